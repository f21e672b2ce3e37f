from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from packbound.checker.boxqp_tree.leaves import is_safely_definite


def is_definite(matrix):
    rows = [[Fraction(entry) for entry in row] for row in matrix]
    while rows:
        pivot, *rows = rows
        if pivot[0] <= 0:
            return False
        rows = [[a - r[0] * b / pivot[0] for a, b in zip(r, pivot, strict=True)][1:] for r in rows]
    return True


def lower(matrix):
    return [list(row[: i + 1]) for i, row in enumerate(matrix.tolist())]


def singular(size, bits, seed):
    factor = np.random.default_rng(seed).integers(-(2**bits), 2**bits, (size, size - 1))
    return factor.astype(object) @ factor.T.astype(object)


@given(st.integers(2, 40), st.integers(2, 60), st.integers(0, 10**6))
def test_singular_matrices_fail_and_pass_with_the_promised_margin(size, bits, seed):
    matrix = singular(size, bits, seed)
    assert not is_safely_definite(lower(matrix))
    margin = 4 * size * (int(int(max(matrix.diagonal())) ** 0.5) + 4 * size)
    assert is_safely_definite(lower(matrix + margin * np.eye(size, dtype=int).astype(object)))


@settings(max_examples=150)
@given(st.integers(2, 12), st.integers(2, 40), st.integers(0, 10**6))
def test_whatever_just_passes_is_definite_with_room_to_spare(size, bits, seed):
    matrix, identity = singular(size, bits, seed), np.eye(size, dtype=int).astype(object)
    fails, passes = 0, 2 ** (bits + 12)
    while passes - fails > 1:
        middle = (fails + passes) // 2
        if is_safely_definite(lower(matrix + middle * identity)):
            passes = middle
        else:
            fails = middle
    assert is_safely_definite(lower(matrix + passes * identity))
    assert is_definite((matrix + (passes - size) * identity).tolist())


@given(st.integers(2, 20), st.integers(0, 200), st.sampled_from([-1, 1]), st.data())
def test_an_entry_too_large_for_the_packing_fails(size, bits, sign, data):
    rows = lower(10**6 * np.eye(size, dtype=int))
    i = data.draw(st.integers(1, size - 1))
    rows[i][data.draw(st.integers(0, i - 1))] = sign * 10**6 << bits
    assert not is_safely_definite(rows)
