"""Every relaxation of a QCQP, by name."""

from dataclasses import replace
from functools import partial
from typing import Any

from packbound.conic import solvers
from packbound.names import parts_of
from packbound.qcqp.bound import bound_with, relax_by_lifting
from packbound.qcqp.hulls.relax import relax_envelope, relax_hull
from packbound.qcqp.narrowing.convex import ConvexRegion, tightened
from packbound.qcqp.pieces.functions import functions_of
from packbound.qcqp.pieces.proofs import relax_assembly
from packbound.qcqp.presolve import Presolved
from packbound.qcqp.problem import Problem
from packbound.qcqp.relaxed import Relaxed
from packbound.qcqp.result import BoundResult
from packbound.qcqp.underestimators import alphabb
from packbound.qcqp.underestimators.dc import relax_dc
from packbound.qcqp.underestimators.directions import choose_directions
from packbound.qcqp.underestimators.evaluate import underestimate

__all__ = ["bound_by_name", "underestimate"]


def bound_by_name(
    problem: Problem,
    relaxation: str,
    solver: str = "auto",
    *,
    alpha: Any = None,
    directions: Any = None,
    tighten: bool = False,
) -> BoundResult:
    """Bound the problem by the relaxation with this canonical name.

    `alpha` serves `alphabb`: None, "best", a number, a vector, or one vector a function.
    `directions` serves `dc` and `zv`: a list of vectors and the words "unit", "eigen" and "rows".
    `tighten` first narrows bounds and ranges to what the convex constraints allow.
    """
    solver = solvers.solver_named(solver, semidefinite="sdp" in parts_of(relaxation))
    relax = partial(_relax, relaxation, alpha, directions, tighten)
    return bound_with(problem, relaxation, solver, relax)


def _relax(
    relaxation: str, alpha: Any, directions: Any, tighten: bool, given: Presolved, solver: str
) -> Relaxed:
    presolved = tightened(given, solver) if tighten else given
    if isinstance(presolved, Relaxed):
        return replace(presolved, value=None)
    match relaxation:
        case "alphabb" if alphabb.wants_best(alpha):
            return relax_assembly(alphabb.best_alphabb(presolved), solver)
        case "alphabb":
            return relax_assembly(alphabb.fixed_alphabb(given, presolved, alpha), solver)
        case "dc" | "zv":
            # Chosen on the given box, so that tightening cannot weaken the bound.
            chosen = choose_directions(given, functions_of(given), directions)
            region = ConvexRegion.of(presolved, solver) if tighten else ConvexRegion(presolved)
            return relax_dc(region, chosen, solver, shared=relaxation == "zv")
        case "envelope":
            return relax_envelope(presolved, solver)
        case "hull":
            return relax_hull(presolved, solver)
    return relax_by_lifting(presolved, parts_of(relaxation), solver)
