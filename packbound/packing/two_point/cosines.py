"""The kernels that the search chooses from, on a rectangle with the coordinates [-1, 1]^2.

    K(p, q) = sum of F[(a, b), (c, e)] f_a(x) f_b(y) f_c(x') f_e(y'),   p = (x, y), q = (x', y'),

where f_a(x) = cos(a pi (1 - x) / 2), and (a, b) and (c, e) lie in an ellipse with half-axes just
above the degrees D and D'. Cosines resolve the whole side evenly, and reach a given bound at a much
lower D than polynomials do. As 2 f_a f_c = f_(a+c) + f_|a-c|, the Newton matrix of any number of
samples can be read from their moments of twice the degrees, in constant time an entry.

K has the symmetries of the rectangle when a = c and b = e modulo 2, and F is unchanged by
exchanging p with q. The square can also exchange x with y. Each orbit of entries under the
exchanges is one variable. A tensor here has its axes in the order (x, x', y, y').
"""

from functools import cache

import numpy as np

from packbound.packing.two_point.loops import axis_products, fill_newton_matrix

_CHUNK = 256  # Samples at a time, so that their products stay in the cache.
_EXCHANGES = ((0, 1, 2, 3), (1, 0, 3, 2), (2, 3, 0, 1), (3, 2, 1, 0))


class CosineSpace:
    """A `Space` of `degree` in x and `across` in y. With `exchange`, the two must be equal."""

    def __init__(self, degree: int, across: int, *, exchange: bool) -> None:
        self.degree, self.across, self._exchange = degree, across, exchange
        in_x, in_y = np.arange(degree + 1), np.arange(across + 1)
        wide, high = degree**2 + degree, across**2 + across
        allowed = high * in_x[:, None] ** 2 + wide * in_y**2 <= wide * high
        self._shape = (degree + 1, degree + 1, across + 1, across + 1)
        self.terms = np.argwhere(allowed)
        self._position = np.zeros(allowed.shape, np.uint64)
        self._position[allowed] = np.arange(len(self.terms))

        alike = ((orders[:, None] - orders) % 2 == 0 for orders in (in_x, in_y))
        used = np.einsum("ab,ce,ac,be->acbe", allowed, allowed, *alike)
        label = np.arange(used.size).reshape(used.shape)
        exchanges = _EXCHANGES if exchange else _EXCHANGES[:2]
        least = np.minimum.reduce([label.transpose(axes) for axes in exchanges])
        self._entries = np.argwhere(used & (label == least))
        a, b = self.terms.T
        self._matrix_index = (a[:, None], a, b[:, None], b)
        self.dimension = len(self._entries)

    def tensor(self, variables: np.ndarray) -> np.ndarray:
        """The coefficients of K."""
        tensor = np.zeros(self._shape)
        tensor[tuple(self._entries.T)] = variables
        return self._symmetrised(tensor)

    def matrix(self, variables: np.ndarray) -> np.ndarray:
        return self.tensor(variables)[self._matrix_index]

    def matrix_adjoint(self, matrix: np.ndarray) -> np.ndarray:
        return self._symmetrised(self._as_tensor(matrix))[tuple(self._entries.T)]

    def symmetric_part(self, matrix: np.ndarray) -> np.ndarray:
        return self._symmetrised(self._as_tensor(matrix))[self._matrix_index]

    def kernel(self, variables: np.ndarray) -> "CosineKernel":
        return CosineKernel(self.tensor(variables))

    def values_adjoint(self, pairs: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return self._moments(pairs, weights, 1)[tuple(self._entries.T)]

    def newton_matrix(
        self, pairs: np.ndarray, weights: np.ndarray, left: np.ndarray, right: np.ndarray
    ) -> np.ndarray:
        matrix = np.zeros((self.dimension + 1, self.dimension + 1))
        moments = self._moments(pairs, weights, 2)
        fill_newton_matrix(
            matrix, self._entries, moments, self._position, left, right, self._exchange
        )
        return matrix

    def _as_tensor(self, matrix: np.ndarray) -> np.ndarray:
        tensor = np.zeros(self._shape)
        parity = self.terms % 2 @ (1, 2)
        tensor[self._matrix_index] = matrix * (parity[:, None] == parity)
        return tensor

    def _symmetrised(self, tensor: np.ndarray) -> np.ndarray:
        tensor = (tensor + tensor.transpose(_EXCHANGES[1])) / 2
        return (tensor + tensor.transpose(_EXCHANGES[2])) / 2 if self._exchange else tensor

    def _moments(self, pairs: np.ndarray, weights: np.ndarray, times: int) -> np.ndarray:
        """The sums of weight * f_a(x) f_c(x') f_b(y) f_e(y'), averaged over the symmetries.

        Their degrees are `times` those of the space.
        """
        degree, across = times * self.degree, times * self.across
        (a, c, sign), (b, e, _) = _product_index(degree), _product_index(across)
        halves = list(zip(_halves(degree), _halves(across), strict=True))
        sums = np.zeros((len(a), len(b)))
        for start in range(0, len(weights), _CHUNK):
            x, x_other, y, y_other = pairs[:, start : start + _CHUNK]
            along_x = _products(x, x_other, degree)
            along_x *= weights[start : start + _CHUNK]
            along_y = _products(y, y_other, across)
            for in_x, in_y in halves:
                sums[in_x, in_y] += along_x[in_x] @ along_y[in_y].T
        if self._exchange:
            sums = (sums + sums.T) / 2
        sums *= np.outer(_once(a, c), _once(b, e)) / 4
        moments = np.zeros((degree + 1, degree + 1, across + 1, across + 1))
        for in_x, in_y in halves:
            block, rows, columns = (
                sums[in_x, in_y],
                (a[in_x, None], c[in_x, None]),
                (b[in_y], e[in_y]),
            )
            for way in (1, -1):
                moments[*rows[::way], *columns[::way]] += block
                moments[*rows[::way], *columns[::-way]] += sign[in_x][0] * block
        return moments


class CosineKernel:
    """One kernel, arranged for fast evaluation."""

    def __init__(self, tensor: np.ndarray) -> None:
        self._degree, self._across = tensor.shape[0] - 1, tensor.shape[2] - 1
        (a, c, _), (b, e, sign) = _product_index(self._degree), _product_index(self._across)
        straight, crossed = (tensor[a[:, None], c[:, None], *way] for way in ((b, e), (e, b)))
        form = (straight + sign * crossed) * np.outer(_once(a, c), _once(b, e)) / 2
        halves = zip(_halves(self._degree), _halves(self._across), strict=True)
        self._forms = [(in_x, in_y, form[in_x, in_y].T.copy()) for in_x, in_y in halves]

    def __call__(self, pairs: np.ndarray) -> np.ndarray:
        values = np.empty(pairs.shape[1])
        for start in range(0, len(values), _CHUNK):
            along_x, along_y = self._factors(*pairs[:, start : start + _CHUNK])
            values[start : start + _CHUNK] = np.einsum("ki,ki->i", along_x, along_y)
        return values

    def on_grids(
        self, x: np.ndarray, x_other: np.ndarray, y: np.ndarray, y_other: np.ndarray
    ) -> np.ndarray:
        """values[g, i, j] = K at (x[g, i], x'[g, i], y[g, j], y'[g, j])."""
        along_x, along_y = self._factors(x.ravel(), x_other.ravel(), y.ravel(), y_other.ravel())
        along_x = along_x.reshape(-1, *x.shape).transpose(1, 2, 0)
        return along_x @ along_y.reshape(-1, *y.shape).transpose(1, 0, 2)

    def _factors(
        self, x: np.ndarray, x_other: np.ndarray, y: np.ndarray, y_other: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        products = _products(x, x_other, self._degree)
        along_y = _products(y, y_other, self._across)
        along_x = np.empty((len(along_y), len(x)))
        for in_x, in_y, form in self._forms:
            np.matmul(form, products[in_x], out=along_x[in_y])
        return along_x, along_y


def _products(x: np.ndarray, other: np.ndarray, degree: int) -> np.ndarray:
    """The functions f_a(x) f_c(x') +- f_c(x) f_a(x'), as rows. f_a(x) is T_a(sin(pi x / 2))."""
    return axis_products(np.sin(np.pi / 2 * x), np.sin(np.pi / 2 * other), *_product_index(degree))


def _once(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A product of two equal orders holds its one term twice."""
    return np.where(first == second, 0.5, 1.0)


@cache
def _product_index(degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(a, c, sign) of each product: first those that are even under x <-> x', then the odd."""
    even = [(a, c, 1) for c in range(degree + 1) for a in range(c % 2, c + 1, 2)]
    odd = [(a, c, -1) for a, c, _ in even if a < c]
    first, second, sign = np.array(even + odd).T.copy()
    return first, second, sign.astype(float)


@cache
def _halves(degree: int) -> tuple[slice, slice]:
    """Where the even and the odd products lie. K never mixes them, which halves the work."""
    even = int((_product_index(degree)[2] > 0).sum())
    return slice(0, even), slice(even, None)
