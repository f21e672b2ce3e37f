"""Ways to tile a container, each written as the head of a certificate."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from packbound.checker.exhaustive import covers
from packbound.checker.exhaustive.choices import STRATEGY
from packbound.checker.exhaustive.covers import ANCHOR, MAX_TILES, WALL, Box, image
from packbound.checker.exhaustive.octagons import SIDE
from packbound.checker.fields import Certificate, header
from packbound.packing.container import SQUARE, Container

PATIENCE = 1000  # splits of one pattern, before it is left to the linear programs
_SPARE_TILES = 1.4  # Beyond this multiple of the fewest tiles that fit, patterns are too many.


class Grid(NamedTuple):
    """Rows of tiles, symmetric about both axes."""

    columns: tuple[int, ...]  # in each row
    outer_width: float = 1.0  # of the first and last tile of a row, against the others
    outer_height: float = 1.0
    rows_by_columns: int = 0  # So many of the last rows are decided column by column.
    room: tuple[int, int] = (WALL, WALL)  # half the width and height to cover

    def fields(self) -> dict[str, Any]:
        return {
            "rows": _borders(len(self.columns), self.outer_height, self.room[1]),
            "columns": [_borders(count, self.outer_width, self.room[0]) for count in self.columns],
        }

    def ranks(self, boxes: list[Box]) -> list[tuple[float, ...]]:
        turn = [*sorted({box[2] for box in boxes}), WALL][-1 - self.rows_by_columns]
        return [(min(bottom, turn), left + right) for left, right, bottom, _ in boxes]

    def weight(self, box: Box) -> int:
        """The half that is decided first is to be the fuller one, as crowded halves fail early.

        The left half comes next, and the distances from the axes break ties.
        """
        x, y = _centre(box)
        return -10_000 * ((y > 0) - (y < 0)) - 4000 * ((x > 0) - (x < 0)) - 10 * y - 3 * x

    def fits(self, distance: float) -> bool:
        """The fewest columns make the widest tiles, so this errs only on the safe side."""
        width = 2 * self.room[0] * _largest_share(min(self.columns), self.outer_width)
        height = 2 * self.room[1] * _largest_share(len(self.columns), self.outer_height)
        return sum(self.columns) <= MAX_TILES and math.hypot(width, height) < distance * (1 - 1e-9)

    def variants(self, distance: float) -> Iterator["Grid"]:
        """The same tiles with other outer sizes, or in another order."""
        for width, height in ((1.08, 1.08), (0.9, 0.9), (1.08, 1), (1, 1.08), (0.9, 1), (1, 0.9)):
            if (other := self._replace(outer_width=width, outer_height=height)).fits(distance):
                yield other
        yield self._replace(rows_by_columns=max(0, self.rows_by_columns - 1))


class Disc(NamedTuple):
    """Equal arcs of the wall, and bricks on the inner disc."""

    arcs: int  # on each side
    rows: tuple[int, ...]  # their borders
    columns: tuple[tuple[int, ...], ...]
    is_round_trip: bool = False  # whether tiles are decided around the centre, or left to right

    def fields(self) -> dict[str, Any]:
        heights = (-math.cos(math.pi * k / self.arcs) for k in range(self.arcs + 1))
        return {
            "rows": list(self.rows),
            "columns": list(map(list, self.columns)),
            "arcs": [round(WALL * round(height, 12)) for height in heights],
        }

    def ranks(self, boxes: list[Box]) -> list[tuple[float, ...]]:
        def rank(box: Box) -> float:
            x, y = _centre(box)
            if self.is_round_trip:
                return -1 if math.hypot(x, y) < 30 else math.atan2(-x, -y) % math.tau
            return x + 0.05 * y

        return [(box != ANCHOR, rank(box)) for box in boxes]

    def weight(self, box: Box) -> int:
        x, y = _centre(box)
        return -((x > 0) - (x < 0)) * (10_000 - 10 * y) - 3 * x

    def variants(self, distance: float) -> Iterator["Disc"]:
        yield self._replace(is_round_trip=True)


Tiling = Grid | Disc


def _borders(count: int, outer: float, half: int) -> list[int]:
    widths = [Fraction(outer) if k in (0, count - 1) else Fraction(1) for k in range(count)]
    total, ends = sum(widths), itertools.accumulate(widths, initial=Fraction(0))
    return [round(half * (2 * end / total - 1)) for end in ends]


def _largest_share(count: int, outer: float) -> float:
    return 1 / count if count <= 2 else max(outer, 1) / (count - 2 + 2 * outer)


def _centre(box: Box) -> tuple[int, int]:
    """In hundredths of WALL."""
    return round(100 * (box[0] + box[1]) / SIDE), round(100 * (box[2] + box[3]) / SIDE)


def on_grid(bound: Fraction, container: Container) -> float:
    """The distance in the checker's units."""
    return math.sqrt(bound / max(container.width, container.height) ** 2) * SIDE


def tilings(bound: Fraction, container: Container = SQUARE) -> Sequence[Tiling]:
    """Those that are worth a trial, the fewest tiles first. Their tiles hold one point at most."""
    distance = on_grid(bound, container)
    if container.is_round:
        return _discs(bound, distance)
    if container.shape == "square":
        return _grids((WALL, WALL), distance)
    across, up = covers.room([container.width, container.height], bound)
    return _grids((max(across, 8), max(up, 8)), distance)


def _grids(room: tuple[int, int], distance: float) -> list[Grid]:
    """Even grids and brick walls, of tiles that are about square."""
    shapes = {
        tuple(columns + (min(row, rows - 1 - row) % 2 == parity) for row in range(rows))
        for rows in range(1, MAX_TILES + 1)
        for even in [round(rows * room[0] / room[1])]
        for columns in range(max(1, even - 2), min(even + 1, MAX_TILES // rows) + 1)
        for parity in (0, 1, None)
    }
    fitting = sorted((sum(s), s) for s in shapes if Grid(s, room=room).fits(distance))
    return [
        Grid(shape, rows_by_columns=min(len(shape) - 1, max(shape) + 1) // 2, room=room)
        for tiles, shape in fitting
        if tiles <= _SPARE_TILES * fitting[0][0]
    ]


def _discs(bound: Fraction, distance: float) -> list[Disc]:
    radius, found = covers.inner_radius(bound), {}
    for slack in (0.97, 0.9, 0.83, 0.76):
        diagonal = slack * distance
        arcs = 2 * math.ceil(math.pi / 4 / math.asin(min(diagonal / SIDE, 1)))  # none spans an axis
        if bound > 1:
            found[Disc(arcs, (), ())] = 2 * arcs
            continue
        fewest = math.ceil(2 * radius / diagonal / 0.8)
        for count in range(fewest, min(fewest + 2, MAX_TILES)):
            rows = _borders(count, 1.0, max(radius, 8))
            widest = math.sqrt(diagonal**2 - (rows[1] - rows[0]) ** 2)
            halves = (covers.half_chord(radius, max(a, -b, 0)) for a, b in itertools.pairwise(rows))
            columns = [_borders(math.ceil(2 * h / widest), 1.0, h) for h in halves]
            tiles = 2 * arcs + sum(len(borders) - 1 for borders in columns)
            found[Disc(arcs, tuple(rows), tuple(map(tuple, columns)))] = tiles
    return sorted((disc for disc in found if found[disc] < MAX_TILES), key=found.__getitem__)


def head(n: int, bound: Fraction, tiling: Tiling, container: Container = SQUARE) -> Certificate:
    """A certificate that lacks only its pieces and finishes."""
    certificate = header("exhaustive", bound) | {"n": n, "container": container.shape}
    if container.shape == "rectangle":
        certificate |= {"width": str(container.width), "height": str(container.height)}
    certificate |= {"strategy": STRATEGY} | tiling.fields()
    cover = covers.read_cover(certificate, bound)
    boxes, ranks = cover.boxes, tiling.ranks(cover.boxes)
    order = sorted(range(len(boxes)), key=ranks.__getitem__)
    return certificate | {
        "order": order,
        "symmetries": [
            name for name in cover.symmetries if {image(box, name) for box in boxes} == set(boxes)
        ],
        "weights": [tiling.weight(boxes[tile]) for tile in order],
        "patience": PATIENCE,
    }
