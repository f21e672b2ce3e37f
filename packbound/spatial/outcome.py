"""The certificate and the result with which a run ends."""

from fractions import Fraction

from packbound.branching.result import Progress, SolveResult
from packbound.checker.fields import Certificate, header
from packbound.qcqp.points.proof import FeasiblePoint
from packbound.qcqp.problem import Problem


def claim_of(
    problem: Problem, outcome: str, bound: Fraction | float = 0, point: FeasiblePoint | None = None
) -> Certificate:
    """A certificate, all but the proof of its bound."""
    start = header("qcqp-tree", Fraction(bound)) | {"outcome": outcome, "problem": problem.encode()}
    return start if point is None or point.proof is None else start | {"point": point.proof}


def result_of(
    problem: Problem,
    status: str,
    end: Progress,
    point: FeasiblePoint | None,
    certificate: Certificate | None,
) -> SolveResult:
    x = None if point is None else tuple(map(float, point.x))
    figures = (end.objective, end.bound, end.gap, x, end.nodes, end.seconds, certificate)
    feasibility = None if point is None else point.feasibility
    return SolveResult(problem.file, problem.sense, status, *figures, feasibility=feasibility)
