"""Bounding any QCQP: presolve, relax, solve, prove, and look for a good point."""

import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from packbound import deadline
from packbound.checker.fields import Certificate
from packbound.conic import elastic, solvers
from packbound.conic.program import Settings, Status
from packbound.errors import SolverError
from packbound.names import parts_of
from packbound.qcqp.certify import Proof, encode_proof, proof_from_duals
from packbound.qcqp.implied import missing_bounds
from packbound.qcqp.linear_bounds import Polyhedron
from packbound.qcqp.model import Model, build_model, require_fits
from packbound.qcqp.narrowing.wide import with_needed_bounds, without_wide_bounds
from packbound.qcqp.points.search import TOLERANCE, best_point
from packbound.qcqp.presolve import Presolved, presolve
from packbound.qcqp.problem import Problem, largest_coefficient, relative_gap
from packbound.qcqp.relaxed import Relaxed
from packbound.qcqp.result import BoundResult, warn_if_weak
from packbound.qcqp.rounds import solve_and_prove
from packbound.qcqp.unit import connected_groups
from packbound.rounding import float_down, float_up

Relax = Callable[[Presolved, str], Relaxed]  # takes the presolved problem and a solver's name

# Of a time limit. The exact proof comes after the solver, and cannot be cut short.
_NARROWING_SHARE_OF_TIME, _SOLVERS_SHARE_OF_TIME, _POINTS_SHARE_OF_TIME = 0.3, 0.7, 0.6


def bound_qcqp(problem: Problem, relaxation: str, solver: str = "auto") -> BoundResult:
    """Bound the problem by a lifted relaxation, given by its canonical name."""
    parts = parts_of(relaxation)
    solver = solvers.solver_named(solver, semidefinite="sdp" in parts)
    return bound_with(problem, relaxation, solver, lambda p, s: relax_by_lifting(p, parts, s))


def bound_with(problem: Problem, relaxation: str, solver: str, relax: Relax) -> BoundResult:
    """All that the relaxations share. `relax` gets a problem that has every bound it needs."""
    started = time.perf_counter()
    _require_plausible_size(problem)
    presolved = presolve(problem)
    if missing_bounds(presolved.facts) and (contradiction := _linear_contradiction(presolved)):
        relaxed = Relaxed(presolved, "highs", contradiction=contradiction)
    else:
        presolved = with_needed_bounds(presolved)
        with deadline.share(_NARROWING_SHARE_OF_TIME):
            narrowed = without_wide_bounds(presolved)
        with deadline.share(_SOLVERS_SHARE_OF_TIME):
            relaxed = narrowed if isinstance(narrowed, Relaxed) else relax(narrowed, solver)
            if deadline.out_of_time():
                relaxed = _cut_short(relaxed)
    with deadline.share(_POINTS_SHARE_OF_TIME):
        result = _result(relaxed, relaxation)
    warn_if_weak(result, _gap_scale(relaxed.presolved))
    return replace(result, seconds=time.perf_counter() - started)


def relax_by_lifting(presolved: Presolved, parts: frozenset[str], solver: str) -> Relaxed:
    # Without the RLT rows, a triangle across two blocks is not implied by the rest.
    unit = presolved.unit_problem(one_block="tri" in parts and "rlt" not in parts)
    return relax_model(
        presolved, build_model(unit, parts, lazy=True), solver, triangles="tri" in parts
    )


def relax_model(presolved: Presolved, model: Model, solver: str, *, triangles: bool) -> Relaxed:
    outcome = solve_and_prove(model, solver, presolved.prove, triangles=triangles)
    solution, names = outcome.solution, outcome.model.inequalities.names
    relaxed = Relaxed(
        presolved,
        solution.solver,
        rlt_cuts=sum("*" in name for name in (*names, *outcome.model.equations.names)),
        tri_cuts=sum(name.startswith(("tri", "apex")) for name in names),
        rounds=outcome.rounds,
    )
    missing = [(j, side) for j, side in missing_bounds(presolved.facts) if j in presolved.used]
    if solution.status is Status.UNBOUNDED and missing:
        raise presolved.refusal(missing)
    may_be_infeasible = solution.status is not Status.SOLVED and not deadline.out_of_time()
    if may_be_infeasible and (contradiction := _contradiction(presolved, outcome.model, solver)):
        return replace(relaxed, contradiction=contradiction)
    if not solution.is_usable:
        return relaxed
    proved = (
        None if outcome.bound is None or outcome.proof is None else (outcome.bound, outcome.proof)
    )
    start = outcome.model.lifting.variables_at(solution.point)
    return replace(relaxed, value=outcome.value, proved=proved, start=start)


def _cut_short(relaxed: Relaxed) -> Relaxed:
    """An unfinished solve gives no estimate, and may prove less than the box alone does."""
    found = filter(None, [relaxed.proved, relaxed.presolved.prove(encode_proof({}))])
    proved = max(found, key=lambda each: each[0], default=None)
    return replace(relaxed, value=None, proved=proved, is_cut_short=True)


def _contradiction(
    presolved: Presolved, model: Model, solver: str
) -> tuple[Fraction, Proof] | None:
    program = model.program()
    loosened = elastic.loosened(program)
    for name in solvers.candidates(loosened, solver):
        solution = solvers.solve(loosened, name, Settings())
        if solution.is_usable:
            proof = proof_from_duals(model, elastic.ray(program, solution), with_objective=False)
            if refuted := presolved.refute(proof):
                return refuted
    return None


def _linear_contradiction(presolved: Presolved) -> tuple[Fraction, Proof] | None:
    proofs = Polyhedron(presolved.facts.box, presolved.rows).proofs_of_emptiness()
    return next(filter(None, map(presolved.refute, proofs)), None)


def _require_plausible_size(problem: Problem) -> None:
    """Refuse at once what no lifting could hold, since exact presolve is slow at that size."""
    polynomials = [problem.objective, *(row.polynomial for row in problem.rows)]
    fixed = {
        j
        for j, limit in enumerate(problem.lower, 1)
        if limit is not None and limit == problem.upper[j - 1]
    }
    pairs = (m for each in polynomials for m in each if m[0] and fixed.isdisjoint(m))
    lifted = sum(2 * len(group) ** 2 for group in connected_groups(pairs))
    require_fits(lifted + sum(map(len, polynomials)), "the lifting of this problem")


def _result(relaxed: Relaxed, relaxation: str) -> BoundResult:
    presolved, certificate = relaxed.presolved, _certificate(relaxed)
    problem, sign = presolved.problem, presolved.facts.sign
    if certificate is None and relaxed.value is None and not relaxed.is_cut_short:
        raise SolverError(f"no solver succeeded on {relaxation} ({relaxed.solver} was tried last)")
    status, bound, point = "uncertified", None, None
    if certificate is not None and certificate["infeasible"]:
        status = "infeasible"
    else:
        starts = [] if relaxed.start is None else [relaxed.start]
        point = relaxed.point or best_point(presolved, starts)
        if certificate is not None:
            status = "bounded"
            bound = (float_down if sign > 0 else float_up)(Fraction(certificate["bound"]))
    objective, gap = None if point is None else float(point.objective), None
    if bound is not None and objective is not None:
        gap = relative_gap(bound, objective, _gap_scale(presolved))
    return BoundResult(
        file=problem.file,
        relaxation=relaxation,
        sense=problem.sense,
        status=status,
        value=None if relaxed.value is None else sign * relaxed.value + 0.0,
        bound=bound,
        objective=objective,
        gap=gap,
        seconds=0.0,
        solver=relaxed.solver,
        tolerance=None if point is None else 0.0 if relaxed.solver == "admm" else TOLERANCE,
        rlt_cuts=relaxed.rlt_cuts,
        tri_cuts=relaxed.tri_cuts,
        rounds=relaxed.rounds,
        tightened=presolved.is_tightened,
        timed_out=relaxed.is_cut_short,
        x=None if point is None else tuple(map(float, point.x)),
        certificate=certificate,
    )


def _certificate(relaxed: Relaxed) -> Certificate | None:
    presolved = relaxed.presolved
    if relaxed.contradiction is None:
        return None if relaxed.proved is None else presolved.certificate(*relaxed.proved)
    if presolved.facts.cutoff is None:
        return presolved.certificate(*relaxed.contradiction, infeasible=True)
    return None  # it contradicts only our own cutoff, so the point behind that was not feasible


def _gap_scale(presolved: Presolved) -> Fraction:
    return presolved.problem.gap_scale(largest_coefficient(presolved.goal))
