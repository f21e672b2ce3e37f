"""Bounds that presolve alone does not give: missing ones, and ones that stand in for infinity.

Both may use a cutoff: to prove a bound, only the points that beat a known one need be considered.
"""

from fractions import Fraction

from packbound.qcqp.implied import lemmas_from_single_rows
from packbound.qcqp.points.search import best_point
from packbound.qcqp.presolve import Presolved, presolve
from packbound.rounding import decimal_up

_TIGHT_MARGIN, _WIDE_MARGIN = Fraction(1, 10**6), Fraction(1)
_DWARFS = 1000
_MAX_STEPS = 20


def with_needed_bounds(presolved: Presolved) -> Presolved:
    """The problem with every bound that a relaxation needs, or a refusal that names a variable."""
    if presolved.lacking:
        with_cutoff = _with_cutoff(presolved, _TIGHT_MARGIN)
        if with_cutoff is None or with_cutoff.lacking:
            raise presolved.refusal(presolved.lacking)
        presolved = with_cutoff
    presolved = _narrowed(presolved)
    wants_cutoff = any((0, j) in presolved.goal for j in _too_wide(presolved))
    if wants_cutoff and presolved.facts.cutoff is None:
        with_cutoff = _with_cutoff(presolved, _WIDE_MARGIN)
        narrowed = presolved if with_cutoff is None else _narrowed(with_cutoff)
        if len(_too_wide(narrowed)) < len(_too_wide(presolved)):
            return narrowed
    return presolved


def _with_cutoff(presolved: Presolved, margin: Fraction) -> Presolved | None:
    point = best_point(presolved)
    if point is None:
        return None
    sign = presolved.facts.sign
    level = sign * point.objective
    return presolve(presolved.problem, sign * decimal_up(level + margin * abs(level), 6))


def _narrowed(presolved: Presolved) -> Presolved:
    """Cut bounds such as |t| <= 1e10 down to what the rows imply, or t would drown its rows."""
    for _ in range(_MAX_STEPS):
        wanted = [(j, side) for j in _too_wide(presolved) for side in ("lower", "upper")]
        lemmas = lemmas_from_single_rows(presolved.facts, wanted)
        if not lemmas:
            break
        presolved = presolved.with_step(lemmas)
    return presolved


def _too_wide(presolved: Presolved) -> list[int]:
    """Variables in no product whose range dwarfs a quadratic row's products.

    Those that share a linear row with others are left alone, as RLT multiplies their bounds.
    """
    in_linear_rows = {j for row in presolved.rows if row.is_linear for j in row.variables}
    found = set()
    for row in presolved.rows:
        if not row.is_linear:
            products = max(abs(c) for (i, _), c in row.polynomial.items() if i)
            linear = row.variables - presolved.quadratic - in_linear_rows
            found |= {j for j in linear if abs(row.polynomial[0, j]) > _DWARFS * products}
    return sorted(filter(presolved.facts.box.is_bounded, found))
