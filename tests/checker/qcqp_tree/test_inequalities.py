"""The checker's integer sums against the polynomials that the specification names."""

from fractions import Fraction as F
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from packbound.checker.problem import ExactProblem, Row
from packbound.checker.qcqp_tree.inequalities import Inequalities

ROWS = (
    Row({(0, 0): F(1), (0, 1): F(2, 3), (0, 3): F(-1)}, F(-1, 7), F(2)),
    Row({(1, 2): F(1, 10), (3, 3): F(1)}, None, F(5)),
)
LIMITS = (F(0), F(1, 3), F(0)), (F(1), F(9, 10), F(1))
PROBLEM = ExactProblem("min", {(1, 1): F(3), (0, 2): F(1, 2)}, ROWS, *LIMITS, frozenset({3}))
CUTS = [{"square": [0, 2**29, 2, -(2**30), 1, 3 * 2**30]}, {"cycle": [1, -3, 2]}]

# With three variables, 8 is the cutoff, 9 to 12 are the rows' sides, and the cuts follow.
MEANINGS = {
    (4, 0): lambda x, y, z: y - F(1, 3),
    (5, 2): lambda x, y, z: (F(9, 10) - y) * x,
    (4, 5): lambda x, y, z: (y - F(1, 3)) * (F(9, 10) - y),
    (8, 0): lambda x, y, z: F(7, 4) - 3 * x * x - y / 2,
    (9, 5): lambda x, y, z: (F(8, 7) + 2 * x / 3 - z) * (F(9, 10) - y),
    (10, 6): lambda x, y, z: (1 - 2 * x / 3 + z) * z,
    (12, 0): lambda x, y, z: 5 - x * y / 10 - z * z,
    (13, 0): lambda x, y, z: (F(1, 2) - y + 3 * x) ** 2,
    (-2, -3): lambda x, y, z: (y + F(3, 4)) ** 2,
    (-3, -3): lambda x, y, z: (z + 1) * z,
}


def value(triple, x):
    known = Inequalities(PROBLEM, F(7, 4), 2)
    for cut in CUTS:
        known.add_cut(cut)
    scaled = [1, *(each * known.unit for each in x)]
    terms = known.coefficients(list(triple), known.box()).items()
    return (
        F(sum(c * scaled[key // 4] * scaled[key % 4] for key, c in terms))
        / known.scale
        / known.unit**2
    )


@given(x=st.tuples(*[st.fractions(-2, 2, max_denominator=9)] * 3))
def test_a_triple_is_the_polynomial_that_it_names(x):
    for pair, meaning in MEANINGS.items():
        assert value((*pair, 5), x) == 5 * meaning(*x), pair


def test_a_cycle_holds_at_every_vertex_and_is_tight_at_some():
    assert {value((14, 0, 1), x) for x in product((0, 1), repeat=3)} == {0, 4}
