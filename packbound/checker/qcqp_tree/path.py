"""Proof that the objective has no bound: it improves for ever on a path x = p + t q + t^2 r.

Along it, each polynomial is one of degree 4 in t. For all large t that has the sign of its first
coefficient that is not zero, from the highest power down. Whole t keep the integers whole.
"""

from fractions import Fraction
from itertools import product
from typing import Any

from packbound.checker.box import ONE, ZERO
from packbound.checker.fields import rational, require, typed
from packbound.checker.problem import ExactProblem, Polynomial, Row


def check_path(problem: ExactProblem, texts: list[Any]) -> None:
    lengths = [len(typed(vector, list, "a part of 'path'")) for vector in texts]
    require(lengths == [problem.size] * 3, "'path' is not three vectors of the problem's size")
    path = [
        [constant, *(rational(text, "a number in 'path'") for text in vector)]
        for constant, vector in zip((ONE, ZERO, ZERO), texts, strict=True)
    ]
    is_whole = all(vector[j].denominator == 1 for vector in path for j in problem.integers)
    require(is_whole, "the path gives an integer variable a fractional value")
    growth = _along(problem.objective, path)[:4]
    improves = growth < [ZERO] * 4 if problem.sense == "min" else growth > [ZERO] * 4
    require(improves, "the objective does not improve for ever along the path")
    limits = enumerate(zip(problem.lower, problem.upper, strict=True), start=1)
    for row in (*(Row({(0, j): ONE}, *both) for j, both in limits), *problem.rows):
        values = _along(row.polynomial, path)
        is_above = row.lower is None or values >= [ZERO] * 4 + [row.lower]
        is_below = row.upper is None or values <= [ZERO] * 4 + [row.upper]
        require(is_above and is_below, "the path leaves the feasible set")


def _along(polynomial: Polynomial, path: list[list[Fraction]]) -> list[Fraction]:
    """The coefficients of t^4 down to 1."""
    result = [ZERO] * 5
    for (i, j), c in polynomial.items():
        for a, b in product(range(3), repeat=2):
            if path[a][i] and path[b][j]:
                result[4 - a - b] += c * path[a][i] * path[b][j]
    return result
