"""How often `fit` settles a small question within its default time limit, and how it scales.

The questions are seeded: circles of diameter 1, half in circles and half in rectangles of up to
4:1, with sizes of three decimals. One counts if its `at_least` is from 1 to 15. Each runs on one
core. The limit is on the wall clock, so a busy machine can only lower the share that is settled.
"""

import math
import random
import statistics
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import packbound
from experiments.common import (
    argument_parser,
    load_results,
    markdown_table,
    results_file,
    save_results,
)

KINDS = ("circle", "rectangle", "large")
MOST = 15
LARGE = ("95x95", "300x300", "circle:108", "circle:336")
RESULTS = "packing/fit"


def containers(kind: str, seed: int) -> Iterator[str]:
    """Areas are uniform, so that the counts are about so."""
    draw = random.Random(f"{kind} {seed}")
    while True:
        area, aspect = draw.uniform(1, 22), draw.uniform(1, 4)
        if kind == "circle":
            yield f"circle:{math.sqrt(4 * area / math.pi):.3f}"
        else:
            yield f"{math.sqrt(area * aspect):.3f}x{math.sqrt(area / aspect):.3f}"


def ask(kind: str, container: str) -> dict[str, Any]:
    cpu, wall = time.process_time(), time.perf_counter()
    result = packbound.fit(1, container, jobs=1)
    return {
        "kind": kind,
        "container": container,
        **{key: getattr(result, key) for key in ("at_least", "at_most", "basis")},
        "cpu_seconds": f"{time.process_time() - cpu:.3f}",
        "wall_seconds": f"{time.perf_counter() - wall:.3f}",
    }


def small_table() -> str:
    lines = []
    for kind in ("circle", "rectangle"):
        rows = [row for row in load_results(RESULTS) if row["kind"] == kind]
        settled = sum(row["at_least"] == row["at_most"] for row in rows)
        times = [float(row["cpu_seconds"]) for row in rows]
        seconds = f"{statistics.median(times):.2f} / {max(times):.1f}"
        lines.append([kind.capitalize(), f"{settled} of {len(rows)}", seconds])
    return markdown_table(["Container", "Settled", "Median / longest (s)"], lines)


def large_table() -> str:
    lines = [
        [
            f"`{row['container']}`",
            *(f"{int(row[key]):,}" for key in ("at_least", "at_most")),
            f"{float(row['cpu_seconds']):.2f}",
        ]
        for row in load_results(RESULTS)
        if row["kind"] == "large"
    ]
    return markdown_table(["Container", "At least", "At most", "Seconds"], lines)


TABLES = {"fit-small": small_table, "fit-large": large_table}


def small_questions(kind: str, count: int, seed: int) -> Iterator[dict[str, Any]]:
    packbound.fit(1, "3.6x2.6", jobs=1)  # compiles
    likely = (c for c in containers(kind, seed) if 1 <= first_count(c) <= MOST)
    answers = (ask(kind, container) for container in likely)
    return islice((each for each in answers if each["at_least"] <= MOST), count)


def first_count(container: str) -> int:
    return packbound.fit(1, container, time_limit=0).at_least


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS, help="to measure anew")
    parser.add_argument("--questions", type=int, default=50, help="for each kind of container")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    earlier = load_results(RESULTS) if results_file(RESULTS).exists() else []
    records = [row for row in earlier if row["kind"] not in options.kinds]
    for kind in options.kinds:
        if kind == "large":
            answers: Iterable[dict[str, Any]] = (ask(kind, container) for container in LARGE)
        else:
            answers = small_questions(kind, options.questions, options.seed)
        for record in answers:
            records.append(record)
            print(record, flush=True)
            save_results(RESULTS, records)


if __name__ == "__main__":
    main()
