"""The sweep against the model that a user would write: full, one PICOS constraint at a time.

Each contender is a process of its own on one thread. Ours include start-up and proofs; the peer is
timed from after its imports.
"""

import json
import os
import subprocess
import sys
import time
from itertools import combinations, combinations_with_replacement

from experiments.common import argument_parser, load_results, markdown_table, save_results
from packbound.common.names import DEFAULT_SWEEP

PEER_N = 20
REPEATS = 3
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
OURS = {
    "sweep": [],
    "sweep --full --n 50": ["--full", "--n", "50"],
    "sweep --n 50": ["--n", "50"],
    "sweep --n 1000000": ["--n", "1000000"],
}


def plain_model(n: int, relaxation: str) -> float:
    """The relaxation as section 5 of the paper states it, solved by CVXOPT."""
    import picos

    parts = relaxation.split("+")
    problem, theta = picos.Problem(), picos.RealVariable("theta")
    lifted = []
    for name, halved in (("x", -(-n // 2)), ("y", -(-n // 4))):
        x, X = picos.RealVariable(name, n), picos.SymmetricVariable(name.upper(), n)
        low = [0.5 if "sym" in parts and i < halved else 0.0 for i in range(n)]
        for i in range(n):
            problem.add_constraint(X[i, i] <= (1 + low[i]) * x[i] - low[i])
        if "sdp" in parts:
            problem.add_constraint(picos.block([[1, x.T], [x, X]]) >> 0)
        for i, j in combinations_with_replacement(range(n), 2) if "rlt" in parts else ():
            problem.add_constraint(X[i, j] >= low[j] * x[i] + low[i] * x[j] - low[i] * low[j])
            problem.add_constraint(X[i, j] >= x[i] + x[j] - 1)
            if i != j:
                problem.add_constraint(X[i, j] <= x[i] + low[i] * x[j] - low[i])
                problem.add_constraint(X[i, j] <= low[j] * x[i] + x[j] - low[j])
        lifted.append(X)
    for i, j in combinations(range(n), 2):
        problem.add_constraint(sum(X[i, i] - 2 * X[i, j] + X[j, j] for X in lifted) >= theta)
    problem.set_objective("max", theta)
    problem.solve(solver="cvxopt")
    return float(theta.value)


def time_peer() -> None:
    import picos  # noqa: F401  (imported before the clock starts)

    wall, cpu = time.perf_counter(), time.process_time()
    values = [plain_model(PEER_N, relaxation) for relaxation in DEFAULT_SWEEP]
    seconds = {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}
    print(json.dumps({"values": values, **seconds}))


def run(arguments: list[str]) -> tuple[str, dict[str, float]]:
    started = time.perf_counter()
    command = [sys.executable, "-m", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | ONE_THREAD) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return output, {
        "seconds": time.perf_counter() - started,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "megabytes": usage.ru_maxrss / 1024,
    }


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--peer", action="store_true", help="time the peer alone")
    if parser.parse_args().peer:
        return time_peer()
    output, usage = run(["experiments.packing.sweep_speed", "--peer"])
    peer = json.loads(output)
    ours = json.loads(run(["packbound", "sweep", "--n", str(PEER_N), "--format", "json"])[0])
    for value, record in zip(peer.pop("values"), ours, strict=True):
        assert abs(value - record["value"]) < 1e-5, "the peer solves another model"
    rows = [{"run": f"plain PICOS model, n = {PEER_N} alone", **usage, **peer}]
    for name, flags in OURS.items():
        runs = [run(["packbound", "sweep", *flags])[1] for _ in range(REPEATS)]
        rows.append({"run": name, **sorted(runs, key=lambda each: each["seconds"])[REPEATS // 2]})
    rounded = [{k: v if k == "run" else round(v, 2) for k, v in row.items()} for row in rows]
    save_results("packing/sweep_speed", rounded)
    print(table())


def table() -> str:
    rows = load_results("packing/sweep_speed")
    peer = float(rows[0]["seconds"])
    return markdown_table(
        ["Run", "Seconds", "CPU seconds", "Share of the peer's time", "Peak MB"],
        [
            [
                f"`{row['run']}`" if row["run"] in OURS else row["run"],
                row["seconds"],
                row["cpu_seconds"],
                f"{float(row['seconds']) / peer:.2f}",
                f"{float(row['megabytes']):.0f}",
            ]
            for row in rows
        ],
    )


TABLES = {"sweep-speed": table}

if __name__ == "__main__":
    main()
