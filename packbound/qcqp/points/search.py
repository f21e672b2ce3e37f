"""The best point that a short, seeded search finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from packbound.checker.box import Box
from packbound.checker.problem import ExactProblem, evaluate
from packbound.checker.qcqp.certificate import Facts
from packbound.qcqp.points.floats import Array, as_float
from packbound.qcqp.points.heuristics import Heuristics
from packbound.qcqp.points.tolerance import TOLERANCE, within_tolerance

__all__ = ["TOLERANCE", "FeasiblePoint", "best_point", "best_point_in"]

_MOST_TRIES = 12


@dataclass(frozen=True)
class FeasiblePoint:
    x: tuple[Fraction, ...]
    objective: Fraction


class Narrowed(Protocol):
    """A problem with a box that holds the points of interest, as presolve leaves it."""

    @property
    def problem(self) -> ExactProblem: ...

    @property
    def facts(self) -> Facts: ...


def best_point(narrowed: Narrowed, starts: Sequence[Array] = ()) -> FeasiblePoint | None:
    """As `best_point_in`, for starts in the unit coordinates of the box."""
    problem, box = narrowed.problem, narrowed.facts.box
    frame = [[as_float(part) for part in box.frame[j]] for j in range(1, problem.size + 1)]
    origin, width = np.array(frame).T
    with np.errstate(all="ignore"):
        return best_point_in(problem, box, [origin + width * t for t in starts])


def best_point_in(
    problem: ExactProblem, box: Box | None = None, starts: Sequence[Array] = ()
) -> FeasiblePoint | None:
    """The best point reached from `starts` and from random ones, or by the deadline."""
    tries = min(_MOST_TRIES, max(2, 1500 // problem.size))
    candidates = Heuristics(problem, box).explore(starts, tries)
    return next(filter(None, (_accepted(problem, each.x) for each in candidates)), None)


def _accepted(problem: ExactProblem, floats: Array) -> FeasiblePoint | None:
    x = []
    for value, lower, upper in zip(floats, problem.lower, problem.upper, strict=True):
        exact = Fraction(value) if lower is None else max(Fraction(value), lower)
        x.append(exact if upper is None else min(exact, upper))
    if not within_tolerance(problem, x):
        return None
    return FeasiblePoint(tuple(x), evaluate(problem.objective, x))
