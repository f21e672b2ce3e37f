"""The bound that a leaf proves on y'Cy, for y_0 = 1 and the other y_i in [-1, 1].

For i < j < k and signs a, b, the row 1 + a y_i y_j + b y_i y_k + a b y_j y_k is nonnegative: it is
linear in each variable, and 0 or 4 at the vertices. With multipliers m >= 0, and d_i >= 0 for
i >= 1, this defines a symmetric matrix S:

    y'Cy + sum m * row + sum d_i (1 - y_i^2) = sum m + sum d - y'Sy.

So if S is positive semidefinite, then y'Cy <= sum m + sum d.
"""

import math
import re
from fractions import Fraction
from itertools import accumulate, chain
from operator import mul
from typing import Any

from packbound.checker.boxqp_tree.boxes import Restriction
from packbound.checker.fields import InvalidCertificate, field, index, integers, require

_MAX_EXPONENT = 20_000
_MAX_BITS = 64  # of the entries of C and d, counted in the leaf's unit
_NATURALS = re.compile(r"(?:[0-9]{1,18}+(?: [0-9]{1,18}+)*+)?")


def leaf_bound(objective: Restriction, leaf: Any) -> Fraction:
    """The upper bound on the objective that the leaf proves."""
    size = len(objective.lower)
    if size == 1:  # the box is a point
        return objective.constant
    exponent = index(leaf.get("exponent"), -_MAX_EXPONENT, _MAX_EXPONENT, "a leaf's 'exponent'")
    unit = Fraction(2) ** exponent
    diagonal = integers(field(leaf, "diagonal", list), "'diagonal'")
    require(len(diagonal) == size, "a leaf's 'diagonal' does not fit its box")
    require(min(diagonal[1:]) >= 0, "a leaf's 'diagonal' has a negative multiplier")
    steps, multipliers = _naturals(leaf, "rows"), _naturals(leaf, "multipliers")
    require(len(steps) == len(multipliers), "a leaf's rows and multipliers differ in number")

    # S / unit, scaled by 2^shift so that the test below can lose less than one unit.
    to_units = 1 / (objective.denominator * unit)
    largest = max(map(abs, chain.from_iterable(objective.lower))) * to_units
    bits = max(math.ceil(largest), *map(abs, diagonal)).bit_length()
    require(bits <= _MAX_BITS, "a leaf's unit is too small for its numbers")
    shift = bits + 2 * size.bit_length() + 4
    up, down = (to_units * 2**shift).as_integer_ratio()
    slack = [
        [-(r << (shift - 1)) - c * up // down for r, c in zip(rows, costs, strict=True)]
        for rows, costs in zip(_sum_of_rows(size, steps, multipliers), objective.lower, strict=True)
    ]
    for i, d in enumerate(diagonal):
        slack[i][i] += d << shift
    require(is_safely_definite(slack), "a leaf's matrix is not positive definite")
    return objective.constant + unit * (sum(multipliers) + sum(diagonal))


def is_safely_definite(lower: list[list[int]]) -> bool:
    """True only if every symmetric matrix within 1 of this one, entry by entry, is PSD.

    Cholesky's method on integers, from the last row up, writes the matrix as L L' + R exactly.
    Off its diagonal R holds remainders of divisions by pivots, so each is below `limit`. On the
    diagonal we keep back size * limit. So R is diagonally dominant, with 1 an entry to spare.

    A column of L is packed into one integer, `width` bytes an entry, so that a row of L L' costs
    one multiplication a column. No entry of L exceeds `limit`, so no sum outgrows its bytes.
    """
    size = len(lower)
    limit = math.isqrt(max(0, *(row[-1] for row in lower))) + 1
    width = (size * limit * limit).bit_length() // 8 + 1
    half = 1 << (8 * width - 1)  # added to every entry, to make it positive
    halves = int.from_bytes(half.to_bytes(width, "little") * size, "little")
    rows_of_factor: list[list[int]] = [[] for _ in lower]
    columns: list[int] = []
    for m in reversed(range(size)):
        mask = (1 << (8 * width * (m + 1))) - 1  # entries 0 to m; what lies above cannot reach them
        if m % 8 == 0:
            columns = [column & mask for column in columns]
        products = sum(map(mul, rows_of_factor.pop(), columns), halves) & mask
        packed = products.to_bytes(width * (m + 1), "little")
        rest = [
            entry + half - int.from_bytes(packed[start : start + width], "little")
            for entry, start in zip(lower[m], range(0, len(packed), width), strict=True)
        ]
        square = rest.pop() - size * limit
        if square < 1:
            return False
        pivot = math.isqrt(square)
        column = [entry // pivot for entry in rest]
        if max(map(abs, column), default=0) > limit:
            return False
        for row, entry in zip(rows_of_factor, column, strict=True):
            row.append(entry)
        packed = b"".join([(entry + half).to_bytes(width, "little") for entry in column])
        columns.append((int.from_bytes(packed, "little") - halves) & mask)
    return True


def _sum_of_rows(size: int, steps: list[int], multipliers: list[int]) -> list[list[int]]:
    """The coefficient of y_i y_j in sum m * row, as a lower triangle."""
    total = [[0] * (i + 1) for i in range(size)]
    square = size * size
    for code, m in zip(accumulate(steps), multipliers, strict=True):
        triple = code >> 2
        i, j, k = triple % size, triple // size % size, triple // square
        if not i < j < k < size:
            raise InvalidCertificate("a leaf names a row that does not exist")
        a = -m if code & 1 else m
        total[j][i] += a
        total[k][i] += -m if code & 2 else m
        total[k][j] += -a if code & 2 else a
    return total


def _naturals(leaf: Any, key: str) -> list[int]:
    text = field(leaf, key, str)
    require(_NATURALS.fullmatch(text), f"a leaf's '{key}' is not whole numbers between spaces")
    return list(map(int, text.split()))
