"""Our packing search against multistart SLSQP: time to reach the best known distance.

Both start cold, on one thread, with the same cap on CPU time. Neither sees the table of best
known distances: each is a stream of packings, and this script stops listening once one of them
is proved to match. SLSQP runs on a sample of the sizes, as it mostly uses all of its time.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from threadpoolctl import threadpool_limits

from experiments.common import argument_parser, load_results, markdown_table, save_results
from experiments.packing.stored_packings import best_known
from packbound.packing.exact_distance import best_printing, proved_distance

SIZES = range(2, 101)
SAMPLE = range(10, 101, 10)
MATCH = 1e-8  # Absolute.
NEAR = 0.005  # Relative.

Points = Sequence[tuple[float, float]]
Stopped = Callable[[], bool]
Method = Callable[[int, int, Stopped], Iterator[Points]]


def packbound_search(n: int, seed: int, stopped: Stopped) -> Iterator[Points]:
    from packbound.packing.search.multistart import search

    return (standing.points for standing in search(n, seed, stopped=stopped))


def slsqp_all_pairs(n: int, seed: int, stopped: Stopped) -> Iterator[Points]:
    """The textbook model, from uniform random starts."""
    random = np.random.default_rng([seed, n])
    while not stopped():
        yield _slsqp(random.random((n, 2)), math.inf, stopped).tolist()


def slsqp_near_pairs(n: int, seed: int, stopped: Stopped) -> Iterator[Points]:
    """SLSQP is dense, so give it rows for neighbours only, and move within a trust region."""
    random = np.random.default_rng([seed, n])
    while not stopped():
        points, gain = random.random((n, 2)), math.inf
        while gain > 1e-10 and not stopped():
            moved = _slsqp(points, 0.5 / math.sqrt(n), stopped)
            gain = pdist(moved).min() - pdist(points).min()
            points = moved if gain > 0 else points
        yield points.tolist()


def _slsqp(points: np.ndarray, trust: float, stopped: Stopped) -> np.ndarray:
    """Maximise t with |p_i - p_j|^2 >= t, in units of the spacing and with exact gradients."""
    n = len(points)
    side = math.sqrt(n)
    near = pdist(points) < 1.2 / (side - 0.7) + 2 * trust
    i, j = (index[near] for index in np.triu_indices(n, 1))
    rows = np.arange(len(i))
    gradient = np.append(np.zeros(2 * n), -10.0)  # The best of the scalings that we tried.

    def differences(v: np.ndarray) -> np.ndarray:
        centres = v[:-1].reshape(n, 2)
        return centres[i] - centres[j]

    def jacobian(v: np.ndarray) -> np.ndarray:
        matrix = np.zeros((len(i), 2 * n + 1))
        for axis, slope in enumerate(2 * differences(v).T):
            matrix[rows, 2 * i + axis], matrix[rows, 2 * j + axis] = slope, -slope
        matrix[:, -1] = -1
        return matrix

    def watch_the_clock(_: np.ndarray) -> None:
        if stopped():
            raise StopIteration

    low, high = (side * (points.ravel() + step).clip(0, 1) for step in (-trust, trust))
    result = minimize(
        lambda v: gradient @ v,
        np.append(side * points.ravel(), max(1, n * pdist(points).min() ** 2)),
        jac=lambda v: gradient,
        method="SLSQP",
        bounds=[*zip(low, high, strict=True), (0, None)],
        constraints={
            "type": "ineq",
            "fun": lambda v: (differences(v) ** 2).sum(axis=1) - v[-1],
            "jac": jacobian,
        },
        callback=watch_the_clock,
        options={"maxiter": 500, "ftol": 1e-10},
    )
    return (result.x[:-1].reshape(n, 2) / side).clip(0, 1)


METHODS: dict[str, tuple[Method, range]] = {
    "packbound": (packbound_search, SIZES),
    "SLSQP, all pairs": (slsqp_all_pairs, SAMPLE),
    "SLSQP, near pairs": (slsqp_near_pairs, SAMPLE),
}


def race(method: Method, n: int, seed: int, cap: float, known: Fraction) -> dict[str, Any]:
    cpu, wall = time.process_time(), time.perf_counter()
    best, starts = Fraction(0), 0
    reached: dict[str, str] = {}
    for points in method(n, seed, lambda: time.process_time() - cpu >= cap):
        starts += 1
        if pdist(np.array(points)).min() > best + 1e-14:
            best = max(best, proved_distance(best_printing(points)))
        seconds = f"{time.process_time() - cpu:.3f}"
        if best >= known * (1 - NEAR):
            reached.setdefault("near", seconds)
        if best >= known - MATCH:
            reached["match"] = seconds
            break
    return {
        "seed": seed,
        "distance": float(best),
        "relative_shortfall": f"{float(1 - best / known):.2e}",
        "starts": starts,
        "cpu_seconds_to_near": reached.get("near", ""),
        "cpu_seconds_to_match": reached.get("match", ""),
        "cpu_seconds": f"{time.process_time() - cpu:.3f}",
        "wall_seconds": f"{time.perf_counter() - wall:.3f}",
    }


def summary_table() -> str:
    ours = [row for row in load_results("packing/search") if row["method"] == "packbound"]
    lines = []
    for low, high in ((2, 50), (51, 100)):
        rows = [row for row in ours if low <= int(row["n"]) <= high]
        line = [f"{low} to {high}"]
        for goal in ("near", "match"):
            times = [float(cell) for row in rows if (cell := row[f"cpu_seconds_to_{goal}"])]
            line += [f"{len(times)} of {len(rows)}", f"{np.median(times):.2f} / {max(times):.1f}"]
        lines.append(line)
    seconds = "Median / longest (s)"
    return markdown_table(["n", "Within 0.5%", seconds, "Within 1e-8", seconds], lines)


def comparison_table() -> str:
    results = {(row["method"], int(row["n"])): row for row in load_results("packing/search")}

    def cell(row: dict[str, str]) -> str:
        if row["cpu_seconds_to_match"]:
            return f"{float(row['cpu_seconds_to_match']):.3f} s"
        return f"{100 * float(row['relative_shortfall']):.2g}% short"

    lines = [[n, *(cell(results[name, n]) for name in METHODS)] for n in SAMPLE]
    return markdown_table(["n", *METHODS], lines)


TABLES = {"packing-search": summary_table, "packing-slsqp": comparison_table}


def main() -> None:
    from packbound.packing.search.multistart import compile_kernels

    parser = argument_parser(__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="the cap on CPU time for each n")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    known = best_known(options.data)
    compile_kernels()
    records = []
    with threadpool_limits(1):
        for name, (method, sizes) in METHODS.items():
            for n in sizes:
                outcome = race(method, n, options.seed, options.seconds, known[n])
                records.append({"method": name, "n": n, **outcome})
                print(records[-1], flush=True)
    save_results("packing/search", records)


if __name__ == "__main__":
    main()
