"""Oler's inequality (1961): a cited theorem, which our checker does not prove.

Points at least 1 apart in a convex region of area A and perimeter P number at most
2A / sqrt(3) + P/2 + 1.
"""

import math
from fractions import Fraction

from packbound.common.rounding import sqrt_down, sqrt_up
from packbound.packing.container import SQUARE, Container

_DENSITY = 2 / sqrt_down(Fraction(3))  # rounded up


def oler_count(room: Container, distance: Fraction) -> int:
    """No more points of `room`, which may touch its walls, keep this distance."""
    return math.floor(_DENSITY * room.area / distance**2 + room.perimeter / (2 * distance) + 1)


def oler_distance(n: int, container: Container = SQUARE) -> Fraction:
    """The distance at which the inequality is an equation, rounded up."""
    if container.shape != "rectangle":
        quarter = container.perimeter / 4
        return (quarter + sqrt_up(quarter**2 + (n - 1) * _DENSITY * container.area)) / (n - 1)
    # The centres lie in (W - d) x (H - d), which gives a d^2 + 2 b d <= c.
    a, b = n + 1 - _DENSITY, (_DENSITY - 1) * container.perimeter / 4
    root = (sqrt_up(b * b + a * _DENSITY * container.area) - b) / a
    return min(root, container.width, container.height)
