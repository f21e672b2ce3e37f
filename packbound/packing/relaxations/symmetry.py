"""The SYM bounds, and the classes of points that they leave interchangeable."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

HALF, ZERO = Fraction(1, 2), Fraction(0)
MEMBERS_NEEDED = 3  # no inequality involves more points than a triangle does


@dataclass(frozen=True)
class PointClass:
    """`size` points whose x and y lie in [lowest[0], 1] and [lowest[1], 1].

    `size` may be a symbol; `members` is min(size, 3), which decides the rows that exist.
    """

    size: Any
    members: int
    lowest: tuple[Fraction, Fraction]


CORNER, RIGHT, ANYWHERE = (HALF, HALF), (HALF, ZERO), (ZERO, ZERO)


def class_sizes(n: int, sym: bool) -> dict[tuple[Fraction, Fraction], int]:
    """Reflections put ceil(n/2) points in the right half, and ceil(n/4) of those in its top."""
    if not sym:
        return {ANYWHERE: n}
    corner, right = -(-n // 4), -(-n // 2)
    return {CORNER: corner, RIGHT: right - corner, ANYWHERE: n - right}


def point_classes(n: int, sym: bool) -> tuple[PointClass, ...]:
    """The classes that have points, in the order of their points."""
    return tuple(
        PointClass(size, min(size, MEMBERS_NEEDED), lowest)
        for lowest, size in class_sizes(n, sym).items()
        if size
    )
