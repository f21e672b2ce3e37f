"""Exact presolve: the problem in the form that is searched, with the proofs that lead to it.

A variable that only names part of the objective is replaced by that part, bounds that are written
as rows become bounds, and convex parts become squares. See `checker.qcqp_tree.restated`.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from packbound.checker.box import ONE, ZERO, Box, add_to, combine, constant
from packbound.checker.boxqp_tree.boxes import MAX_VARIABLES
from packbound.checker.problem import ExactProblem, Polynomial, encode_polynomial, evaluate
from packbound.checker.qcqp_tree.restated import (
    expanded,
    makes_whole,
    restated,
    stated_box,
    with_whole,
)
from packbound.common.limits import LARGE_BOX
from packbound.common.rounding import decimal_up
from packbound.model.polynomials import variables_of
from packbound.points.floats import Array, FloatProblem, as_bounds, sides_of
from packbound.points.propagation import RangeNarrower
from packbound.points.tolerance import TOLERANCE
from packbound.runtime.deadline import checkpoint
from packbound.solving.restating.equations import (
    convex_on,
    is_convex_in,
    is_small,
    never_whole,
    whole_multiple,
)
from packbound.solving.restating.squares import (
    MAX_BLOCK,
    Squares,
    blocks_of,
    has_one_sided_block,
    is_dense_and_nonconvex,
    products_by_block,
    with_squares,
)
from packbound.solving.restating.tangents import Convex, Tangent, is_long, solved_if_convex

_MARGINS = (1e-13, 1e-10, 0.0, -1e-12)
_NEGLIGIBLE = Fraction(1, 10**7)  # of the largest coefficient: what a rewriting may lose


@dataclass(frozen=True)
class Side:
    """polynomial >= 0, or = 0. `number` is its place among the checker's rows, from 1."""

    number: int
    polynomial: Polynomial
    is_equation: bool = False

    @property
    def name(self) -> str:
        return f"{'ge' if self.number % 2 else 'le'}{(self.number + 1) // 2}"


@dataclass(frozen=True)
class Plain:
    """The cost and the rows, before any squares were made."""

    cost: Polynomial
    rows: list[Side]

    @cached_property
    def sides(self) -> list[Side]:
        """Minus the cost, and then the rows. To negate a dense cost takes long."""
        return [Side(0, combine((-1, self.cost))), *self.rows]


@dataclass(frozen=True)
class Restatement:
    """`problem` is what the checker makes of `data`. `sides` are those of its rows that count."""

    data: dict[str, Any]
    problem: ExactProblem
    sides: list[Side]
    is_box_qp: bool
    plain: Plain
    definitions: dict[int, Polynomial]  # of the variables that only name a part of the objective
    optimum: Array | None = None  # in floats, if the problem is convex and was solved on the way

    @property
    def plain_sides(self) -> list[Side]:
        return self.plain.sides

    def completed(self, x: Sequence[Fraction]) -> list[Fraction]:
        """The point, with the best value of each variable that the search leaves out."""
        known = self.definitions
        return [
            evaluate(known[j], list(x)) if j in known else value for j, value in enumerate(x, 1)
        ]


def restate(problem: ExactProblem) -> Restatement:
    whole = _whole_factors(problem)
    problem = with_whole(problem, whole)
    box = stated_box(problem)
    cost = combine((1 if problem.sense == "min" else -1, problem.objective))
    goal, multipliers, sides, definitions = _without_epigraphs(problem, box, cost)
    checkpoint()
    plain = Plain(goal, sides)
    writer = _Writer(problem, box, plain)
    is_box_qp = _is_box_qp(problem, box, goal, sides, writer.binaries)
    is_small_box = is_box_qp and problem.size <= LARGE_BOX
    solved = None if is_small_box or problem.integers else _solved(goal, sides, box)
    is_box_qp = is_box_qp and solved is None
    data: dict[str, Any] = {"implied": []} | ({"whole": whole} if whole else {})
    checkpoint()
    if is_box_qp:
        goal = dict(goal)
        for j in writer.binaries:  # x^2 is linear on two values, and then an end is always best
            if c := goal.get((j, j)):
                low = box.frame[j][0]
                add_to(goal, c, {(j, j): -ONE, (0, j): 2 * low + 1, (0, 0): -low * (low + 1)})
                multipliers[f"bin{j}"] = -c
        sides = []
    equations = _Equations(problem, box, sides, writer)
    tangents = {} if solved is None else solved.tangents
    lower, everywhere = goal, False
    if 0 in tangents:
        lower = tangents[0].below
    elif not is_box_qp and (convex := equations.below(goal)):
        lower, everywhere, multipliers = *convex[:2], multipliers | convex[2]
    elif not is_box_qp:
        lower, everywhere = writer.below(goal) or (goal, False)
    checkpoint()
    if lower != cost:
        data["goal"] = _lemma(lower, multipliers, everywhere, tangents.get(0))

    kept: list[Side] = []
    implied: list[Polynomial] = []
    data["implied"] += equations.on_whole_forms()
    for k, side in enumerate(sides, start=1):
        checkpoint()
        if k in tangents:
            terms = combine((-1, tangents[k].below))
            data["implied"].append(_lemma(terms, {side.name: ONE}, True, tangents[k]))
            continue
        if convex := equations.below(side.polynomial, -1):
            terms, weights = combine((-1, convex[0])), convex[2] | {side.name: ONE}
            data["implied"].append(_lemma(terms, weights, convex[1]))
        if not has_one_sided_block(side.polynomial):
            kept.append(side)
            continue
        halves = [Side(side.number, side.polynomial)]
        halves += [Side(side.number + 1, combine((-1, side.polynomial)))] * side.is_equation
        found = [writer.below(combine((-1, half.polynomial))) for half in halves]
        if not any(found):
            kept.append(side)
            continue
        for half, rewritten in zip(halves, found, strict=True):
            if rewritten is None:
                kept.append(half)
            else:
                implied.append(combine((-1, rewritten[0])))
                data["implied"].append(_lemma(implied[-1], {half.name: Fraction(1)}, rewritten[1]))
    data["forms"] = list(map(encode_polynomial, writer.forms))
    checkpoint()
    result = restated(problem, data)
    kept += _sides(result, len(problem.rows))
    return Restatement(data, result, kept, is_box_qp, plain, definitions, solved and solved.x)


def _whole_factors(problem: ExactProblem) -> list[list[int]]:
    """The equations that make a factor of a product whole, as when it is written in digits."""
    if not problem.integers:
        return []
    every = [problem.objective, *(row.polynomial for row in problem.rows)]
    factors = {j for polynomial in every for term in polynomial if term[0] for j in term}
    found = []
    for r, row in enumerate(problem.rows, start=1):
        held = variables_of(row.polynomial) if row.lower == row.upper else frozenset()
        if len(loose := held - problem.integers) == 1 < len(held) and loose <= factors:
            found += [[r, j] for j in loose if makes_whole(row, j, problem.integers)]
    box = stated_box(problem)
    return [[r, j] for r, j in found if not _just_misses(box.lower[j - 1], box.upper[j - 1])]


def _just_misses(*bounds: Fraction | None) -> bool:
    """Whether one may be a whole number with a rounding error, which must not be cut off."""
    sizes = (abs(bound) for bound in bounds if bound is not None)
    return any(0 < abs(size - round(size)) / max(size, Fraction(1)) <= TOLERANCE for size in sizes)


def _solved(goal: Polynomial, sides: list[Side], box: Box) -> Convex | None:
    if not any(map(is_long, (goal, *(side.polynomial for side in sides)))):
        return None
    lows = [goal, *(combine((-1, side.polynomial)) for side in sides)]
    return solved_if_convex(lows, [False, *(side.is_equation for side in sides)], box)


class _Writer:
    """Gives each linear form that is squared a variable, the same one wherever it recurs."""

    def __init__(self, problem: ExactProblem, box: Box, plain: Plain) -> None:
        self._problem, self._box = problem, box
        self._variable_of: dict[object, int] = {}
        self.forms: list[Polynomial] = []
        self.binaries = {j for j in problem.integers if box.is_bounded(j) and box.frame[j][1] == 1}
        self._plain = plain

    @cached_property
    def _uses(self) -> Counter[tuple[int, ...]]:
        return Counter(block for side in self._plain.sides for block in blocks_of(side.polynomial))

    @cached_property
    def _dense_blocks(self) -> list[set[int]]:
        return [
            set(block)
            for side in self._plain.sides
            for block, products in products_by_block(side.polynomial, blocks_of(side.polynomial))
            if all(map(self._box.is_bounded, block))
            and any(
                is_dense_and_nonconvex(products, block, sign)
                for sign in (-1, 1)[: 1 + side.is_equation]
            )
        ]

    def below(self, polynomial: Polynomial) -> tuple[Polynomial, bool] | None:
        """A rewriting that is nowhere higher, and whether that is shown without the box."""
        if not has_one_sided_block(polynomial):
            return None
        # A product with a binary variable is exact once that is fixed.
        loose = {i for i, j in polynomial if 0 < i < j and self.binaries.isdisjoint((i, j))}
        blocks = [
            block
            for block in blocks_of(polynomial)
            if len(block) <= MAX_BLOCK and loose.intersection(block) and not self._is_shared(block)
        ]
        for margin in _MARGINS:
            checkpoint()
            squares = with_squares(polynomial, blocks, self._box, self._problem.integers, margin)
            if not squares.terms:
                if margin:
                    return None
                continue
            loss, everywhere = (
                (ZERO, False) if squares.is_exact else self._loss(polynomial, squares)
            )
            if loss <= _NEGLIGIBLE * max(map(abs, polynomial.values())):
                new = [(c, {(j := self.variable(form), j): ONE}) for c, form in squares.terms]
                return combine((1, squares.rest), (-1, constant(loss)), *new), everywhere
        return None

    def _is_shared(self, block: tuple[int, ...]) -> bool:
        """Whether its products are needed anyway, or are fewer than the forms of all its rows."""
        if not all(map(self._box.is_bounded, block)):
            return False
        is_in_dense = any(dense.issuperset(block) for dense in self._dense_blocks)
        return is_in_dense or (len(block) > 2 and 2 * self._uses[block] > len(block) + 1)

    def _loss(self, polynomial: Polynomial, squares: Squares) -> tuple[Any, bool]:
        """How far rounding may have raised the polynomial, anywhere or else on the box."""
        size = self._problem.size
        terms = {(j, j): c for j, (c, _) in enumerate(squares.terms, start=size + 1)}
        rounded = expanded(squares.rest | terms, [form for _, form in squares.terms], size)
        error = combine((1, polynomial), (-1, rounded))
        for box in (Box((None,) * size, (None,) * size), self._box):
            if (least := box.least_value(box.to_unit(error))) is not None:
                return decimal_up(max(-least, ZERO), 3), box is not self._box
        return math.inf, False

    def variable(self, form: Polynomial) -> int:
        if len(form) == 1 and set(form.values()) == {1}:
            return next(iter(form))[1]
        if form[min(form)] < 0:
            form = combine((-1, form))
        key = frozenset(form.items())
        if key not in self._variable_of:
            self.forms.append(form)
            self._variable_of[key] = self._problem.size + len(self.forms)
        return self._variable_of[key]


class _Equations:
    """Lemmas from the linear rows, for variables to which no row gives both bounds."""

    def __init__(self, problem: ExactProblem, box: Box, sides: list[Side], writer: _Writer) -> None:
        self._problem, self._box, self._writer = problem, box, writer
        self._lacking = {j for j in range(1, problem.size + 1) if not box.is_bounded(j)}
        linear = (side for side in sides if not any(i for i, _ in side.polynomial))
        self._linear = list(linear) if self._lacking else []
        self._equations = {(s.number + 1) // 2: s.polynomial for s in self._linear if s.is_equation}
        self._are_few = is_small(self._equations)

    @cached_property
    def _free(self) -> set[int]:
        floats = FloatProblem.of(self._problem, sides_of(self._problem.rows))
        with np.errstate(all="ignore"):
            ranges = RangeNarrower(floats).narrowed(*as_bounds(self._box.lower, self._box.upper))
        return (
            set() if ranges is None else set((np.flatnonzero(np.isinf(ranges).any(0)) + 1).tolist())
        )

    def below(
        self, polynomial: Polynomial, sign: int = 1
    ) -> tuple[Polynomial, bool, dict[str, Fraction]] | None:
        """As `_Writer.below`, with multipliers, if it takes the equations to make it convex."""
        if not self._are_few or not any(i in self._lacking for i, _ in polynomial):
            return None
        polynomial = combine((sign, polynomial))
        if is_convex_in(polynomial, self._lacking) or is_convex_in(polynomial, self._free):
            return None
        if (reduced := convex_on(self._equations, polynomial, self._free)) is None:
            return None
        lower, everywhere = self._writer.below(reduced.polynomial) or (reduced.polynomial, False)
        return lower, everywhere, reduced.multipliers(None if everywhere else self._box)

    def on_whole_forms(self) -> list[dict[str, Any]]:
        """A whole form of integers is an integer variable, so its bounds get rounded."""
        integers, found = self._problem.integers, []
        if integers.isdisjoint(self._lacking) or not self._linear:
            return []
        for side in self._linear:
            if len(held := variables_of(side.polynomial)) > 1 and held <= integers:
                factor = whole_multiple(side.polynomial)
                is_whole = (factor * side.polynomial.get((0, 0), ZERO)).denominator == 1
                if not (is_whole or held.isdisjoint(self._lacking) or held.isdisjoint(self._free)):
                    found.append((combine((factor, side.polynomial)), {side.name: factor}))
        is_due = self._are_few and not integers.isdisjoint(self._free)
        if is_due and (never := never_whole(self._equations, integers)):
            for sign in (1, -1) if variables_of(never.polynomial) else ():
                weights = {f"eq{row}": sign * c for row, c in never.weights.items()}
                found.append((combine((sign, never.polynomial)), weights))
        return [_lemma(self._in_one_variable(terms), weights, True) for terms, weights in found]

    def _in_one_variable(self, linear: Polynomial) -> Polynomial:
        form = {term: c for term, c in linear.items() if term[1]}
        sign = 1 if form[min(form)] > 0 else -1
        j = self._writer.variable(combine((sign, form)))
        return {(0, j): Fraction(sign), (0, 0): linear[0, 0]}


def _lemma(
    terms: Polynomial,
    multipliers: dict[str, Fraction],
    everywhere: bool,
    tangent: Tangent | None = None,
) -> dict[str, Any]:
    proof = {"multipliers": {name: str(c) for name, c in multipliers.items()}, "squares": []}
    lemma = {"terms": encode_polynomial(terms), "proof": proof, "everywhere": everywhere}
    if tangent is None:
        return lemma
    at = encode_polynomial({(0, j): value for j, value in tangent.at.items()})
    return lemma | {"everywhere": True, "tangent": at}


def _sides(problem: ExactProblem, skipped: int = 0) -> list[Side]:
    """The rows after the first `skipped`, but for those that `stated_box` has made bounds."""
    sides = []
    for r, row in enumerate(problem.rows[skipped:], start=skipped):
        checkpoint()
        terms = [term for term, c in row.polynomial.items() if c and term != (0, 0)]
        if len(terms) == 1 and not terms[0][0] and not skipped:
            continue
        is_equation = row.lower is not None and row.lower == row.upper
        for number, sign, limit in ((1, 1, row.lower), (2, -1, None if is_equation else row.upper)):
            if limit is not None:
                slack = combine((sign, row.polynomial), (-sign, {(0, 0): limit}))
                sides.append(Side(2 * r + number, slack, is_equation))
    return sides


def _without_epigraphs(
    problem: ExactProblem, box: Box, goal: Polynomial
) -> tuple[Polynomial, dict[str, Fraction], list[Side], dict[int, Polynomial]]:
    """Replace each variable that the objective pushes against its only row, and not its bounds."""
    sides = _sides(problem)
    uses = Counter(j for side in sides for j in variables_of(side.polynomial))
    every = [goal, *(side.polynomial for side in sides)]
    in_products = {j for polynomial in every for term in polynomial if term[0] for j in term}
    multipliers, kept, definitions, goal = {}, [], {}, dict(goal)
    for side in sides:
        checkpoint()
        for (i, j), c in side.polynomial.items():
            if i or not j or uses[j] > 1 or j in in_products or j in problem.integers:
                continue
            weight = goal.get((0, j), 0) / c
            if weight == 0 or (weight < 0 and not side.is_equation):
                continue
            value = combine((-1 / c, side.polynomial), (1, {(0, j): Fraction(1)}))
            if all(
                limit is None or _holds(combine((sign, value), (-sign, constant(limit))), box)
                for sign, limit in ((1, box.lower[j - 1]), (-1, box.upper[j - 1]))
            ):
                definitions[j] = value
                add_to(goal, -weight, side.polynomial)
                half = side if weight > 0 else Side(side.number + 1, {})
                multipliers[half.name] = abs(weight)
                break
        else:
            kept.append(side)
    return goal, multipliers, kept, definitions


def _holds(polynomial: Polynomial, box: Box) -> bool:
    least = box.least_value(box.to_unit(polynomial))
    return least is not None and least >= 0


def _is_box_qp(
    problem: ExactProblem, box: Box, goal: Polynomial, sides: list[Side], binaries: set[int]
) -> bool:
    """Whether the rows say nothing, and the objective's variables are bounded or binary."""
    if problem.size > MAX_VARIABLES:
        return False
    used = variables_of(goal)
    widths = [box.frame[j][1] for j in range(1, problem.size + 1) if box.is_bounded(j)]
    return (
        min(widths, default=0) >= 0
        and all(map(box.is_bounded, used))
        and all(j in binaries or not box.frame[j][1] for j in used & problem.integers)
        and all(
            _holds(combine((sign, side.polynomial)), box)
            for side in sides
            for sign in (1, -1)[: 1 + side.is_equation]
        )
    )
