"""The kernels that the search chooses from, on the unit circle.

    K(p, q) = sum of F[i, j] f_i(r) f_j(r') cos m(a - a'),   for p at (r, a) and q at (r', a'),

over functions i and j of the same order m. They are the Bessel functions J_m(k r) that are level at
the wall, with k <= pi (D + 1/2) / 2. Like the rectangle's cosines, these are the modes of the
Laplacian with a free edge, and make about D half waves at most across the container. F falls into
a small block for each m, so the Newton matrix is small, and is built from the samples directly.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg, special

from packbound.checker.two_point.kernels import MAX_COEFFICIENTS
from packbound.packing.two_point.setting import Kernel

_CHUNK = 512  # Samples at a time, so that their products stay in the cache.
_NEGLIGIBLE = 1e-6


class BesselSpace:
    """A `Space`. Row i of `series` holds f_i as a Chebyshev series in 2r - 1."""

    def __init__(self, degree: int) -> None:
        self.degree = degree
        self.terms, self.series = _modes(degree)
        self.orders = self.terms[:, 0].astype(int)
        self._alike = self.orders[:, None] == self.orders
        self._first, self._second = np.nonzero(np.tril(self._alike))
        self.dimension = len(self._first)

    def matrix(self, variables: np.ndarray) -> np.ndarray:
        matrix = np.zeros(self._alike.shape)
        matrix[self._first, self._second] = variables
        return (matrix + matrix.T) / 2

    def matrix_adjoint(self, matrix: np.ndarray) -> np.ndarray:
        return (matrix + matrix.T)[self._first, self._second] / 2

    def symmetric_part(self, matrix: np.ndarray) -> np.ndarray:
        return (matrix + matrix.T) * self._alike / 2

    def kernel(self, variables: np.ndarray) -> Kernel:
        matrix = self.matrix(variables)

        def values(pairs: np.ndarray) -> np.ndarray:
            found = np.empty(pairs.shape[1])
            for start in range(0, len(found), _CHUNK):
                at_p, at_q = self._factors(pairs[:, start : start + _CHUNK])
                found[start : start + _CHUNK] = np.einsum("ki,ki->i", matrix @ at_p, at_q)
            return found

        return values

    def on_grid(self, variables: np.ndarray, radii: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """values[i, j, k] = K at radii i and j, with angle k between them."""
        radial = self._radial(radii)
        mixed = (self.matrix(variables) @ radial).T
        return (radial.T[:, None] * mixed) @ np.cos(np.outer(self.orders, angles))

    def values_adjoint(self, pairs: np.ndarray, weights: np.ndarray) -> np.ndarray:
        total = np.zeros(self._alike.shape)
        for start in range(0, len(weights), _CHUNK):
            at_p, at_q = self._factors(pairs[:, start : start + _CHUNK])
            total += (at_p * weights[start : start + _CHUNK]) @ at_q.T
        return self.matrix_adjoint(total)

    def newton_matrix(
        self, pairs: np.ndarray, weights: np.ndarray, left: np.ndarray, right: np.ndarray
    ) -> np.ndarray:
        i, j = self._first, self._second
        matrix = np.zeros((self.dimension + 1, self.dimension + 1))
        for order in range(self.orders[-1] + 1):
            own = np.flatnonzero(self.orders[i] == order)
            a, b = i[own], j[own]
            images = [(a, b), (b, a)]
            cone = sum(
                left[np.ix_(e, g)] * right[np.ix_(f, h)] for e, f in images for g, h in images
            )
            matrix[np.ix_(own, own)] = cone / 4
        for start in range(0, len(weights), _CHUNK):
            at_p, at_q = self._factors(pairs[:, start : start + _CHUNK])
            at_p *= np.sqrt(weights[start : start + _CHUNK]) / 2
            rows = np.zeros((self.dimension + 1, at_p.shape[1]))
            rows[:-1] = at_p[i] * at_q[j] + at_p[j] * at_q[i]
            # The transposes are in Fortran order, so BLAS adds to the lower triangle in place.
            matrix = linalg.blas.dsyrk(1.0, rows.T, 1.0, matrix.T, trans=1, overwrite_c=True).T
        return matrix

    def _factors(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns f(r) and f(r') cos m(a - a'), between which F stands."""
        x, x_other, y, y_other = pairs
        cosine = np.cos(np.arctan2(y, x) - np.arctan2(y_other, x_other))
        waves = chebyshev.chebvander(cosine, self.orders[-1]).T[self.orders]
        return self._radial(np.hypot(x, y)), self._radial(np.hypot(x_other, y_other)) * waves

    def _radial(self, radii: np.ndarray) -> np.ndarray:
        return self.series @ chebyshev.chebvander(2 * radii - 1, self.series.shape[1] - 1).T


@cache
def _modes(degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows (m, k), and the series of their functions, each scaled to a peak of 1."""
    highest = np.pi * (degree + 0.5) / 2
    terms = [(0, 0.0)]
    for order in range(int(highest)):
        terms += [(order, k) for k in special.jnp_zeros(order, degree // 2 + 2) if k <= highest]
    orders, waves = np.array(terms).T
    nodes = chebyshev.chebpts1(MAX_COEFFICIENTS)
    values = special.jv(orders, np.outer((1 + nodes) / 2, waves))
    series = chebyshev.chebfit(nodes, values / abs(values).max(axis=0), len(nodes) - 1).T
    length = np.flatnonzero(abs(series).max(axis=0) > _NEGLIGIBLE)[-1] + 1
    return np.array(terms), series[:, :length].copy()
