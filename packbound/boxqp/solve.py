"""The global optimum of a box QP, by branch and bound on SDP+RLT+TRI, with a proof."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from packbound.boxqp.local import polished
from packbound.boxqp.nodes import evaluate
from packbound.boxqp.scaled import Point, whole_problem
from packbound.branching.result import SolveResult
from packbound.branching.search import Search, claim
from packbound.branching.tree import Tree
from packbound.checker.fields import header
from packbound.qcqp.problem import Problem
from packbound.runtime.interrupts import interruptible


@interruptible()
def solve(problem: Problem, **options: Any) -> SolveResult:
    """The optimum of a quadratic on a box of up to 500 variables. `Search` has the options."""
    search = Search(sign=1 if problem.sense == "max" else -1, **options)
    tree, best, keys = searched(problem, search)
    certificate = header("boxqp-tree", search.sign * Fraction(claim(tree.bound)))
    certificate |= {"problem": problem.encode()} | keys
    end, x = search.standing(tree, best), tuple(map(float, best.x))
    figures = (end.objective, end.bound, end.gap, x, end.nodes, end.seconds)
    return SolveResult(problem.file, problem.sense, search.status(end.gap), *figures, certificate)


def searched(
    problem: Problem, search: Search, size: Fraction | None = None
) -> tuple[Tree, Point, dict[str, Any]]:
    """The final tree, the best point, and both as in a certificate. `size` is as in `Search`."""
    whole = whole_problem(problem)
    search.size = problem.gap_scale(whole.coefficient_size()) if size is None else size
    tree, best = search.run(partial(evaluate, whole, search), whole.point(np.zeros(len(whole.C))))
    best = polished(best, whole)
    nodes = [each for node, is_leaf in tree.preorder(tree.bound) for each in node.written(is_leaf)]
    return tree, best, {"point": list(map(str, best.x)), "nodes": nodes}
