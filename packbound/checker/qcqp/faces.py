"""The least value of a quadratic on a small polytope, by a visit to every face.

Among the minimisers take one on a face of least dimension. It is stationary on that face's affine
hull, and it is the only such point: along a line of stationary points the value is constant, and
that line would lead to a smaller face. So it is enough to try each set of active rows.

A variable that is binary, or that is in no row and in which the quadratic is concave, need only
be tried at its two ends (Theorem 5 of the paper). The others may span three dimensions.

All arithmetic is on integers. A vector stands for a multiple of (1, t), or for a direction (0, d).
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from operator import mul
from typing import Any

from packbound.checker.box import Box
from packbound.checker.fields import field, index, require, typed
from packbound.checker.inequalities import Atom, Sign
from packbound.checker.problem import Polynomial

MAX_DIMENSION = 3
MAX_VARIABLES = 24
MAX_WORK = 2 * 10**8  # for one certificate, in operations on short integers
_MAX_BITS = 20_000

Vector = list[int]
Flat = list[Vector]  # an affine subspace: one of its points, then a basis of its directions
Terms = Mapping[tuple[int, int], Fraction | int]


@dataclass(frozen=True)
class Region:
    """Points with each of `ends` in {0, 1} and each of `inner` in [0, 1], that satisfy `rows`."""

    ends: tuple[int, ...]
    inner: tuple[int, ...]
    equations: tuple[Vector, ...]
    rows: tuple[Vector, ...]  # all nonnegative; the bounds and both sides of each equation included

    @staticmethod
    def of(ends: Sequence[int], inner: Sequence[int], atoms: Sequence[Atom]) -> "Region":
        def vector(polynomial: Terms) -> Vector:
            scale = _common_denominator(polynomial)
            return [int(scale * polynomial.get((0, j), 0)) for j in (0, *ends, *inner)]

        equations = [vector(atom.polynomial) for atom in atoms if atom.sign is Sign.ZERO]
        rows = [vector(bound) for j in inner for bound in ({(0, j): 1}, {(0, 0): 1, (0, j): -1})]
        rows += [vector(atom.polynomial) for atom in atoms]
        rows += [[-c for c in equation] for equation in equations]
        return Region(tuple(ends), tuple(inner), tuple(equations), tuple(rows))

    def slices(self) -> Iterator[Flat]:
        """For each choice of ends, the flat that the equations leave. All have one dimension."""
        width = 1 + len(self.ends) + len(self.inner)
        axes = [[int(i == k) for i in range(width)] for k in range(1 + len(self.ends), width)]
        for corner in product((0, 1), repeat=len(self.ends)):
            flat = [[1, *corner] + [0] * len(self.inner), *axes]
            for equation in self.equations:
                flat = _intersection(flat, equation) or flat  # `contains` sees to the other case
            yield flat

    def dimension(self) -> int:
        return len(next(self.slices())) - 1

    def faces(self, flat: Flat, first: int = 0) -> Iterator[Flat]:
        """The flat, and its intersection with each independent set of rows from `first` on."""
        yield flat
        for k in range(first, len(self.rows) if len(flat) > 1 else 0):
            if smaller := _intersection(flat, self.rows[k]):
                yield from self.faces(smaller, k + 1)

    def contains(self, point: Vector) -> bool:
        return all(dot(row, point) >= 0 for row in self.rows)

    def work(self, polynomial: Terms) -> int:
        """About the most that `least_value` costs. Elimination lengthens the numbers."""
        scale = _common_denominator(polynomial)
        numbers = [int(scale * c) for c in polynomial.values()] + [c for r in self.rows for c in r]
        bits = max((c.bit_length() for c in numbers), default=0) * (1 + len(self.inner))
        width, count = 1 + len(self.ends) + len(self.inner), len(self.rows)
        faces = sum(math.comb(count, k) for k in range(min(len(self.inner), MAX_DIMENSION) + 1))
        steps = faces * (300 + width * (width + count)) + 3 * len(self.equations) * width**2
        return 2 ** len(self.ends) * steps * (1 + bits**2 // 1000**2)

    def least_value(self, polynomial: Terms) -> Fraction | None:
        """The minimum of the polynomial over the region, or None if the region is empty."""
        scale, order = _common_denominator(polynomial), (0, *self.ends, *self.inner)
        hessian = [
            [int(scale * (polynomial.get((i, j), 0) + polynomial.get((j, i), 0))) for j in order]
            for i in order
        ]
        points = (_stationary(face, hessian) for flat in self.slices() for face in self.faces(flat))
        values = (
            Fraction(dot(z, [dot(row, z) for row in hessian]), 2 * scale * z[0] ** 2)
            for z in points
            if z is not None and self.contains(z)
        )
        return min(values, default=None)


def check_cut(cut: Polynomial, faces: Any, box: Box, atom: Callable[[str], Atom], work: int) -> int:
    """Establish cut >= 0, for a cut in unit coordinates. Returns `work` plus what that took."""
    binary, concave = (
        {index(j, 1, len(box.lower), f"an entry of '{key}'") for j in field(faces, key, list)}
        for key in ("binary", "concave")
    )
    rows = [atom(name) for name in {typed(n, str, "a row") for n in field(faces, "rows", list)}]
    for row in rows:
        require(row.sign is not Sign.UNKNOWN, "a row of 'faces' uses a bound that a variable lacks")
        require(all(i == 0 for i, _ in row.polynomial), "a row of 'faces' is not linear")
    in_rows = {j for row in rows for _, j in row.polynomial}
    variables = (in_rows | binary | concave | {j for term in cut for j in term}) - {0}
    require(len(variables) <= MAX_VARIABLES, "a cut has too many variables to enumerate")
    require(all(map(box.is_bounded, variables)), "an enumerated variable lacks a bound")
    for j in binary:
        require(atom(f"bin{j}").sign is Sign.ZERO, f"variable {j} is not binary")
    for j in concave:
        require(cut.get((j, j), 0) <= 0, f"a cut is not concave in variable {j}")
        require(j not in in_rows, f"variable {j} is in a row, so its two ends are not enough")

    region = Region.of(sorted(binary | concave), sorted(variables - binary - concave), rows)
    work += region.work(cut)
    require(work <= MAX_WORK, "the cuts have too many faces to enumerate")
    require(region.dimension() <= MAX_DIMENSION, "a cut has too many dimensions to enumerate")
    least = region.least_value(cut)
    require(least is None or least >= 0, "a cut is negative at a point of its region")
    return work


def dot(first: Vector, second: Vector) -> int:
    return sum(map(mul, first, second))


def _intersection(flat: Flat, row: Vector) -> Flat | None:
    """The part of the flat on which the row is zero, or None if the row is constant on the flat."""
    values = [dot(row, vector) for vector in flat]
    k = next((k for k in range(1, len(flat)) if values[k]), None)
    if k is None:
        return None
    lead, pivot = abs(values[k]), flat[k] if values[k] > 0 else [-c for c in flat[k]]
    smaller = []
    for position, (vector, value) in enumerate(zip(flat, values, strict=True)):
        if position != k:
            moved = [lead * a - value * b for a, b in zip(vector, pivot, strict=True)]
            divisor = math.gcd(*moved)
            smaller.append([c // divisor for c in moved])
    return smaller


def _stationary(flat: Flat, hessian: list[Vector]) -> Vector | None:
    """The point of the flat where the slope along it is zero, if there is exactly one."""
    for direction in flat[1:]:
        smaller = _intersection(flat, [dot(row, direction) for row in hessian])
        if smaller is None:
            return None
        flat = smaller
    return flat[0]


def _common_denominator(polynomial: Terms) -> int:
    common = 1
    for c in polynomial.values():
        common = math.lcm(common, c.denominator)
        require(common.bit_length() <= _MAX_BITS, "a cut or row has too long a common denominator")
    return common
