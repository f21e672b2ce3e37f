"""A Pyomo expression as a polynomial, multiplied out in exact arithmetic.

Pyomo's own expansion rounds. With two variables fixed at 0.1 and 0.2, it would make "their sum is
0.3" a false row, and we would prove the model infeasible.
"""

import math
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from pyomo.core import expr as nodes
from pyomo.core import value
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from packbound.checker.box import combine, constant
from packbound.checker.problem import Polynomial
from packbound.errors import InputError

_LONGEST_QUOTE = 80
_HIGHEST_EXACT_POWER = 64


def exact(number: Any) -> Fraction:
    """A float counts as the decimal that prints it, as in the LP file that Pyomo would write."""
    if isinstance(number, Integral):
        return Fraction(int(number))
    if isinstance(number, Fraction):
        return number
    if not (isinstance(number, Real) and math.isfinite(number)):
        raise InputError(f"{number} is not a finite number")
    return Fraction(repr(float(number)))


class Expander:
    """Numbers the variables that are not fixed from 1, in the order in which it meets them."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self._numbers: dict[int, int] = {}
        self._walker = StreamBasedExpressionVisitor(
            initializeWalker=self._enter,
            beforeChild=lambda _parent, child, _position: self._enter(child),
            exitNode=_combined,
        )

    def polynomial(self, expression: Any) -> Polynomial:
        return combine((1, self._walker.walk_expression(expression)))

    def _enter(self, node: Any) -> tuple[bool, Polynomial | None]:
        """Whether to descend into the node, and otherwise its polynomial."""
        if not hasattr(node, "is_expression_type"):
            return False, constant(exact(node))
        if node.is_expression_type() and _is_arithmetic(node):
            return True, None
        if node.is_fixed():
            return False, constant(_value_of(node))
        if not node.is_variable_type():
            raise _not_quadratic(node)
        if id(node) not in self._numbers:
            self.variables.append(node)
            self._numbers[id(node)] = len(self.variables)
        return False, {(0, self._numbers[id(node)]): Fraction(1)}


def _is_arithmetic(node: Any) -> bool:
    kinds = (
        nodes.SumExpression,
        nodes.ProductExpression,
        nodes.NegationExpression,
        nodes.DivisionExpression,
        nodes.PowExpression,
    )
    return isinstance(node, kinds) or node.is_named_expression_type()


def _combined(node: Any, parts: list[Polynomial]) -> Polynomial:
    if isinstance(node, nodes.NegationExpression):
        return combine((-1, parts[0]))
    if isinstance(node, nodes.ProductExpression):
        return _product(node, *parts)
    if isinstance(node, nodes.DivisionExpression):
        divisor = _number_in(node, parts[1])
        if not divisor:
            raise InputError(f"{_quoted(node)} divides by zero")
        return combine((1 / divisor, parts[0]))
    if isinstance(node, nodes.PowExpression):
        return _power(node, parts[0], _number_in(node, parts[1]))
    return combine(*((1, part) for part in parts))


def _product(node: Any, left: Polynomial, right: Polynomial) -> Polynomial:
    result: Polynomial = {}
    for first, a in left.items():
        for second, b in right.items():
            if a and b:
                _, third, i, j = sorted(first + second)
                if third:
                    raise _not_quadratic(node)
                result[i, j] = result.get((i, j), 0) + a * b
    return result


def _power(node: Any, base: Polynomial, exponent: Fraction) -> Polynomial:
    if exponent in (0, 1, 2):
        return _product(node, base, base) if exponent == 2 else base if exponent else constant(1)
    number = _number_in(node, base)
    if number and exponent.denominator == 1 and abs(exponent) <= _HIGHEST_EXACT_POWER:
        return constant(number ** int(exponent))
    return constant(_value_of(node))


def _number_in(node: Any, part: Polynomial) -> Fraction:
    if any(c and monomial != (0, 0) for monomial, c in part.items()):
        raise _not_quadratic(node)
    return part.get((0, 0), Fraction(0))


def _value_of(node: Any) -> Fraction:
    try:
        number = value(node, exception=False)
    except ArithmeticError:
        number = None
    if number is None:
        raise InputError(f"{_quoted(node)} has no value")
    return exact(number)


def _not_quadratic(node: Any) -> InputError:
    return InputError(f"{_quoted(node)} is not linear or quadratic")


def _quoted(node: Any) -> str:
    text = str(node)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
