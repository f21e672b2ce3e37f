"""Cholesky's method for a band matrix that may be all but singular.

`band[i, k]` is the entry (i, i + k). LAPACK's routine stops at a vanishing pivot, which
is the normal state of affairs in the last steps of an interior-point method.
"""

import math

from packbound.packing.search.geometry import Vector
from packbound.runtime.compiled import compiled


@compiled
def factorise(band: Vector) -> None:
    """Overwrite M with U, where M = U'U, keeping the inverse of U's diagonal.

    A pivot lost in rounding counts as infinite, which holds its variable still.
    """
    size, width = band.shape
    noise = band[:, 0].copy()
    for i in range(size):
        inverse = 1 / math.sqrt(band[i, 0]) if band[i, 0] > 1e-15 * noise[i] else 0.0
        band[i, 0] = inverse
        reach = min(width, size - i)
        while reach > 1 and band[i, reach - 1] == 0:
            reach -= 1
        for k in range(1, reach):
            band[i, k] *= inverse
        for k in range(1, reach):
            factor, source, target = band[i, k], band[i, k:reach], band[i + k]
            for j in range(len(source)):
                target[j] -= factor * source[j]


@compiled
def solve(band: Vector, vector: Vector) -> None:
    """Overwrite `vector` with M^-1 `vector`, given the output of `factorise`."""
    size, width = band.shape
    for i in range(size):
        tail = vector[i : i + width]
        head = tail[0] = tail[0] * band[i, 0]
        for k in range(1, len(tail)):
            tail[k] -= band[i, k] * head
    for i in range(size - 1, -1, -1):
        tail = vector[i : i + width]
        head = tail[0]
        for k in range(len(tail) - 1, 0, -1):
            head -= band[i, k] * tail[k]
        tail[0] = head * band[i, 0]
