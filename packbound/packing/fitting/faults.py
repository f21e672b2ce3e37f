"""The exact check of a layout: which circles overlap, and which cross a wall.

It takes time in proportion to the number of circles, and knows nothing of how they were placed.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from packbound.packing.container import Container
from packbound.packing.exact_distance import Point, PrintedPoints


class Layout:
    """Centres in a container, with every length as a whole number of one small unit."""

    def __init__(
        self, centres: Sequence[Point], container: Container, pitch: Fraction, clearance: Fraction
    ) -> None:
        lengths = (container.width, container.height, pitch, clearance)
        scale = math.lcm(*{v.denominator for values in (lengths, *centres) for v in values})
        self._is_round = container.is_round
        self._width, self._height, self._pitch, self._clearance = (int(v * scale) for v in lengths)
        self._centres = [
            (x.numerator * (scale // x.denominator), y.numerator * (scale // y.denominator))
            for x, y in centres
        ]

    def crossing(self) -> Iterator[int]:
        """The centres that are outside, or nearer to a wall than the clearance."""
        across = self._width - 2 * self._clearance
        for k, (x, y) in enumerate(self._centres):
            if self._is_round:
                if across < 0 or 4 * (x * x + y * y) > across * across:
                    yield k
            elif min(x, y, self._width - x, self._height - y) < self._clearance:
                yield k

    def overlapping(self) -> Iterator[tuple[int, int]]:
        """The pairs that are less than a pitch apart. They lie in neighbouring cells that wide."""
        side, squared = self._pitch, self._pitch**2
        cells: dict[tuple[int, int], tuple[int, ...]] = {}
        for k, (x, y) in enumerate(self._centres if side else ()):
            column, row = x // side, y // side
            for i in (column - 1, column, column + 1):
                for j in (row - 1, row, row + 1):
                    for other in cells.get((i, j), ()):
                        u, v = self._centres[other]
                        if (x - u) ** 2 + (y - v) ** 2 < squared:
                            yield other, k
            cells[column, row] = (*cells.get((column, row), ()), k)


def is_faultless(
    points: PrintedPoints, container: Container, pitch: Fraction, clearance: Fraction
) -> bool:
    layout = Layout([(Fraction(x), Fraction(y)) for x, y in points], container, pitch, clearance)
    return next(layout.crossing(), None) is None and next(layout.overlapping(), None) is None
