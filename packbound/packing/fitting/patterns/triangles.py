"""Triangles of circles in a long strip, standing in turn on one wall and on the other.

Where a strip is a little wider than its staggered rows need, the triangles slide into each other.
This is how 401 circles of diameter 1 fit in a rectangle of 200 by 2.
"""

import math
from collections.abc import Iterator
from functools import partial

from packbound.packing.fitting.question import Pattern, Site

_MOST_ROWS = 8  # In wider strips, mixed rows do better.


def triangles(length: int, breadth: int, pitch: int) -> Iterator[Pattern]:
    """One pattern for each place at which the endless strip might be cut, for an even pitch."""
    gap = math.isqrt(3 * pitch * pitch // 4) + 1
    rows, lift = breadth // gap + 1, breadth % gap
    if not 2 <= rows <= _MOST_ROWS:
        return
    slide = math.isqrt(pitch * pitch - lift * lift - 1) + 1
    period = (rows - 1) * pitch + 2 * slide
    standing = [(i * pitch + j * pitch // 2, j * gap) for j in range(rows) for i in range(rows - j)]
    cell = [*standing, *((x + period // 2, breadth - y) for x, y in standing)]
    for cut in sorted({x for x, _ in cell}):
        runs = [(range((x - cut) % period, length + 1, period), y) for x, y in cell]
        yield Pattern(sum(len(xs) for xs, _ in runs), partial(_sites, runs))


def _sites(runs: list[tuple[range, int]]) -> list[Site]:
    return sorted((x, y) for xs, y in runs for x in xs)
