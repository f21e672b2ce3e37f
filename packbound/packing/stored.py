"""The packings that ship with packbound. `experiments/packing/stored_packings.py` regenerates them.

Only points are stored, never a distance, so a damaged file cannot make a bound wrong.
"""

import functools
import json
from pathlib import Path

from packbound.common.rounding import float_down
from packbound.packing.exact_distance import PrintedPoints, proved_distance

STORED_FILE = Path(__file__).with_name("stored_packings.json")


def stored_points(n: int) -> PrintedPoints | None:
    return _by_size().get(n)


@functools.cache
def stored_distance(n: int) -> float | None:
    """A proved lower bound on the best distance of n points, or None if no packing is stored."""
    points = stored_points(n)
    return None if points is None else float_down(proved_distance(points))


@functools.cache
def _by_size() -> dict[int, PrintedPoints]:
    packings = json.loads(STORED_FILE.read_text(encoding="utf-8"))
    return {len(each["points"]): tuple((x, y) for x, y in each["points"]) for each in packings}
