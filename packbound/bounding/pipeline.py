"""The one path through `bound`: presolve, narrow, relax and prove, and record."""

import time
from collections.abc import Callable
from dataclasses import replace

from packbound.bounding.result import BoundResult, result_of
from packbound.qcqp.lifted.model import require_plausible_size
from packbound.qcqp.lifted.relax import Relaxed
from packbound.qcqp.narrowing.convex_rows import tightened
from packbound.qcqp.narrowing.wide import with_needed_bounds, without_wide_bounds
from packbound.qcqp.presolve.lemmas import missing_bounds
from packbound.qcqp.presolve.presolved import Presolved, presolve
from packbound.qcqp.presolve.proofs import encode_proof, strongest
from packbound.qcqp.problem import Problem
from packbound.runtime import deadline

Relax = Callable[[Presolved], Relaxed]

# Each is a share of the time that is left. The exact proof after a solve cannot be cut short.
_NARROWING_SHARE, _SOLVER_SHARE, _POINT_SHARE = 0.3, 0.7, 0.6


def bound_with(
    problem: Problem, name: str, relax: Relax, *, tighten_with: str | None = None
) -> BoundResult:
    """Bound the problem by `relax`. `tighten_with` names a solver, if tightening is asked for."""
    started = time.perf_counter()
    require_plausible_size(problem)
    presolved = presolve(problem)
    narrowed = _narrowed(presolved, tighten_with)
    relaxed = narrowed if isinstance(narrowed, Relaxed) else _relaxed_in_time(narrowed, relax)
    with deadline.share(_POINT_SHARE):
        result = result_of(relaxed, name)
    return replace(result, seconds=time.perf_counter() - started)


def _narrowed(presolved: Presolved, tighten_with: str | None) -> Presolved | Relaxed:
    """The problem in a box that suits a relaxation, unless the way there already settles it."""
    if missing_bounds(presolved.facts) and (contradiction := presolved.linear_contradiction()):
        return Relaxed(presolved, "highs", contradiction=contradiction)
    presolved = with_needed_bounds(presolved)
    with deadline.share(_NARROWING_SHARE):
        narrowed = without_wide_bounds(presolved)
        if tighten_with is None or isinstance(narrowed, Relaxed):
            return narrowed
        return tightened(narrowed, tighten_with)


def _relaxed_in_time(presolved: Presolved, relax: Relax) -> Relaxed:
    with deadline.share(_SOLVER_SHARE):
        relaxed = relax(presolved)
        if not deadline.out_of_time():
            return relaxed
    # An unfinished solve gives no estimate, and may prove less than the box alone does.
    proved = strongest(relaxed.proved, relaxed.presolved.prove(encode_proof({})))
    return replace(relaxed, value=None, proved=proved, is_cut_short=True)
