"""The global optimum of a box QP, by branch and bound on SDP+RLT+TRI, with a proof."""

from functools import partial
from typing import Any

import numpy as np

from packbound.boxqp.local import polished
from packbound.boxqp.nodes import evaluate
from packbound.boxqp.scaled import whole_problem
from packbound.branching.result import SolveResult
from packbound.branching.search import Search, claim
from packbound.checker.fields import header
from packbound.errors import InputError
from packbound.qcqp.problem import Problem
from packbound.runtime.interrupts import interruptible


@interruptible()
def solve(problem: Problem, **options: Any) -> SolveResult:
    """The optimum of a quadratic on a box of up to 500 variables. `Search` has the options."""
    _require_box_qp(problem)
    search = Search(sign=1 if problem.sense == "max" else -1, **options)
    whole = whole_problem(problem)
    search.size = problem.gap_scale(whole.coefficient_size())
    tree, best = search.run(partial(evaluate, whole, search), whole.point(np.zeros(len(whole.C))))
    best = polished(best, whole)
    certificate = header("boxqp-tree", search.sign * claim(tree)) | {
        "problem": problem.encode(),
        "point": list(map(str, best.x)),
        "nodes": [each for node, leaf in tree.preorder(tree.bound) for each in node.written(leaf)],
    }
    end, x = search.standing(tree, best), tuple(map(float, best.x))
    figures = (end.objective, end.bound, end.gap, x, end.nodes, end.seconds)
    return SolveResult(problem.file, problem.sense, search.status(end.gap), *figures, certificate)


def _require_box_qp(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs a Problem, not {type(problem).__name__}")
    if problem.is_box_qp:
        return
    if problem.rows:
        count = len(problem.rows)
        why = f"it has {count} constraint{'s' if count > 1 else ''} besides the bounds"
    elif problem.integers:
        why = f"{problem.name_of(min(problem.integers))} is an integer variable"
    else:
        side, limits = ("lower", problem.lower)
        if None not in limits:
            side, limits = ("upper", problem.upper)
        why = f"{problem.name_of(limits.index(None) + 1)} has no {side} bound"
    raise InputError(f"solve takes only box QPs, and {why}; use `bound` for other problems")
