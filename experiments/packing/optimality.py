"""Prove the stored packings optimal, and ship the certificates.

    python -m experiments.packing.optimality                     every closed n, afresh
    python -m experiments.packing.optimality --container square --n 31..35 --missing
    python -m experiments.packing.optimality --container square --n 43 --estimate
    python -m experiments.packing.optimality --container square --n 43 --share 2/3 --jobs 8
    python -m experiments.packing.optimality --container square --n 45 --gap 0.01

It saves after every n, and --missing passes over those that are done. A proof is found and checked
in one pass, and experiments.packing.replay then verifies its file. A long one, which uses polygons,
resumes from its folder under results/runs. Times are CPU seconds, without compilation. The aim is
an exact theorem. Where that costs too much, --gap ships an enclosure if it beats the bound at hand.
"""

import time
from argparse import Namespace
from fractions import Fraction
from typing import Any

from experiments import common
from experiments.measuring import peak_megabytes
from experiments.packing.optimality_runs import EXACT, GAP, Run, estimate, fails_below_the_best
from packbound.api.spot_checks import spot_check
from packbound.checker.exhaustive.plan import read_plan
from packbound.checker.fields import Certificate, claim
from packbound.common.arguments import read_sizes
from packbound.common.rounding import sqrt_up
from packbound.packing.angles import angle_down, chord_down
from packbound.packing.catalogue import (
    EXHAUSTIVE,
    best_upper_bound,
    stored_points,
)
from packbound.packing.containers import CIRCLE, SPHERE, SQUARE, Container, read_container
from packbound.packing.exact.prove import ExactProver
from packbound.packing.exhaustive.heads import is_meshed
from packbound.packing.exhaustive.prove import compile_for_sphere, compile_kernels, prove
from packbound.runtime.workers import Workers

NAMES = {
    SQUARE: "packing/optimality",
    CIRCLE: "packing/optimality_circle",
    SPHERE: "packing/optimality_sphere",
}
BEST_KNOWN = {
    SQUARE: "best_known.csv",
    CIRCLE: "circle_best_known.csv",
    SPHERE: "sphere_best_known.csv",
}
_PUBLISHED_DIGITS = {"square": 1e-14, "circle": 1e-14, "sphere": 2e-11}
ESTIMATES = "packing/optimality_estimates"
# Markot and Csendes; Markot; Kirchner and Wengerodt
PUBLISHED_HOURS = {28: 53, 29: 50, 30: 21, 31: 26, 32: 61, 33: 13, 36: "by hand"}


def proved(n: int, container: Container, gap: float) -> tuple[Certificate, dict[str, Any]]:
    began = time.process_time()
    # With nothing to beat, no wider gap is proved on the way, as when a shipped bound is at hand.
    points, method = stored_points(n, container), ExactProver if gap == EXACT else None
    found = prove(points, gap or GAP, Fraction(0), container=container, method=method)
    certificate = found.certificate
    if certificate is None:
        raise SystemExit(f"n = {n}: nothing was proved")
    return certificate, _costs(time.process_time() - began)


def concluded(run: Run, certificate: Certificate) -> dict[str, Any]:
    """The checker has run every part. These two tests would catch a stale or a foreign journal."""
    if difference := spot_check(certificate, 2, lambda *_: None).difference:
        raise SystemExit(f"the journals in {run.folder} are not this checker's: {difference}")
    # The piece of a wider gap can take longer at the packing's distance than the whole proof did.
    if not fails_below_the_best(certificate, run.goal.container, whole=run.gap <= GAP):
        raise SystemExit("the checker accepts a piece that holds a packing")
    return _costs(run.cpu_seconds())


def _costs(seconds: float) -> dict[str, Any]:
    return {
        "prove_cpu_seconds": round(seconds, 2),
        "peak_megabytes": peak_megabytes(),
    }


def described(certificate: Certificate, best: Fraction, gap: float) -> dict[str, Any]:
    excess = sqrt_up(claim(certificate)) / best - 1
    is_exact = certificate["kind"] == "exact"
    digits = _PUBLISHED_DIGITS[certificate["container"]]
    if not (abs(excess) < digits if is_exact else 0 < excess <= (gap or GAP)):
        raise SystemExit(f"the bound lies {float(excess):.3g} above the best known distance")
    steps = [step[0] for finish in certificate["finishes"] for step in finish["steps"]]
    return {
        "n": certificate["n"],
        "columns": _columns(certificate),
        "pieces": len(certificate["pieces"]),
        "nodes": sum(piece["nodes"] for piece in certificate["pieces"]),
        "finishes": len(certificate["finishes"]),
        "stresses": steps.count("stress"),
        "excess": 0 if is_exact else f"{float(excess):.3g}",
    }


def recorded(container: Container = SQUARE) -> dict[int, dict[str, Any]]:
    if not common.results_file(NAMES[container]).exists():
        return {}
    return {int(row["n"]): row for row in common.load_results(NAMES[container])}


def closed(container: Container) -> list[int]:
    """The n that are shipped exactly, or to within 1e-9."""
    return [n for n, record in recorded(container).items() if float(record["excess"]) <= GAP]


def exact_sizes(container: Container) -> list[int]:
    return [n for n, record in recorded(container).items() if not float(record["excess"])]


def main() -> None:
    parser = common.argument_parser(__doc__)
    parser.add_argument("--n", help="such as 5,9,20..30 (default: all that are closed)")
    parser.add_argument("--missing", action="store_true", help="pass over the exact theorems")
    parser.add_argument(
        "--container", choices=[each.shape for each in NAMES], help="(default: all)"
    )
    parser.add_argument("--estimate", action="store_true", help="only plan, and estimate the cost")
    parser.add_argument("--gap", type=float, help="prove an enclosure, and no exact theorem")
    parser.add_argument("--share", type=_share, default=(1, 1), help="do only a share, such as 2/3")
    parser.add_argument("--jobs", type=int, default=1, help="processes for a long proof")
    parser.add_argument("--scheduler", help="a Dask cluster for a long proof")
    arguments = parser.parse_args()
    for container in [read_container(arguments.container)] if arguments.container else NAMES:
        compile_for_sphere() if container == SPHERE else compile_kernels(with_polygons=True)
        run(container, arguments)


def _share(text: str) -> tuple[int, int]:
    share, shares = map(int, text.split("/"))
    if not 1 <= share <= shares:
        raise ValueError(text)
    return share, shares


def run(container: Container, arguments: Namespace) -> None:
    rows = common.read_csv(arguments.data / "packing" / BEST_KNOWN[container])
    best = {int(row["n"]): _distance(row) for row in rows}
    gap, done = arguments.gap or EXACT, exact_sizes(container)
    for n in read_sizes(arguments.n or closed(container), most=50):
        if arguments.missing and n in done:
            continue
        if gap > GAP and best[n] * (1 + gap) >= best_upper_bound(n, None, container).distance:
            raise SystemExit(f"n = {n}: a gap of {gap} would not beat the bound at hand")
        if arguments.estimate:
            save_estimate(estimate(n, container, gap if container == SPHERE else gap or GAP))
        elif is_meshed(best[n] ** 2, container):
            long, workers = Run(n, container, gap), Workers(arguments.jobs, arguments.scheduler)
            if certificate := long.work(*arguments.share, workers):
                record = described(certificate, best[n], gap) | concluded(long, certificate)
                ship(container, certificate, record)
                long.remove()
        else:
            certificate, costs = proved(n, container, gap)
            ship(container, certificate, described(certificate, best[n], gap) | costs)


def _distance(row: dict[str, str]) -> Fraction:
    if "angle_degrees" in row:
        return chord_down(Fraction(row["angle_degrees"]))
    return Fraction(row["distance"])


def save_estimate(record: dict[str, Any]) -> None:
    rows = common.load_results(ESTIMATES) if common.results_file(ESTIMATES).exists() else []
    by_case = {
        (list(NAMES).index(read_container(row["container"])), int(row["n"]), float(row["gap"])): row
        for row in [*rows, record]
    }
    common.save_results(ESTIMATES, [by_case[case] for case in sorted(by_case)])
    print(record, flush=True)


def ship(container: Container, accepted: Certificate, record: dict[str, Any]) -> None:
    n, records = accepted["n"], recorded(container)
    records[n] = record | {"bytes": EXHAUSTIVE[container].add(accepted)}
    common.save_results(NAMES[container], [records[size] for size in sorted(records)])
    print(records[n], flush=True)


def _columns(certificate: Certificate) -> str:
    """The bricks in each row, or else just the number of tiles."""
    if "arcs" in certificate or "tiles" in certificate:
        return f"all {len(certificate['order'])}"
    return " ".join(str(len(borders) - 1) for borders in certificate["columns"])


def published_table() -> str:
    """The cases that took the literature hours, and those beyond it."""
    lines = []
    for container, first in ((SQUARE, 28), (CIRCLE, 21)):
        for n, row in recorded(container).items():
            if n >= first and n in closed(container):
                tiles = len(read_plan(EXHAUSTIVE[container].certificate(n)).boxes)
                nodes, minutes = int(row["nodes"]) / 1e6, float(row["prove_cpu_seconds"]) / 60
                hours = PUBLISHED_HOURS.get(n) if container == SQUARE else None
                figures = [tiles, f"{nodes:.1f}", f"{minutes:.1f}", hours or "none found"]
                lines.append([container.shape, n, *figures])
    heading = ["Container", "n", "Tiles", "Million nodes", "Our proof, CPU minutes"]
    return common.markdown_table([*heading, "Published proof, CPU hours"], lines)


def sphere_table() -> str:
    lines = []
    for n, row in recorded(SPHERE).items():
        certificate = EXHAUSTIVE[SPHERE].certificate(n)
        optima, polynomial = certificate["optima"], certificate.get("polynomial")
        angle = f"{float(angle_down(sqrt_up(claim(certificate)))):.9f}"
        contacts = ", ".join(str(sum(j >= 0 for _, j, _ in each["contacts"])) for each in optima)
        degree = len(polynomial) - 1 if polynomial else "unknown"
        facts = [angle, len(optima), contacts, len(optima[0]["rattlers"]), degree]
        seconds = f"{float(row['prove_cpu_seconds']):.1f}"
        lines.append([n, *facts, len(certificate["order"]), f"{int(row['nodes']):,}", seconds])
    heading = ["n", "Angle, degrees", "Optima", "Contacts", "Rattlers", "Degree of the chord"]
    return common.markdown_table([*heading, "Tiles", "Nodes", "CPU seconds"], lines)


def shipped_table() -> str:
    lines = []
    for container in NAMES:
        exact = exact_sizes(container)
        enclosed = [n for n in closed(container) if n not in exact]
        lines.append([container.shape, common.ranges(exact), common.ranges(enclosed)])
    return common.markdown_table(["Container", "n proved exactly", "n proved to 1e-9"], lines)


def wider_table() -> str:
    """The excess is that of the bound over the best known distance."""
    return common.markdown_table(
        ["Container", "n", "Excess", "CPU minutes"],
        (
            [container.shape, n, f"{float(row['excess']):.2%}", f"{seconds / 60:.1f}"]
            for container in NAMES
            for n, row in recorded(container).items()
            for seconds in [float(row["prove_cpu_seconds"])]
            if n not in closed(container)
        ),
    )


TABLES = {
    "optimality-shipped": shipped_table,
    "optimality-sphere": sphere_table,
    "optimality-wider": wider_table,
    "optimality-published": published_table,
}

if __name__ == "__main__":
    main()
