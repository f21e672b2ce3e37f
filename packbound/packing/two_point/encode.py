"""What every container needs to turn a kernel into a certificate (docs/two-point.md)."""

from fractions import Fraction

import numpy as np

from packbound.checker.fields import Certificate, header
from packbound.checker.two_point.certificate import CIRCLE_KIND, RECTANGLE_KIND, SQUARE_KIND
from packbound.common.rounding import decimal_up, sqrt_down, sqrt_up
from packbound.packing.container import Container

ROW_UNIT = 2**19  # Rounding to this moves K by about 1e-4, a tenth of the search's margin.
_LEAST_EIGENVALUE = 1e-8
_HAIR = Fraction(1, 10**10)
_KINDS = {"square": SQUARE_KIND, "circle": CIRCLE_KIND, "rectangle": RECTANGLE_KIND}


def heading(n: int, container: Container, distance: Fraction) -> Certificate:
    """The fields that state the claim."""
    fields = header(_KINDS[container.shape], distance**2) | {"n": n}
    if container.shape == "rectangle":
        fields |= {"width": str(container.width), "height": str(container.height)}
    return fields


def square_roots(block: np.ndarray) -> np.ndarray:
    """Rows g, the largest first, such that the sum of g g' is nearly the block."""
    values, vectors = np.linalg.eigh(block)
    kept = values > _LEAST_EIGENVALUE
    return (vectors[:, kept] * np.sqrt(values[kept])).T[::-1]


def whole_numbers(rows: np.ndarray) -> list[list[int]]:
    rounded: list[list[int]] = np.rint(ROW_UNIT * rows).astype(int).tolist()
    return rounded


def two_circles(container: Container) -> Fraction:
    """The best distance for n = 2, rounded up."""
    width, height = container.width, container.height
    if container.shape != "rectangle":
        return width if container.is_round else sqrt_up(2 * width**2)
    return min(width + height - sqrt_down(2 * width * height), width, height)


def without_a_kernel(n: int, container: Container) -> Certificate:
    """At a hair more than `two_circles` no pair is distant, so the zero kernel is a proof."""
    fields = heading(n, container, decimal_up(two_circles(container) * (1 + _HAIR), 12))
    if container.is_round:
        return fields | {"separation": 1, "length": 1, "orders": [[[0]]]}
    return fields | {"separation": 1, "basis": [[0]], "blocks": []}
