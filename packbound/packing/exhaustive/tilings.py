"""Ways to tile the square, each written as the head of a certificate."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from packbound.checker.exhaustive.choices import STRATEGY
from packbound.checker.exhaustive.octagons import SIDE
from packbound.checker.exhaustive.plan import MAX_TILES, SYMMETRIES, Box, image
from packbound.checker.fields import Certificate, header

PATIENCE = 1000  # splits of one pattern, before it is left to the linear programs
_SPARE_TILES = 1.4  # Beyond this multiple of the fewest tiles that fit, patterns are too many.


class Tiling(NamedTuple):
    """Rows of tiles, symmetric about both axes."""

    columns: tuple[int, ...]  # in each row
    outer_width: float = 1.0  # of the first and last tile of a row, against the others
    outer_height: float = 1.0
    rows_by_columns: int = 0  # So many of the last rows are decided column by column.

    def borders(self) -> tuple[list[int], list[list[int]]]:
        rows = _borders(len(self.columns), self.outer_height)
        return rows, [_borders(count, self.outer_width) for count in self.columns]

    def boxes(self) -> list[Box]:
        rows, columns = self.borders()
        return [
            (*across, *row)
            for row, borders in zip(itertools.pairwise(rows), columns, strict=True)
            for across in itertools.pairwise(borders)
        ]

    def fits(self, bound: Fraction) -> bool:
        """The fewest columns make the widest tiles, so this errs only on the safe side."""
        width = _largest_share(min(self.columns), self.outer_width)
        height = _largest_share(len(self.columns), self.outer_height)
        return sum(self.columns) <= MAX_TILES and width**2 + height**2 < bound * (1 - 1e-9)


def _largest_share(count: int, outer: float) -> float:
    return 1 / count if count <= 2 else max(outer, 1) / (count - 2 + 2 * outer)


def _borders(count: int, outer: float) -> list[int]:
    widths = [Fraction(outer) if k in (0, count - 1) else Fraction(1) for k in range(count)]
    ends = itertools.accumulate(widths, initial=Fraction(0))
    return [round(SIDE * (end / sum(widths) - Fraction(1, 2))) for end in ends]


def grids(bound: Fraction) -> list[Tiling]:
    """Even grids and brick walls whose tiles hold one point at most, the fewest tiles first."""
    walls = {
        tuple(columns + (min(row, rows - 1 - row) % 2 == parity) for row in range(rows))
        for rows in range(1, 11)
        for columns in range(max(1, rows - 2), rows + 2)
        for parity in (0, 1, None)
    }
    fitting = sorted(
        (wall for wall in walls if Tiling(wall).fits(bound)), key=lambda w: (sum(w), w)
    )
    return [
        Tiling(wall, rows_by_columns=(len(wall) - 1) // 2)
        for wall in fitting
        if sum(wall) <= _SPARE_TILES * sum(fitting[0])
    ]


def variants(tiling: Tiling, bound: Fraction) -> Iterator[Tiling]:
    """The same tiles with other outer sizes, or in another order."""
    for width, height in ((1.08, 1.08), (0.9, 0.9), (1.08, 1), (1, 1.08), (0.9, 1), (1, 0.9)):
        if (other := tiling._replace(outer_width=width, outer_height=height)).fits(bound):
            yield other
    yield tiling._replace(rows_by_columns=max(0, tiling.rows_by_columns - 1))


def head(n: int, bound: Fraction, tiling: Tiling) -> Certificate:
    """A certificate that lacks only its pieces and finishes."""
    (rows, columns), boxes = tiling.borders(), tiling.boxes()
    turn = rows[-1 - tiling.rows_by_columns]
    order = sorted(
        range(len(boxes)), key=lambda t: (min(boxes[t][2], turn), boxes[t][0] + boxes[t][1])
    )
    return header("exhaustive", bound) | {
        "n": n,
        "container": "square",
        "strategy": STRATEGY,
        "rows": rows,
        "columns": columns,
        "order": order,
        "symmetries": [
            name for name in SYMMETRIES if {image(box, name) for box in boxes} == set(boxes)
        ],
        "weights": [_weight(boxes[tile]) for tile in order],
        "patience": PATIENCE,
    }


def _weight(box: Box) -> int:
    """The half that is decided first is to be the fuller one, as crowded halves fail early.

    The left half comes next, and the distances from the axes break ties.
    """
    x, y = round(100 * (box[0] + box[1]) / SIDE), round(100 * (box[2] + box[3]) / SIDE)
    return -10_000 * ((y > 0) - (y < 0)) - 4000 * ((x > 0) - (x < 0)) - 10 * y - 3 * x
