"""Good feasible points, by rounding and local search. Nothing here affects a proved bound."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize

from packbound.checker.problem import Polynomial, evaluate
from packbound.conic.program import Array
from packbound.qcqp.lifting import Indices
from packbound.qcqp.presolve import Presolved

TOLERANCE = 1e-8

_RANDOM_STARTS = 12
_MAX_DENSE_SIZE = 400  # SLSQP's steps cost the cube of the number of variables
_FAR = 1e30

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class FeasiblePoint:
    x: tuple[Fraction, ...]
    objective: Fraction


class _Quadratics:
    """Polynomials in floating point, each scaled so that its largest coefficient is 1."""

    def __init__(self, polynomials: Sequence[Polynomial], size: int) -> None:
        self.count, self.size = len(polynomials), size
        terms = [(k, *monomial) for k, each in enumerate(polynomials) for monomial in each]
        self._row, self._i, self._j = np.array(terms, dtype=np.intp).reshape(-1, 3).T
        coefficients = np.array([float(c) for each in polynomials for c in each.values()])
        self.scales = np.full(self.count, np.finfo(float).tiny)
        np.maximum.at(self.scales, self._row, np.abs(coefficients))
        self._c = coefficients / self.scales[self._row]

    def values(self, t: Array) -> Array:
        z = np.concatenate([[1.0], t])
        return np.bincount(self._row, self._c * z[self._i] * z[self._j], self.count).astype(float)

    def jacobian(self, t: Array) -> Array:
        z, width = np.concatenate([[1.0], t]), self.size + 1
        flat = np.bincount(self._row * width + self._i, self._c * z[self._j], self.count * width)
        flat += np.bincount(self._row * width + self._j, self._c * z[self._i], self.count * width)
        return flat.astype(float).reshape(self.count, width)[:, 1:]


def best_point(presolved: Presolved, starts: Sequence[Array] = ()) -> FeasiblePoint | None:
    """The best point reached from `starts`, in unit coordinates, and from seeded random ones."""
    search = _Search(presolved)
    random = np.random.default_rng(0)
    size = presolved.problem.size
    nearby = [t + spread * random.normal(size=size) for t in starts for spread in (0.1, 0.2, 0.4)]
    starts = [*starts, *nearby, *random.random((_RANDOM_STARTS, size))]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy reports each step that it clips to the bounds
        ends = [search.descend(t) for t in starts[: max(2, 2000 // size)]]
        ends = [t for t in ends if np.abs(t).max() < _FAR and search.violation(t) <= TOLERANCE]
        points = (search.exact_point(t) for t in sorted(ends, key=search.cost))
        return next(filter(None, points), None)


class _Search:
    def __init__(self, presolved: Presolved) -> None:
        self._presolved = presolved
        box, size = presolved.facts.box, presolved.problem.size
        variables = range(1, size + 1)
        self._goal = _Quadratics([{m: c for m, c in presolved.goal.items() if m != (0, 0)}], size)
        self._rows = _Quadratics([row.polynomial for row in presolved.rows], size)
        self._is_equation = np.array([row.is_equation for row in presolved.rows], dtype=bool)
        self._lower = np.array([-np.inf if box.is_free(j) else 0.0 for j in variables])
        self._upper = np.array(
            [float(box.frame[j][1] != 0) if box.is_bounded(j) else np.inf for j in variables]
        )
        self._integers = [j - 1 for j in sorted(presolved.problem.integers) if box.frame[j][1]]

    def cost(self, t: Array) -> float:
        return float(self._goal.values(t)[0])

    def violation(self, t: Array) -> float:
        return float(np.abs(self._shortfalls(t)).max(initial=0.0))

    def descend(self, start: Array) -> Array:
        """A local minimum. Integers are fixed a third at a time, those nearest an integer first."""
        free = self._lower < self._upper
        t = self._minimise(np.clip(np.nan_to_num(start), self._lower, self._upper), free)
        while open_integers := [k for k in self._integers if free[k]]:
            rounded = {k: self._unit(k, self._nearest_integer(k, t[k])) for k in open_integers}
            open_integers.sort(key=lambda k: abs(rounded[k] - t[k]))
            settled = sum(abs(rounded[k] - t[k]) < 1e-6 for k in open_integers)
            for k in open_integers[: settled + math.ceil((len(open_integers) - settled) / 3)]:
                t[k], free[k] = rounded[k], False
            t = self._minimise(t, free)
        return self._step_integers(t)

    def exact_point(self, t: Array) -> FeasiblePoint | None:
        """The point in the problem's own coordinates, if it is feasible there too.

        A row may miss by TOLERANCE times the larger of 1 and its largest term.
        """
        problem, box = self._presolved.problem, self._presolved.facts.box
        x = [box.frame[k + 1][0] + box.frame[k + 1][1] * Fraction(t[k]) for k in range(len(t))]
        for k in (j - 1 for j in problem.integers):
            x[k] = Fraction(round(x[k]))
        for value, lower, upper in zip(x, problem.lower, problem.upper, strict=True):
            if (lower is not None and value < lower) or (upper is not None and value > upper):
                return None
        z = [Fraction(1), *x]
        for row in problem.rows:
            terms = [c * z[i] * z[j] for (i, j), c in row.polynomial.items() if z[i] and z[j]]
            total, allowed = sum(terms), Fraction(TOLERANCE) * max([z[0], *map(abs, terms)])
            if row.lower is not None and total < row.lower - allowed:
                return None
            if row.upper is not None and total > row.upper + allowed:
                return None
        return FeasiblePoint(tuple(x), evaluate(problem.objective, x))

    def _shortfalls(self, t: Array) -> Array:
        values = self._rows.values(t)
        return np.where(self._is_equation, values, np.minimum(values, 0.0))

    def _nearest_integer(self, k: int, t: float) -> int:
        box = self._presolved.facts.box
        (origin, width), lower, upper = box.frame[k + 1], box.lower[k], box.upper[k]
        whole = round(origin + width * Fraction(t))
        whole = whole if lower is None else max(whole, math.ceil(lower))
        return whole if upper is None else min(whole, math.floor(upper))

    def _unit(self, k: int, x: int) -> float:
        origin, width = self._presolved.facts.box.frame[k + 1]
        return float((x - origin) / width)

    def _step_integers(self, t: Array) -> Array:
        """Move one integer at a time by one, while that lessens the violation or else the cost."""

        def rank(point: Array) -> tuple[float, float]:
            return max(float(np.abs(self._shortfalls(point)).sum()), TOLERANCE), self.cost(point)

        best = rank(t)
        for _ in range(20 if self._integers else 0):
            before = best
            for k in self._integers:
                for step in (-1, 1):
                    moved = t.copy()
                    moved[k] = self._unit(k, self._nearest_integer(k, t[k]) + step)
                    if self._lower[k] <= moved[k] <= self._upper[k] and rank(moved) < best:
                        t, best = moved, rank(moved)
            if best == before:
                break
        return t

    def _minimise(self, t: Array, free: Mask) -> Array:
        def whole(part: Array) -> Array:
            point = t.copy()
            point[free] = part
            return point

        def constraint(kind: str, rows: Indices) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda part: self._rows.values(whole(part))[rows],
                "jac": lambda part: self._rows.jacobian(whole(part))[rows][:, free],
            }

        if not free.any():
            return t
        if self._rows.count and max(free.sum(), self._rows.count / 10) > _MAX_DENSE_SIZE:
            return t
        groups = {
            "eq": self._independent_equations(free),
            "ineq": np.flatnonzero(~self._is_equation),
        }
        constraints = [constraint(kind, rows) for kind, rows in groups.items() if len(rows)]
        result = optimize.minimize(
            lambda part: self.cost(whole(part)),
            t[free],
            jac=lambda part: self._goal.jacobian(whole(part))[0, free],
            bounds=optimize.Bounds(self._lower[free], self._upper[free]),
            constraints=constraints,
            method="SLSQP" if constraints else "L-BFGS-B",
            tol=1e-13,
            options={"maxiter": 200},
        )
        if not np.abs(result.x).max() < _FAR:
            return t
        return self._restore(np.clip(whole(result.x), self._lower, self._upper), free)

    def _independent_equations(self, free: Mask) -> Indices:
        """SLSQP stops at dependent equations. Their rank shows at a generic point."""
        equations = np.flatnonzero(self._is_equation)
        if not len(equations):
            return equations
        generic = np.random.default_rng(0).random(len(free))
        jacobian = self._rows.jacobian(generic)[equations][:, free]
        triangle, order = linalg.qr(jacobian.T, mode="r", pivoting=True)
        return equations[order[: np.count_nonzero(np.abs(np.diag(triangle)) > 1e-10)]]

    def _restore(self, t: Array, free: Mask) -> Array:
        """Newton steps back onto the rows that the point misses or nearly meets."""
        for _ in range(10):
            if self.violation(t) < 1e-15:
                break
            rows = self._is_equation | (self._rows.values(t) < 1e-10)
            inside = free & (t > self._lower + 1e-12) & (t < self._upper - 1e-12)
            jacobian = self._rows.jacobian(t)[rows][:, inside]
            if not jacobian.size:
                break
            moved = t.copy()
            moved[inside] -= np.linalg.lstsq(jacobian, self._shortfalls(t)[rows], rcond=1e-10)[0]
            moved = np.clip(moved, self._lower, self._upper)
            if not self.violation(moved) < self.violation(t):
                break
            t = moved
        return t
