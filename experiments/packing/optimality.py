"""Prove the stored packings optimal, replay each certificate in full, and ship it.

    python -m experiments.packing.optimality                     every shipped n, from the start
    python -m experiments.packing.optimality --n 26..30 --missing
    python -m experiments.packing.optimality --container circle
    python -m experiments.packing.optimality --replay            only replay what is shipped

It saves after every n, and --missing passes over those that are shipped. Times are CPU seconds in
one process, without compilation.
"""

import resource
import time
from argparse import Namespace
from fractions import Fraction
from functools import partial
from typing import Any

from experiments import common
from packbound.checker import check
from packbound.checker.fields import Certificate, claim
from packbound.common.arguments import read_sizes
from packbound.common.rounding import sqrt_up
from packbound.packing.container import CIRCLE, SQUARE, Container, read_container
from packbound.packing.exhaustive.prove import compile_kernels, prove
from packbound.packing.exhaustive.shipped import shelf_of
from packbound.packing.stored import stored_points

NAMES = {SQUARE: "packing/optimality", CIRCLE: "packing/optimality_circle"}
BEST_KNOWN = {SQUARE: "best_known.csv", CIRCLE: "circle_best_known.csv"}
GAP = 1e-9
PUBLISHED_HOURS = {28: 53, 29: 50, 30: 21, 31: 26, 32: 61, 33: 13}  # Markot and Csendes; Markot


def proved(n: int, container: Container) -> tuple[Certificate, dict[str, Any]]:
    began = time.process_time()
    # With nothing to beat, no wider gap is proved on the way, as when a shipped bound is at hand.
    points = stored_points(n, container)
    certificate = prove(points, GAP, Fraction(0), container=container).certificate
    if certificate is None:
        raise SystemExit(f"n = {n}: nothing was proved")
    return certificate, {
        "prove_cpu_seconds": round(time.process_time() - began, 2),
        "peak_megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    }


def replayed(certificate: Certificate, best: Fraction) -> dict[str, Any]:
    began = time.process_time()
    print(check(certificate), flush=True)
    excess = sqrt_up(claim(certificate)) / best - 1
    if not 0 < excess <= GAP:
        raise SystemExit(f"the bound lies {float(excess):.3g} above the best known distance")
    steps = [step[0] for finish in certificate["finishes"] for step in finish["steps"]]
    return {
        "n": certificate["n"],
        "columns": _columns(certificate),
        "pieces": len(certificate["pieces"]),
        "nodes": sum(piece["nodes"] for piece in certificate["pieces"]),
        "finishes": len(certificate["finishes"]),
        "stresses": steps.count("stress"),
        "excess": f"{float(excess):.3g}",
        "replay_cpu_seconds": round(time.process_time() - began, 2),
    }


def recorded(container: Container = SQUARE) -> dict[int, dict[str, Any]]:
    if not common.results_file(NAMES[container]).exists():
        return {}
    return {int(row["n"]): row for row in common.load_results(NAMES[container])}


def main() -> None:
    parser = common.argument_parser(__doc__)
    parser.add_argument("--n", help="such as 5,9,20..30 (default: all shipped)")
    parser.add_argument("--missing", action="store_true", help="pass over those that are shipped")
    parser.add_argument("--replay", action="store_true", help="replay what is shipped")
    parser.add_argument("--container", choices=("square", "circle"), help="(default: both)")
    arguments = parser.parse_args()
    compile_kernels()
    for container in [read_container(arguments.container)] if arguments.container else NAMES:
        run(container, arguments)


def run(container: Container, arguments: Namespace) -> None:
    shelf = shelf_of(container)
    rows = common.read_csv(arguments.data / "packing" / BEST_KNOWN[container])
    best = {int(row["n"]): Fraction(row["distance"]) for row in rows}
    for n in read_sizes(arguments.n or shelf.sizes(), most=50):
        if arguments.missing and n in shelf.sizes():
            continue
        certificate, costs = (
            (shelf.certificate(n), {}) if arguments.replay else proved(n, container)
        )
        ship(container, certificate, replayed(certificate, best[n]) | costs)


def ship(container: Container, accepted: Certificate, record: dict[str, Any]) -> None:
    n, records = accepted["n"], recorded(container)
    records[n] = records.get(n, {}) | record | {"bytes": shelf_of(container).add(accepted)}
    common.save_results(NAMES[container], [records[size] for size in sorted(records)])
    print(records[n], flush=True)


def _columns(certificate: Certificate) -> str:
    """The tiles in each row, or for the circle just their number."""
    if "arcs" in certificate:
        return f"all {len(certificate['order'])}"
    return " ".join(str(len(borders) - 1) for borders in certificate["columns"])


def _tiles(columns: str) -> str:
    if columns.startswith("all "):
        return columns.removeprefix("all ")
    counts = list(map(int, columns.split()))
    if len(set(counts)) == 1:
        return f"{counts[0]} \u00d7 {len(counts)}"
    return f"{sum(counts)} in {len(counts)} rows"


def costs_table(container: Container) -> str:
    heading = [
        "n",
        "Tiles",
        "Pieces",
        "Nodes",
        "Finishes",
        "Stresses",
        "Prove, s",
        "Verify, s",
        "kB",
    ]
    return common.markdown_table(
        heading,
        (
            [
                n,
                _tiles(row["columns"]),
                row["pieces"],
                f"{int(row['nodes']):,}",
                row["finishes"],
                row["stresses"],
                f"{float(row['prove_cpu_seconds']):.1f}",
                f"{float(row['replay_cpu_seconds']):.1f}",
                f"{int(row['bytes']) / 1000:.1f}",
            ]
            for n, row in recorded(container).items()
        ),
    )


def published_table() -> str:
    return common.markdown_table(
        ["n", "Our proof, CPU minutes", "Published proof, CPU hours"],
        (
            [n, f"{float(row['prove_cpu_seconds']) / 60:.1f}", PUBLISHED_HOURS[n]]
            for n, row in recorded().items()
            if n in PUBLISHED_HOURS
        ),
    )


TABLES = {
    "optimality-costs": partial(costs_table, SQUARE),
    "optimality-circle": partial(costs_table, CIRCLE),
    "optimality-published": published_table,
}

if __name__ == "__main__":
    main()
