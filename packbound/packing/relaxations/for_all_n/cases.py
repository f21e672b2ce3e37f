"""Finitely many cases that cover every n from some n on, each with one shape of reduced model."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from packbound.packing.relaxations.for_all_n.signs import exact, is_nonnegative, is_zero, k, require
from packbound.packing.relaxations.symmetry import (
    MEMBERS_NEEDED,
    PointClass,
    class_sizes,
    point_classes,
)

_PERIOD = 4  # SYM rounds n/2 and n/4, so on a residue mod 4 every size is a polynomial in k


@dataclass(frozen=True)
class Case:
    """One n, or n = first + 4k for all k >= 0, with the sweep's classes of points at that n."""

    n: sympy.Expr
    classes: tuple[PointClass, ...]


def cases_from(from_n: int, sym: bool) -> list[Case]:
    """On each residue, single n until no class can gain a row, and then all the rest at once."""
    require(from_n >= 2, "a packing has at least 2 points")
    starts = range(from_n, from_n + _PERIOD)
    cases = [case for start in starts for case in _cases_of_residue(start, sym)]
    return sorted(cases, key=lambda case: case.n.subs(k, 0))


def _cases_of_residue(first: int, sym: bool) -> Iterator[Case]:
    while (tail := _tail(first, sym)) is None:
        yield Case(sympy.Integer(first), point_classes(first, sym))
        first += _PERIOD
    yield tail


def _tail(first: int, sym: bool) -> Case | None:
    """The case n = first + 4k, unless the rows of the model still change with k."""
    n = first + _PERIOD * k
    sizes = {lowest: exact(size, "a class size") for lowest, size in class_sizes(n, sym).items()}
    for lowest, at_first in class_sizes(first, sym).items():
        growth = sizes[lowest] - at_first
        require(is_nonnegative(growth), "a class shrinks as n grows")
        if at_first < MEMBERS_NEEDED and not is_zero(growth):
            return None
    classes = point_classes(first, sym)
    return Case(n, tuple(PointClass(sizes[c.lowest], c.members, c.lowest) for c in classes))
