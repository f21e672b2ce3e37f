"""What each kind of two-point certificate claims, and which inequalities prove it."""

import math
from collections.abc import Callable
from fractions import Fraction

from packbound.checker.fields import Certificate, claim, field, index, rational, require
from packbound.checker.two_point.boxes import prove_below
from packbound.checker.two_point.kernels import product_kernel, radial_kernel
from packbound.checker.two_point.regions import CirclePairs, Cube, RectanglePairs, SquarePairs
from packbound.checker.wording import shorten

MAX_POINTS = 10**6
SQUARE_KIND, CIRCLE_KIND, RECTANGLE_KIND = "two-point", "two-point-circle", "two-point-rectangle"


def check(certificate: Certificate, watch: Callable[[], None] = lambda: None) -> str:
    """Return the statement that the certificate proves, or raise `InvalidCertificate`.

    `watch` is called many times a second, and may raise to abandon the check.
    """
    n = index(field(certificate, "n", int), 2, MAX_POINTS, "'n'")
    bound = claim(certificate)
    require(bound > 0, "'bound' is not positive")
    c = index(field(certificate, "separation", int), 1, 2**53, "'separation'")
    kind, limit = field(certificate, "kind", str), shorten(bound, up=True)
    require(kind in (SQUARE_KIND, CIRCLE_KIND, RECTANGLE_KIND), "it is no two-point certificate")

    distant: Cube
    if kind == CIRCLE_KIND:
        kernel, diagonal = radial_kernel(certificate)
        points, distant = Cube((0,)), CirclePairs(bound)
        statement = f"any {n} points in the circle of radius 1 have a pair at squared distance"
    elif kind == SQUARE_KIND:
        kernel, diagonal = product_kernel(certificate, exchange=True)
        points, distant = Cube((0, 2)), SquarePairs(bound)
        statement = f"any {n} points in the unit square have a pair at squared distance"
    else:
        kernel, diagonal = product_kernel(certificate, exchange=False)
        width, height = _side(certificate, "width"), _side(certificate, "height")
        sides = " by ".join(shorten(side, up=False) for side in (width, height))
        statement = f"any {n} equal circles packed in a {sides} rectangle have a squared diameter"
        # Larger circles could be shrunk to this diameter, which leaves their centres more room.
        diameter = _root_below(bound)
        if diameter > min(width, height) or diameter == width == height:  # At most one fits.
            return f"{statement} below {limit}"
        points = Cube((0, 2))
        distant = RectanglePairs(width - diameter, height - diameter, diameter**2)

    prove_below(diagonal, points, (n - 1) * c, c, "K(p, p) < (n - 1) c", watch)
    prove_below(kernel, distant, -c, c, "K(p, q) < -c for distant p and q", watch)
    return f"{statement} below {limit}"


def _side(certificate: Certificate, key: str) -> Fraction:
    side = rational(field(certificate, key, str), f"'{key}'")
    require(side > 0, f"'{key}' is not positive")
    return side


def _root_below(square: Fraction) -> Fraction:
    """The square root if it is rational, and otherwise less by a relative 2^-64 at most."""
    top, bottom = square.as_integer_ratio()
    return Fraction(math.isqrt(top * bottom << 128), bottom << 64)
