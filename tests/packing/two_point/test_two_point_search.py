import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from packbound.checker import check
from packbound.checker.fields import InvalidCertificate, claim
from packbound.errors import InputError
from packbound.packing.two_point import region, search
from packbound.packing.two_point.search import search_certificate
from packbound.packing.two_point.space import KernelSpace

SPACE = KernelSpace(4)


def by_definition(variables, pairs):
    a, b = SPACE.terms.T
    x, x_other, y, y_other = np.pi * (1 - pairs[:, :, None]) / 2
    at_p, at_q = np.cos(a * x) * np.cos(b * y), np.cos(a * x_other) * np.cos(b * y_other)
    return np.einsum("ni,ij,nj->n", at_p, SPACE.matrix(variables), at_q)


@given(st.integers(0, 10**6))
def test_kernels_match_their_definition_and_have_the_squares_symmetries(seed):
    rng = np.random.default_rng(seed)
    variables, pairs = rng.normal(size=SPACE.dimension), rng.uniform(-1, 1, (4, 300))
    kernel, expected = SPACE.kernel(variables), by_definition(variables, pairs)
    mirrored = pairs * [[-1], [-1], [1], [1]]
    for image in (pairs, mirrored, pairs[[1, 0, 3, 2]], pairs[[2, 3, 0, 1]]):
        assert np.allclose(kernel(image), expected)


def test_the_newton_matrix_from_moments_equals_the_one_from_dense_rows():
    rng = np.random.default_rng(1)
    pairs, weights = rng.uniform(-1, 1, (4, 600)), rng.uniform(size=600)
    units = np.eye(SPACE.dimension)
    rows = np.array([by_definition(unit, pairs) for unit in units])
    matrices = np.array([SPACE.matrix(unit) for unit in units])
    left, right = (SPACE.matrix(rng.normal(size=SPACE.dimension)) for _ in range(2))
    cone = np.einsum("iab,jba->ij", left @ matrices, right @ matrices)
    found = SPACE.newton_matrix(pairs, weights, left, right)[:-1, :-1]
    assert np.allclose(found, np.tril(rows * weights @ rows.T + cone))
    assert np.allclose(SPACE.values_adjoint(pairs, weights), rows @ weights)
    assert np.allclose(SPACE.matrix_adjoint(left), np.einsum("iab,ab->i", matrices, left))


@given(st.floats(0.05, 1.41), st.lists(st.floats(0, 1), min_size=4, max_size=4))
def test_the_cube_maps_to_distant_pairs_in_the_square(distance, cube):
    x, x_other, y, y_other = pair = region.far_pairs(np.array(cube), distance)
    assert abs(pair).max() <= 1 + 1e-12
    assert math.hypot(x - x_other, y - y_other) >= 2 * distance - 1e-12
    x, x_other, y, y_other = region.far_pairs(np.array([0, *cube[1:]]), distance)
    assert math.hypot(x - x_other, y - y_other) == pytest.approx(2 * distance)


def test_the_peaks_are_at_least_as_high_as_any_random_distant_pair():
    rng = np.random.default_rng(2)
    kernel = SPACE.kernel(rng.normal(size=SPACE.dimension))
    x, x_other, y, y_other = pairs = np.clip(rng.uniform(-1.2, 1.2, (4, 100_000)), -1, 1)
    distant = np.hypot(x - x_other, y - y_other) >= 2 * 0.4
    _, values = region.far_peaks(kernel, 0.4, 16, -np.inf, np.zeros((4, 0)))
    assert values.max() >= kernel(pairs[:, distant]).max() - 1e-4


@pytest.mark.parametrize(
    ("n", "degree", "theta", "excess"),
    [
        (2, None, 2, 1e-6),
        (3, 5, 8 - 4 * math.sqrt(3), 0.01),
        (4, 6, 1, 0.02),
        (6, 7, Fraction(13, 36), 0.02),
        (9, 8, Fraction(1, 4), 0.01),
    ],
)
def test_a_search_proves_a_bound_just_above_the_known_optimum(n, degree, theta, excess):
    lines = []
    certificate = search_certificate(n, degree=degree, progress=lines.append)
    assert f"any {n} points" in check(certificate)
    assert theta < claim(certificate) < theta * (1 + excess) ** 2
    assert n == 2 or "proved d" in lines[-1]


def test_no_time_proves_nothing():
    assert search_certificate(30, time_limit=1e-9) is None


def test_the_quick_result_survives_when_time_runs_out(monkeypatch):
    now = [0.0]

    def jump_after_a_proof(line):
        now[0] += 1e6 * ("proved d" in line)

    monkeypatch.setattr(search, "monotonic", lambda: now[0])
    certificate = search_certificate(7, progress=jump_after_a_proof)
    assert len(certificate["basis"]) - 1 < search.default_degree(7)
    assert "any 7 points" in check(certificate)


def test_nothing_is_returned_unless_the_checker_accepts_it(monkeypatch):
    def refuse(certificate, watch):
        raise InvalidCertificate("it is refused")

    monkeypatch.setattr(search, "check", refuse)
    assert search_certificate(6, degree=4) is None


@pytest.mark.parametrize(
    "arguments",
    [
        {"n": 1},
        {"n": 10**9},
        {"n": 5.0},
        {"n": 5, "degree": 1},
        {"n": 5, "degree": 10**9},
        {"n": 5, "degree": "8"},
        {"n": 5, "time_limit": 0},
        {"n": 5, "time_limit": math.nan},
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        search_certificate(**arguments)


@pytest.mark.parametrize("arguments", [{"n": 5, "degree": 26}, {"n": 120}])
def test_a_search_that_cannot_fit_in_memory_is_refused(monkeypatch, arguments):
    monkeypatch.setattr(search, "_memory", lambda: 2e9)
    with pytest.raises(InputError, match="GB of memory"):
        search_certificate(**arguments)
