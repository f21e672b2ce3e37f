"""A Pyomo model as a `Problem`. What cannot be expressed is refused, and never left out."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo

from packbound.checker.problem import Limit, Row
from packbound.errors import InputError
from packbound.pyomo.expressions import Expander, exact
from packbound.qcqp.problem import Problem

_UNDERSTOOD = {pyo.Block, pyo.Var, pyo.Constraint, pyo.Objective}
_HARMLESS = {"Set", "RangeSet", "SetOf", "Param", "Expression", "Suffix", "Port", "BooleanVar"}
_HARMLESS |= {"BuildAction", "BuildCheck", "ExternalFunction", "ContinuousSet"}


def problem_from(model: Any) -> Problem:
    """The active part of a Pyomo model, for `bound`, `solve` and `verify`."""
    return translated(model)[0]


def translated(model: Any) -> tuple[Problem, list[Any]]:
    """The problem, and Pyomo's variables in its order."""
    _require_understood(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(each.name for each in objectives)
        raise InputError(f"the model has more than one active objective: {names}")
    expander, objective, sense = Expander(), {}, "min"
    for each in objectives:
        with _naming("objective", each):
            objective = expander.polynomial(each.expr)
        sense = "min" if each.is_minimizing() else "max"
    rows = []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        with _naming("constraint", constraint):
            rows.append(_row(constraint, expander))
    lower, upper, integers = [], [], set()
    for j, variable in enumerate(expander.variables, start=1):
        with _naming("variable", variable):
            low, high = (None if limit is None else exact(limit) for limit in variable.bounds)
            if _is_integer(variable):
                integers.add(j)
        if low is not None and high is not None and low > high:  # Pyomo calls this infeasible
            rows.append(Row({(0, j): Fraction(1)}, None, high))
            high = low
        lower.append(low)
        upper.append(high)
    parts = (objective, tuple(rows), tuple(lower), tuple(upper), frozenset(integers))
    variables = expander.variables
    return Problem(sense, *parts, names=tuple(each.name for each in variables)), variables


def _require_understood(model: Any) -> None:
    if getattr(model, "ctype", None) is not pyo.Block or not hasattr(model, "collect_ctypes"):
        raise InputError(f"expected a model of pyomo.environ, not {type(model).__name__}")
    if not model.is_constructed():
        raise InputError("the model is abstract; solve the result of its create_instance()")
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
        if kind.__name__ not in _HARMLESS:
            for component in model.component_data_objects(kind, active=True):
                raise InputError(
                    f"{component.name} is a {kind.__name__}, which packbound does not take; "
                    "transform it into ordinary constraints first"
                )


def _row(constraint: Any, expander: Expander) -> Row:
    lower, body, upper = constraint.to_bounded_expression()
    polynomial = expander.polynomial(body)
    offset = polynomial.pop((0, 0), Fraction(0))

    def limit(side: Any, no_limit: float) -> Limit:
        if side is None or (pyo.value(side, exception=False) == no_limit):
            return None
        number = expander.polynomial(side)
        if number.keys() - {(0, 0)}:
            raise InputError("a limit of its range holds a variable")
        return number.get((0, 0), Fraction(0)) - offset

    return Row(polynomial, limit(lower, -math.inf), limit(upper, math.inf))


def _is_integer(variable: Any) -> bool:
    start, _, step = variable.domain.get_interval() or (None, None, None)
    if step not in (0, 1) or (step and start is not None and start % 1):
        raise InputError(f"its domain {variable.domain} is no interval of reals or of integers")
    return bool(step)


@contextmanager
def _naming(kind: str, component: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{kind} {component.name}: {error}") from None
