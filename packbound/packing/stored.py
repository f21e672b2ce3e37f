"""The packings that ship with packbound. `experiments/packing/stored_packings.py` regenerates them.

Only points are stored, never a distance, so a damaged file cannot make a bound wrong.
"""

import functools
import json
from pathlib import Path

from packbound.common.rounding import float_down
from packbound.packing.container import CIRCLE, SQUARE, Container
from packbound.packing.exact_distance import PrintedPoints, from_unit_size, proved_distance

STORED_FILES = {
    SQUARE: Path(__file__).with_name("stored_packings.json"),
    CIRCLE: Path(__file__).with_name("stored_circle_packings.json"),
}


def stored_points(n: int, container: Container = SQUARE) -> PrintedPoints | None:
    points = _by_size(container.standard).get(n)
    return None if points is None else from_unit_size(points, container)


@functools.cache
def stored_distance(n: int, container: Container = SQUARE) -> float | None:
    """A proved lower bound on the best distance of n points, or None if no packing is stored."""
    points = stored_points(n, container)
    return None if points is None else float_down(proved_distance(points, container))


@functools.cache
def _by_size(container: Container) -> dict[int, PrintedPoints]:
    if container not in STORED_FILES:
        return {}
    packings = json.loads(STORED_FILES[container].read_text(encoding="utf-8"))
    return {len(each["points"]): tuple((x, y) for x, y in each["points"]) for each in packings}
