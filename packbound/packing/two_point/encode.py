"""Round a kernel of the search to the integers of a certificate (docs/two-point.md)."""

import math
from fractions import Fraction

import numpy as np
from numpy.polynomial import chebyshev

from packbound.checker.fields import Certificate, header
from packbound.checker.two_point.certificate import BASIS_UNIT, MAX_COEFFICIENTS
from packbound.packing.two_point.space import KernelSpace

_ROW_UNIT = 2**19  # Rounding to this moves K by about 1e-4, a tenth of the search's margin.
_LEAST_EIGENVALUE = 1e-8
_SHRINK = 8  # Brings the Chebyshev coefficients of each cosine within the checker's norm of 1.


def encode(
    n: int, distance: Fraction, space: KernelSpace, variables: np.ndarray, separation: float
) -> Certificate:
    """The claim that K < -separation beyond `distance`, and K(p, p) < (n - 1) * separation."""
    matrix = space.matrix(variables)
    blocks = []
    # The checker adds the mirror image in x = y. That doubles the blocks (0, 0) and (1, 1),
    # and makes the block (1, 0) from (0, 1).
    for parity, share in (((0, 0), 0.5), ((1, 1), 0.5), ((0, 1), 1.0)):
        members = np.flatnonzero((space.terms % 2 == parity).all(axis=1))
        values, vectors = np.linalg.eigh(share * matrix[np.ix_(members, members)])
        kept = values > _LEAST_EIGENVALUE
        rows = np.rint(_ROW_UNIT * vectors[:, kept] * np.sqrt(values[kept])).astype(int).T
        if len(rows):
            blocks.append({"terms": space.terms[members].tolist(), "rows": rows[::-1].tolist()})
    return header("two-point", distance**2) | {
        "n": n,
        "separation": round(separation * _ROW_UNIT**2 / _SHRINK**4),
        "basis": [_polynomial(order) for order in range(space.degree + 1)],
        "blocks": blocks,
    }


def beyond_the_diagonal(n: int) -> Certificate:
    """No two points are further apart than sqrt(2). The zero kernel proves a hair more."""
    bound = 2 + Fraction(1, 10**9)
    return header("two-point", bound) | {"n": n, "separation": 1, "basis": [[0]], "blocks": []}


def _polynomial(order: int) -> list[int]:
    """The Chebyshev coefficients of f_order that its parity allows, to the last that is not 0."""
    x = chebyshev.chebpts1(4 * MAX_COEFFICIENTS)
    values = np.cos(order * math.pi * (1 - x) / 2)
    series = values @ chebyshev.chebvander(x, 2 * MAX_COEFFICIENTS) * 2 / len(x)
    series[0] /= 2
    scaled = np.rint(BASIS_UNIT / _SHRINK * series[order % 2 : 2 * MAX_COEFFICIENTS : 2]).astype(
        int
    )
    return [int(value) for value in np.trim_zeros(scaled, "b")]
