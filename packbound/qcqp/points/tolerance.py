"""When a point that is not proved feasible is still good enough to report."""

from collections.abc import Sequence
from fractions import Fraction

from packbound.checker.problem import ExactProblem

TOLERANCE = 1e-8
LARGEST_MISS = 1e-6


def within_tolerance(problem: ExactProblem, x: Sequence[Fraction]) -> bool:
    """Bounds and integrality must hold exactly, and so must a row with no continuous variable.

    Another row may be missed by TOLERANCE times its largest continuous term, and never by more
    than LARGEST_MISS. Where those terms are small, their largest coefficient counts, up to 1.
    """
    continuous = set()
    for j, (value, lower, upper) in enumerate(zip(x, problem.lower, problem.upper, strict=True), 1):
        if (lower is not None and value < lower) or (upper is not None and value > upper):
            return False
        if j in problem.integers:
            if value.denominator != 1:
                return False
        elif lower is None or lower != upper:
            continuous.add(j)
    z = [Fraction(1), *x]
    for row in problem.rows:
        terms = {(i, j): c * z[i] * z[j] for (i, j), c in row.polynomial.items() if z[i] and z[j]}
        total = sum(terms.values(), Fraction(0))
        below = 0 if row.lower is None else row.lower - total
        miss = max(below, 0 if row.upper is None else total - row.upper)
        if miss > 0:
            sizes = [
                max(abs(terms.get(monomial, Fraction(0))), min(abs(c), z[0]))
                for monomial, c in row.polynomial.items()
                if continuous.intersection(monomial)
            ]
            if miss > LARGEST_MISS or miss > Fraction(TOLERANCE) * max(sizes, default=0):
                return False
    return True
