"""A question of fit, and the same question in whole numbers."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from packbound.common.decimals import decimal_text, exact_text, places_of, read_length, read_size
from packbound.common.rounding import sqrt_up
from packbound.errors import InputError
from packbound.packing.container import Container
from packbound.packing.exact_distance import PrintedPoints
from packbound.packing.fitting.faults import is_faultless

_LEAST_PITCH = 10**12  # in steps of the grid

Site = tuple[int, int]


class Pattern(NamedTuple):
    """Counting is quick, so only the best pattern's sites are ever listed."""

    size: int
    sites: Callable[[], Iterable[Site]]


class Circles(NamedTuple):
    """Equal circles, with `spacing` between them and `margin` from the walls."""

    diameter: Fraction
    spacing: Fraction = Fraction(0)
    margin: Fraction = Fraction(0)

    @property
    def pitch(self) -> Fraction:
        """The least distance between two centres."""
        return self.diameter + self.spacing

    @property
    def clearance(self) -> Fraction:
        """The least distance from a centre to a wall."""
        return self.diameter / 2 + self.margin

    def fit_at(self, points: PrintedPoints, container: Container) -> bool:
        return is_faultless(points, container, self.pitch, self.clearance)


def read_circles(diameter: object, spacing: object, margin: object) -> Circles:
    return with_gaps(read_size("the diameter", diameter), spacing, margin)


def with_gaps(diameter: Fraction, spacing: object, margin: object) -> Circles:
    circles = Circles(
        diameter, read_length("the spacing", spacing), read_length("the margin", margin)
    )
    if circles.spacing < 0:
        raise InputError(f"the spacing must be at least 0, not {exact_text(circles.spacing)}")
    if circles.clearance < 0:
        raise InputError(
            f"the margin must be at least {exact_text(-circles.diameter / 2)}, which is minus the "
            "radius and lets the centres stand on the edge"
        )
    return circles


def read_circles_if_any(diameter: object, spacing: object, margin: object) -> Circles | None:
    if diameter is not None:
        return read_circles(diameter, spacing, margin)
    if read_length("the spacing", spacing) or read_length("the margin", margin):
        raise InputError("a spacing and a margin go with a diameter (--diameter)")
    return None


class Grid:
    """The room for the centres, lying on its long side, in whole steps of `unit`.

    The step is a fixed share of the greatest length that measures the room and the pitch. So
    circles can touch exactly, and a question that is turned or scaled has the same grid.
    """

    def __init__(self, circles: Circles, room: Container) -> None:
        self.circles, self.room = circles, room
        lengths = (*sorted((room.width, room.height)), circles.pitch)
        denominator = math.lcm(*(length.denominator for length in lengths))
        measure = math.gcd(*(int(length * denominator) for length in lengths))
        self.unit = Fraction(measure, 1000 * denominator)
        while circles.pitch < _LEAST_PITCH * self.unit:
            self.unit /= 10
        self.breadth, self.length, self.pitch = (int(length / self.unit) for length in lengths)

    def printed(self, sites: Iterable[Site]) -> PrintedPoints:
        """The sites as centres in the user's container."""
        corner = Fraction(0) if self.room.is_round else self.circles.clearance
        places = max(places_of(self.unit) or 0, places_of(corner) or 0)
        start, step = int(corner * 10**places), int(self.unit * 10**places)
        turned = (site[::-1] for site in sites) if self.room.is_upright else sites
        return tuple(
            (decimal_text(start + step * x, places), decimal_text(start + step * y, places))
            for x, y in turned
        )

    def roundings(self, points: Sequence[Sequence[str | float]]) -> Iterator[list[Site]]:
        """Points of the same shape at any scale, stretched to fill the room and then rounded.

        The coarse roundings come first, since they restore a contact that floats only came near.
        """
        xs, ys = ([Fraction(point[axis]) for point in points] for axis in (0, 1))
        if self.room.is_round:
            farthest = sqrt_up(max(x * x + y * y for x, y in zip(xs, ys, strict=True)))
            xs, ys = ([v * self.length / (2 * farthest) for v in values] for values in (xs, ys))
        else:
            xs, ys = _stretched(xs, self.length), _stretched(ys, self.breadth)
        for step in (10**9, 10**6, 10**3):
            yield [
                (step * round(x / step), step * round(y / step))
                for x, y in zip(xs, ys, strict=True)
            ]
        yield [(int(x), int(y)) for x, y in zip(xs, ys, strict=True)]  # never outwards


def _stretched(values: list[Fraction], length: int) -> list[Fraction]:
    least, extent = min(values), max(values) - min(values)
    return [(value - least) * length / (extent or 1) for value in values]
