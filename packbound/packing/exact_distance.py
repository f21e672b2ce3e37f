"""The least distance among points with decimal coordinates, in exact arithmetic."""

import bisect
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from packbound.common.rounding import sqrt_down

Point = tuple[Fraction, Fraction]
PrintedPoints = tuple[tuple[str, str], ...]


def proved_distance(points: Iterable[Sequence[str]]) -> Fraction:
    """A distance that the printed points keep, within 2^-128 of the greatest such.

    This is the whole proof of a lower bound, so it also checks that they lie in the unit square.
    """
    exact = [(Fraction(x), Fraction(y)) for x, y in points]
    if not all(0 <= value.numerator <= value.denominator for point in exact for value in point):
        raise ValueError("a point lies outside the unit square")
    return sqrt_down(least_squared_distance(exact))


def radius_of(distance: Fraction) -> Fraction:
    """The radius of as many equal circles in the unit square. It rises with the distance."""
    return distance / (2 * (1 + distance))


def least_squared_distance(points: Sequence[Point]) -> Fraction:
    """The closest pair of two or more points, by a sweep from left to right over integers."""
    scale = math.lcm(*{value.denominator for point in points for value in point})
    whole = sorted(
        (x.numerator * (scale // x.denominator), y.numerator * (scale // y.denominator))
        for x, y in points
    )
    least = (whole[0][0] - whole[1][0]) ** 2 + (whole[0][1] - whole[1][1]) ** 2
    reach = math.isqrt(least)
    strip: list[tuple[int, int]] = []  # (y, x) of the points at most `reach` to the left.
    oldest = 0
    for x, y in whole:
        if least == 0:
            break
        while whole[oldest][0] < x - reach:
            del strip[bisect.bisect_left(strip, whole[oldest][::-1])]
            oldest += 1
        below, above = (bisect.bisect_left(strip, (edge,)) for edge in (y - reach, y + reach + 1))
        for other_y, other_x in strip[below:above]:
            squared = (x - other_x) ** 2 + (y - other_y) ** 2
            if squared < least:
                least, reach = squared, math.isqrt(squared)
        bisect.insort(strip, (y, x))
    return Fraction(least, scale * scale)


def printed(points: Iterable[Sequence[Fraction | float]], places: int) -> PrintedPoints:
    """Points of the unit square as decimals, rounded to `places` and without trailing zeros."""

    def decimal(value: Fraction | float) -> str:
        whole, rest = divmod(round(Fraction(value) * 10**places), 10**places)
        return f"{whole}.{rest:0{places}d}".rstrip("0").rstrip(".")

    return tuple((decimal(x), decimal(y)) for x, y in points)


def best_printing(points: Sequence[tuple[float, float]]) -> PrintedPoints:
    """The rounding that proves most. Fewer places win where the true coordinates are short."""
    return max((printed(sorted(points), places) for places in (12, 14, 17)), key=proved_distance)
