"""Circles in their container at true size, which is all that a picture or a cutter's file needs."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple


class Drawing(NamedTuple):
    """A rectangle's origin is its lower left corner, and a circle's is its centre."""

    is_round: bool
    width: Fraction
    height: Fraction
    radius: Fraction
    centres: Sequence[Sequence[str]]
    spacing: Fraction = Fraction(0)
    margin: Fraction = Fraction(0)
