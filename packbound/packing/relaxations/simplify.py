"""Guessing the exact multipliers behind a solver's floats.

Reduced models often have optimal multipliers that are small fractions. When the guess is right, the
checker finds the relaxation's exact value, such as 13/48. When it is wrong, the bound is weaker and
the caller keeps the plain proof.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

from packbound.qcqp.presolve.proofs import Gram, Proof, complete_squares

_NEAR = 1e-5


def simplest_proof(multipliers: Mapping[str, float], grams: Iterable[Gram]) -> Proof:
    squares = []
    for variables, gram in grams:
        form = {
            (i, j): _simplest(float(gram[a, b])) * (1 if a == b else 2)
            for a, i in enumerate(variables)
            for b, j in enumerate(variables)
            if a <= b
        }
        squares += complete_squares(form, variables[::-1])[0]
    guesses = {name: _simplest(c) for name, c in multipliers.items()}
    return {"multipliers": {name: str(c) for name, c in guesses.items() if c}, "squares": squares}


def _simplest(number: float) -> Fraction:
    """The first convergent of the number's continued fraction that lies near it."""
    numerators, denominators, rest = (0, 1), (1, 0), number
    while True:
        whole = math.floor(rest)
        numerators = (numerators[1], whole * numerators[1] + numerators[0])
        denominators = (denominators[1], whole * denominators[1] + denominators[0])
        if rest == whole or abs(numerators[1] / denominators[1] - number) <= _NEAR:
            return Fraction(numerators[1], denominators[1])
        rest = 1 / (rest - whole)
