"""Prove the stored packings optimal, replay each certificate in full, and ship it.

    python -m experiments.packing.optimality                     every shipped n, from the start
    python -m experiments.packing.optimality --n 26..30 --missing
    python -m experiments.packing.optimality --replay            only replay what is shipped

It saves after every n, and --missing passes over those that are shipped. Times are CPU seconds in
one process, without compilation.
"""

import resource
import time
from fractions import Fraction
from typing import Any

from experiments import common
from packbound.checker import check
from packbound.checker.fields import Certificate, claim
from packbound.common.arguments import read_sizes
from packbound.common.rounding import sqrt_up
from packbound.packing.exhaustive.prove import compile_kernels, prove
from packbound.packing.exhaustive.shipped import SQUARE
from packbound.packing.stored import stored_points

NAME = "packing/optimality"
GAP = 1e-9
PUBLISHED_HOURS = {28: 53, 29: 50, 30: 21, 31: 26, 32: 61, 33: 13}  # Markot and Csendes; Markot


def proved(n: int) -> tuple[Certificate, dict[str, Any]]:
    began = time.process_time()
    certificate = prove(stored_points(n), GAP, Fraction(2)).certificate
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
        "columns": " ".join(str(len(borders) - 1) for borders in certificate["columns"]),
        "pieces": len(certificate["pieces"]),
        "nodes": sum(piece["nodes"] for piece in certificate["pieces"]),
        "finishes": len(certificate["finishes"]),
        "stresses": steps.count("stress"),
        "excess": f"{float(excess):.3g}",
        "replay_cpu_seconds": round(time.process_time() - began, 2),
    }


def recorded() -> dict[int, dict[str, Any]]:
    if not common.results_file(NAME).exists():
        return {}
    return {int(row["n"]): row for row in common.load_results(NAME)}


def main() -> None:
    parser = common.argument_parser(__doc__)
    parser.add_argument("--n", help="such as 5,9,20..30 (default: all shipped)")
    parser.add_argument("--missing", action="store_true", help="pass over those that are shipped")
    parser.add_argument("--replay", action="store_true", help="replay what is shipped")
    arguments = parser.parse_args()
    rows = common.read_csv(arguments.data / "packing" / "best_known.csv")
    best = {int(row["n"]): Fraction(row["distance"]) for row in rows}
    compile_kernels()
    for n in read_sizes(arguments.n or SQUARE.sizes(), most=50):
        if arguments.missing and n in SQUARE.sizes():
            continue
        certificate, costs = (SQUARE.certificate(n), {}) if arguments.replay else proved(n)
        record = recorded().get(n, {}) | replayed(certificate, best[n]) | costs
        records = recorded() | {n: record | {"bytes": SQUARE.add(certificate)}}
        common.save_results(NAME, [records[size] for size in sorted(records)])
        print(records[n], flush=True)


def _tiles(columns: str) -> str:
    counts = list(map(int, columns.split()))
    if len(set(counts)) == 1:
        return f"{counts[0]} \u00d7 {len(counts)}"
    return f"{sum(counts)} in {len(counts)} rows"


def costs_table() -> str:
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
            for n, row in recorded().items()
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


TABLES = {"optimality-costs": costs_table, "optimality-published": published_table}

if __name__ == "__main__":
    main()
