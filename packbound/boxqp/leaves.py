"""From a round's multipliers to a leaf of a tree certificate (see `checker.tree_leaves`)."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from packbound.boxqp.admm import Round, padded, shortfall
from packbound.boxqp.scaled import Scaled
from packbound.boxqp.triangles import unpack
from packbound.checker.boxqp_tree.leaves import leaf_bound
from packbound.checker.fields import InvalidCertificate
from packbound.errors import SolverError

Leaf = dict[str, Any]

_FINEST_UNIT = 2.0**-44  # any finer, and the eigenvalue's own error could matter
_UNITS_LOST_PER_VARIABLE = 8


def prove(node: Scaled, state: Round, allowance: float) -> tuple[Leaf, Fraction]:
    """A leaf, and the bound that the checker finds in it: about state.bound + allowance at most.

    The more may be lost, the coarser the numbers, the shorter the leaf and the quicker its check.
    """
    size = len(node.C)
    wanted = min(max(allowance / (_UNITS_LOST_PER_VARIABLE * size), _FINEST_UNIT), 2.0**-10)
    exponent = _floor_log2(node.scale * Fraction(wanted))
    unit = float(Fraction(2) ** exponent / node.scale)

    weights = np.rint(state.multipliers / unit)
    codes, weights = state.codes[weights > 0], weights[weights > 0]
    diagonal = np.rint(state.diagonal / unit)
    # The checker's test is sure to pass once the least eigenvalue is one unit.
    diagonal += math.ceil(shortfall(padded(node.C / unit), codes, weights, diagonal) + 1.5)
    np.maximum(diagonal[1:], 0.0, out=diagonal[1:])

    i, j, k, a, b = unpack(codes)
    names = ((k * size + j) * size + i) * 4 + 2 * (b < 0) + (a < 0)
    order = np.argsort(names)
    leaf = {
        "exponent": exponent,
        "diagonal": diagonal.astype(np.int64).tolist(),
        "rows": _spaced(np.diff(names[order], prepend=0)),
        "multipliers": _spaced(weights[order]),
    }
    try:
        return leaf, leaf_bound(node.exact, leaf)
    except InvalidCertificate as error:
        raise SolverError(f"the checker refused the proof of a node: {error}") from None


def _floor_log2(number: Fraction) -> int:
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    return exponent if Fraction(2) ** exponent <= number else exponent - 1


def _spaced(numbers: Any) -> str:
    return " ".join(map(str, numbers.astype(np.int64).tolist()))
