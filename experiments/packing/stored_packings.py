"""Regenerate the packings that ship with the package, for n = 2 to 50.

Each comes from our own search with a fixed seed. The table of best known distances only tells
this script when to stop listening. The number of walks is stored beside the points, so that
`search(n, seed, walks=walks)` finds them again without the table.
"""

import json
import time
from fractions import Fraction
from pathlib import Path

from experiments.common import argument_parser, read_csv, save_results
from packbound.common.rounding import float_down
from packbound.packing.exact_distance import best_printing, proved_distance
from packbound.packing.stored import STORED_FILE
from packbound.runtime.files import write_atomically

SIZES = range(2, 51)
SEED = 0
TOLERANCE = 1e-14
MAX_WALKS = 5000


def best_known(data: Path) -> dict[int, Fraction]:
    rows = read_csv(data / "packing" / "best_known.csv")
    return {int(row["n"]): Fraction(row["distance"]) for row in rows}


def main() -> None:
    from packbound.packing.search.multistart import compile_kernels, search

    known = best_known(argument_parser(__doc__).parse_args().data)
    compile_kernels()
    lines, records = [], []
    for n in SIZES:
        started = time.process_time()
        for best in search(n, SEED, walks=MAX_WALKS):
            if best.distance >= known[n] - TOLERANCE:
                break
        points = best_printing(best.points)
        distance = proved_distance(points)
        work = {"n": n, "seed": SEED, "walks": best.walks}
        lines.append(json.dumps({**work, "points": points}, separators=(",", ":")))
        records.append(
            {
                **work,
                "distance": float_down(distance),
                "below_best_known": f"{float(known[n] - distance):.1e}",
                "cpu_seconds": f"{time.process_time() - started:.3f}",
            }
        )
        print(records[-1], flush=True)
    write_atomically(STORED_FILE, "[\n" + ",\n".join(lines) + "\n]\n")
    save_results("packing/stored_packings", records)


if __name__ == "__main__":
    main()
