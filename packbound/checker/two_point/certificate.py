"""Two-point certificates: fewer than n points of the unit square keep a distance d.

The certificate gives a kernel K that is a sum of terms g(p) g(q), and a number c > 0. If

    K(p, q) < -c  whenever |p - q| >= d,    and    K(p, p) < (n - 1) c  for all p,

then no n points keep distance d: the sum of K over their n^2 pairs would be negative, yet it is
a sum of squares (Lovasz 1979, Schrijver 1979; de Laat and Vallentin 2015). This file builds K,
and two_point_boxes.py proves the inequalities. See docs/two-point.md.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from packbound.checker.fields import Certificate, claim, field, index, integers, require, typed
from packbound.checker.two_point.boxes import prove_below
from packbound.checker.wording import shorten

MAX_POINTS = 10**6
MAX_FUNCTIONS = 36
MAX_COEFFICIENTS = 48
MAX_ROWS = 512
BASIS_UNIT = 2**35
ENTRY_LIMIT = 2**24


def check(certificate: Certificate, watch: Callable[[], None] = lambda: None) -> str:
    """Return the statement that the certificate proves, or raise `InvalidCertificate`.

    `watch` is called many times a second, and may raise to abandon the check.
    """
    n = index(field(certificate, "n", int), 2, MAX_POINTS, "'n'")
    bound = claim(certificate)
    require(bound > 0, "'bound' is not positive")
    c = index(field(certificate, "separation", int), 1, 2**53, "'separation'")
    basis = _basis(field(certificate, "basis", list))
    size = basis.shape[1]
    kernel = _kernel(field(certificate, "blocks", list), size)

    # K(p, p) is a polynomial in x and y alone, written in the products f_a f_c.
    products, one = _products(basis), np.ones((1, 1))
    diagonal = kernel.reshape(size**2, 1, size**2, 1)
    prove_below(diagonal, (products, one, products, one), (n - 1) * c, c, None, watch)
    # The square is [-1, 1]^2 from here on, so squared distances are four times as large.
    prove_below(kernel, (basis,) * 4, -c, c, 4 * bound, watch)
    limit = shorten(bound, up=True)
    return f"any {n} points in the unit square have a pair at squared distance below {limit}"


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


def _kernel(blocks: list[Any], size: int) -> np.ndarray:
    """Entry (a, c, b, e) is the coefficient of f_a(x) f_c(x') f_b(y) f_e(y') in K.

    One parity in each block makes K invariant under reflections, and the last line makes it
    invariant under x <-> y. No integer here reaches 2 * 4 * MAX_ROWS * ENTRY_LIMIT^2 = 2^60.
    """
    index(len(blocks), 0, 4, "the number of blocks")
    kernel = np.zeros((size,) * 4, np.int64)
    for block in blocks:
        terms, rows = field(block, "terms", list), field(block, "rows", list)
        index(len(terms), 1, size**2, "the number of terms in a block")
        index(len(rows), 1, MAX_ROWS, "the number of rows in a block")
        for term in terms:
            require(len(typed(term, list, "a term")) == 2, "a term is not a pair")
            for order in term:
                index(order, 0, size - 1, "an index in a term")
        require(len(set(map(tuple, terms))) == len(terms), "a block repeats a term")
        require(len({(a % 2, b % 2) for a, b in terms}) == 1, "a block mixes parities")
        for row in rows:
            require(len(integers(row, "a row")) == len(terms), "a row lacks one entry a term")
            require(max(map(abs, row)) < ENTRY_LIMIT, "a row holds too large a number")
        factor = np.array(rows, np.int64)
        a, b = np.array(terms).T
        kernel[a[:, None], a, b[:, None], b] += factor.T @ factor
    return (kernel + kernel.transpose(2, 3, 0, 1)).astype(float)


def _products(basis: np.ndarray) -> np.ndarray:
    """Column (a, c) holds the coefficients of f_a f_c, by 2 T_i T_j = T_(i+j) + T_|i-j|."""
    length, size = basis.shape
    products = np.zeros((2 * length, size**2))
    for i, j in np.ndindex(length, length):
        half = np.outer(basis[i], basis[j]).ravel() / 2
        products[i + j] += half
        products[abs(i - j)] += half
    return products
