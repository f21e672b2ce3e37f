"""The best upper bound at hand on the distance of n points, and what it rests on."""

import warnings
from fractions import Fraction
from typing import NamedTuple

from packbound.checker.fields import Certificate, claim
from packbound.common.rounding import sqrt_up
from packbound.errors import InputError
from packbound.packing.container import CIRCLE, SQUARE, Container
from packbound.packing.exhaustive import shipped as exhaustive
from packbound.packing.oler import oler_distance
from packbound.packing.two_point import shipped as two_point

_SHELVES = {
    SQUARE: (exhaustive.SQUARE, two_point.SQUARE),
    CIRCLE: (exhaustive.CIRCLE, two_point.CIRCLE),
}
_TIE = Fraction(1, 10**9)  # Of two bounds this close, the exhaustive one is reported.


class UpperBound(NamedTuple):
    distance: Fraction
    basis: str  # "exhaustive", "two-point" or "cited theorem"
    certificate: Certificate | None


def best_upper_bound(
    n: int, just_proved: Certificate | None = None, container: Container = SQUARE
) -> UpperBound:
    """`container` is the unit square, the unit circle or a rectangle."""
    certificates = [just_proved]
    for shelf in _SHELVES.get(container, ()):
        try:
            certificates.append(shelf.certificate(n))
        except InputError as damage:  # The packing itself, and a weaker bound, are still good.
            warnings.warn(str(damage), stacklevel=2)
    bounds = [UpperBound(sqrt_up(claim(c)), _basis(c), c) for c in certificates if c is not None]
    bounds.append(UpperBound(oler_distance(n, container), "cited theorem", None))
    return min(bounds, key=lambda b: b.distance * (1 if b.basis == "exhaustive" else 1 + _TIE))


def _basis(certificate: Certificate) -> str:
    """The method. A kind may also name the container."""
    return "two-point" if certificate["kind"].startswith("two-point") else "exhaustive"
