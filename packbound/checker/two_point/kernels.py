"""Build a certificate's kernel K, in integers, so that it is exactly a sum of terms g(p) g(q)."""

from typing import Any, NamedTuple

import numpy as np

from packbound.checker.fields import Certificate, field, index, integers, require, typed

MAX_FUNCTIONS = 36
MAX_COEFFICIENTS = 48
MAX_ORDERS = 96
MAX_ROWS = 512
BASIS_UNIT = 2**35
ENTRY_LIMIT = 2**24

_ONE = np.ones((1, 1))


class Polynomial(NamedTuple):
    """Axis i of `tensor` runs over the Chebyshev series in the columns of `bases[i]`.

    The magnitudes in each such column sum to at most 1.
    """

    tensor: np.ndarray
    bases: tuple[np.ndarray, ...]


def product_kernel(certificate: Certificate, *, exchange: bool) -> tuple[Polynomial, Polynomial]:
    """K in (x, x', y, y'), and K(p, p) in (x, -, y, -), for a rectangle or the square.

    Entry (a, c, b, e) is the coefficient of f_a(x) f_c(x') f_b(y) f_e(y'). One parity in each
    block makes K invariant under reflections, and `exchange` makes it invariant under x <-> y.
    No integer here reaches 2 * 4 * MAX_ROWS * ENTRY_LIMIT^2 = 2^60.
    """
    basis, blocks = _basis(field(certificate, "basis", list)), field(certificate, "blocks", list)
    index(len(blocks), 0, 4, "the number of blocks")
    kernel = np.zeros((basis.shape[1],) * 4, np.int64)
    wide = high = 1
    for block in blocks:
        a, b = _terms(field(block, "terms", list), basis.shape[1])
        kernel[a[:, None], a, b[:, None], b] += _gram(field(block, "rows", list), len(a))
        wide, high = max(wide, a.max() + 1), max(high, b.max() + 1)
    if exchange:
        kernel = kernel + kernel.transpose(2, 3, 0, 1)
        wide = high = max(wide, high)
    tensor = kernel[:wide, :wide, :high, :high].astype(float)
    in_x, in_y = basis[:, :wide], basis[:, :high]
    diagonal = tensor.reshape(wide**2, 1, high**2, 1)
    return (
        Polynomial(tensor, (in_x, in_x, in_y, in_y)),
        Polynomial(diagonal, (_products(in_x), _ONE, _products(in_y), _ONE)),
    )


def radial_kernel(certificate: Certificate) -> tuple[Polynomial, Polynomial]:
    """K in (2r - 1, 2r' - 1, u, -), and K(p, p) in 2r - 1, for the circle.

    A row of order m is a series g, and adds g(r) g(r') T_m(u). For points at angles a and a',
    T_m(u) = cos m(a - a') = cos ma cos ma' + sin ma sin ma', so these are two terms g(p) g(q).
    """
    length = index(field(certificate, "length", int), 1, MAX_COEFFICIENTS, "'length'")
    orders = field(certificate, "orders", list)
    index(len(orders), 1, MAX_ORDERS, "the number of orders")
    kernel = np.stack([_gram(typed(rows, list, "an order"), length) for rows in orders], axis=2)
    # At p = q each T_m(u) is 1, and 2 T_i T_j = T_(i+j) + T_|i-j|. Python's integers are exact.
    twice = [0] * (2 * length)
    for i, j in np.ndindex(length, length):
        for k in (i + j, abs(i - j)):
            twice[k] += sum(kernel[i, j].tolist())
    diagonal = np.array(twice, float).reshape(-1, 1, 1, 1) / 2
    return _plain(kernel[..., None].astype(float)), _plain(diagonal)


def _plain(tensor: np.ndarray) -> Polynomial:
    return Polynomial(tensor, tuple(np.eye(length) for length in tensor.shape))


def _gram(rows: list[Any], length: int) -> np.ndarray:
    """The sum of row row'. No entry reaches MAX_ROWS * ENTRY_LIMIT^2 = 2^57."""
    index(len(rows), 1, MAX_ROWS, "the number of rows in a block")
    for row in rows:
        require(len(integers(row, "a row")) == length, "a row lacks one entry a term")
        require(max(map(abs, row)) < ENTRY_LIMIT, "a row holds too large a number")
    factor = np.array(rows, np.int64)
    return factor.T @ factor


def _terms(terms: list[Any], size: int) -> np.ndarray:
    index(len(terms), 1, size**2, "the number of terms in a block")
    for term in terms:
        require(len(typed(term, list, "a term")) == 2, "a term is not a pair")
        for order in term:
            index(order, 0, size - 1, "an index in a term")
    require(len(set(map(tuple, terms))) == len(terms), "a block repeats a term")
    require(len({(a % 2, b % 2) for a, b in terms}) == 1, "a block mixes parities")
    return np.array(terms).T


def _basis(functions: list[Any]) -> np.ndarray:
    """Column a holds the Chebyshev coefficients of f_a, which is even or odd as a is."""
    index(len(functions), 1, MAX_FUNCTIONS, "the number of basis functions")
    basis = np.zeros((2 * MAX_COEFFICIENTS, len(functions)))
    for a, function in enumerate(functions):
        values = integers(function, "a basis function")
        index(len(values), 1, MAX_COEFFICIENTS, "the length of a basis function")
        require(sum(map(abs, values)) <= BASIS_UNIT, "a basis function has a norm above 1")
        basis[a % 2 : 2 * len(values) : 2, a] = np.array(values) / BASIS_UNIT
    return basis[: 2 * max(map(len, functions))]


def _products(basis: np.ndarray) -> np.ndarray:
    """Column (a, c) holds the coefficients of f_a f_c, by 2 T_i T_j = T_(i+j) + T_|i-j|."""
    length, size = basis.shape
    products = np.zeros((2 * length, size**2))
    for i, j in np.ndindex(length, length):
        half = np.outer(basis[i], basis[j]).ravel() / 2
        products[i + j] += half
        products[abs(i - j)] += half
    return products
