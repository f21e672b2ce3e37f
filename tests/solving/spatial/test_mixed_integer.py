"""Models that are mostly a MILP: cuts by splits, and points from small MIPs."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from solving.spatial import random_models

import packbound
from packbound import Problem
from packbound.checker.problem import Row, evaluate
from packbound.numerics.conic.highs import integer_points
from packbound.points.heuristics import Heuristics
from packbound.solving.restating.restate import restate
from packbound.solving.spatial.enumeration import Enumeration
from packbound.solving.spatial.incumbent import Incumbent
from packbound.solving.spatial.lp import neighbourhoods, relax
from packbound.solving.spatial.lp.digits import Mip, with_digits
from packbound.solving.spatial.lp.diving import Diver
from packbound.solving.spatial.model import Model
from packbound.solving.spatial.nodes import Nodes
from packbound.solving.spatial.region import Region
from packbound.solving.tree.search import Search


@pytest.fixture
def eager(monkeypatch):
    """Even a tiny model gets splits and MIPs."""
    monkeypatch.setattr(relax, "_FEW_INTEGERS", 0)
    monkeypatch.setattr(neighbourhoods, "_WORK_BEFORE_ANY", -20)


def splits_in(result):
    return [cut for cut in result.certificate.get("cuts", []) if "split" in cut]


def lot_sizing(seed, items, periods):
    """The columns are set-ups, then amounts made, then stocks, which have no upper bound."""
    random, n = np.random.default_rng(seed), items * periods
    demand = random.integers(1, 60, n)
    one, zero = np.eye(n), np.zeros((n, n))
    carried = np.kron(np.eye(items), np.eye(periods, k=-1)) - one
    shared = np.hstack([zero[:periods], np.tile(np.eye(periods), items), zero[:periods]])
    return {
        "c": np.concatenate([random.integers(50, 200, n), np.zeros(n), np.ones(n)]),
        "A_eq": np.hstack([zero, one, carried]),
        "b_eq": demand,
        "A_ub": np.vstack([np.hstack([-demand.sum() * one, one, zero]), shared]),
        "b_ub": np.append(np.zeros(n), np.full(periods, 70 * items)),
        "upper": np.append(np.ones(n), np.full(2 * n, np.inf)),
    }


@pytest.mark.parametrize("seed", range(2))
def test_lot_sizing_is_closed_by_cuts_and_agrees_with_a_milp_solver(seed):
    data = lot_sizing(seed, 2, 10)
    c = data.pop("c")
    rows = [
        LinearConstraint(data["A_eq"], data["b_eq"], data["b_eq"]),
        LinearConstraint(data["A_ub"], ub=data["b_ub"]),
    ]
    truth = milp(
        c, constraints=rows, integrality=np.arange(60) < 20, bounds=Bounds(0, data["upper"])
    )
    problem = Problem.from_arrays(np.zeros((60, 60)), c, lower=0, integer=range(20), **data)
    result = packbound.solve(problem, threads=1)
    assert result.status == "optimal"
    assert result.bound <= truth.fun + 1e-6 and result.objective == pytest.approx(truth.fun, 1e-4)
    assert splits_in(result) and result.nodes < 100
    assert packbound.verify(result.certificate).valid


def test_integer_models_agree_with_enumeration(eager):
    grid, cuts = np.array(list(itertools.product(range(-1, 4), repeat=6))), 0
    for seed in range(8):
        random = np.random.default_rng(seed)
        Q = np.triu(random.integers(-3, 4, (6, 6)) * (random.random((6, 6)) < 0.15), 1)
        c, A = random.integers(-90, 10, 6) / 10, random.integers(-5, 30, (3, 6))
        b = random.integers(20, 90, 3) + 0.5
        costs = ((grid @ Q) * grid).sum(axis=1) + grid @ c
        truth = costs[(grid @ A.T <= b).all(axis=1)].min()
        problem = Problem.from_arrays(Q, c, lower=-1, upper=3, A_ub=A, b_ub=b, integer=range(6))
        result = packbound.solve(problem, threads=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(truth))
        assert packbound.verify(result.certificate).valid
        cuts += len(splits_in(result))
    assert cuts


@pytest.mark.parametrize(("x", "y"), [(-2, 1.5), (0, -3.0), (3, 4.0), (4, -0.5)])
def test_digits_make_a_product_exact(x, y):
    rows, bounds = np.array([[0, 1, 0], [0, 0, 1]]), np.array([[-99.0, -2, -3], [99, 4, 4]])
    for sign in (1, -1):
        mip = Mip(np.array([sign, 0, 0]), rows, np.array([[x, y]] * 2), bounds, np.arange(3) == 1)
        found = integer_points(*with_digits(mip, np.array([[0, 1, 2]])), 100)
        assert found.is_complete and found.points[0][0] == pytest.approx(x * y)


def nodes_of(problem):
    model = Model(restate(problem))
    return Nodes(model, Incumbent(problem, model.problem, Search(sign=-1)))


def first_lp(nodes):
    region = Region(nodes.propagator, nodes.model.lower.copy(), nodes.model.upper.copy())
    linear = nodes.linear.relaxation
    return region, linear.bound(region, linear.first_start(region), math.inf, relax.AT_ROOT)


@pytest.mark.parametrize("seed", range(25))
def test_the_search_by_propagation_ends_at_the_best_point(seed):
    problem = random_models.model(seed, 4, 4)
    nodes, sign = nodes_of(problem), 1 if problem.sense == "min" else -1
    if nodes.model.problem.size > 4:  # Presolve has added squares, which are not whole.
        nodes = nodes_of(problem := linear_part(problem))
    root = Region(nodes.propagator, nodes.model.lower.copy(), nodes.model.upper.copy())
    enumeration, costs = Enumeration(root), [math.inf]
    for point in enumeration.points(lambda: float(costs[-1]) - 1e-6):
        costs.append(sign * evaluate(problem.objective, list(map(Fraction, point[1:]))))
    truth = random_models.by_enumeration(problem)
    assert enumeration.suits and enumeration.is_complete
    assert costs[-1] == (math.inf if truth is None else sign * truth)


def linear_part(problem):
    def linear(terms):
        return {term: c for term, c in terms.items() if not term[0]}

    rows = tuple(replace(row, polynomial=linear(row.polynomial)) for row in problem.rows)
    return replace(problem, objective=linear(problem.objective), rows=rows)


def test_a_factor_in_binary_digits_is_taken_as_whole():
    """Cut at least 23 pieces as x y, at the cost 3 x + 2 y, with x written in three digits."""
    Q = np.zeros((5, 5))
    box = {"lower": 0, "upper": [7, 7, 1, 1, 1], "integer": range(1, 5)}
    problem = Problem.from_arrays(Q, [3, 2, 0, 0, 0], A_eq=[[1, 0, -1, -2, -4]], b_eq=[0], **box)
    problem = replace(problem, rows=(*problem.rows, Row({(1, 2): Fraction(1)}, Fraction(23), None)))
    result = packbound.solve(problem, threads=1)
    truth = min(3 * x + 2 * y for x in range(8) for y in range(8) if x * y >= 23)
    assert (result.status, result.objective, result.bound) == ("optimal", truth, truth)
    assert result.certificate["whole"] == [[1, 1]] and packbound.verify(result.certificate).valid


@pytest.mark.parametrize("as_row", [False, True])
@pytest.mark.parametrize("least", [0, 2.5])
def test_such_a_factor_keeps_a_whole_value_that_its_limit_misses_by_rounding(as_row, least):
    """Maximise x z, where x = y1 + 2 y2 is at most 3 as a float computes it."""
    box = {"lower": [least, 0, 0, 0], "upper": [7, 1, 1, 1], "integer": [1, 2]}
    problem = Problem.from_arrays(np.zeros((4, 4)), [0] * 4, A_eq=[[1, -1, -2, 0]], b_eq=[0], **box)
    limit = Fraction("2.9999999999999996")
    rows = [Row({(0, 1): Fraction(1)}, None, limit)] * as_row
    upper = problem.upper if as_row else (limit, *problem.upper[1:])
    problem = replace(
        problem, objective={(1, 4): Fraction(-1)}, rows=(*problem.rows, *rows), upper=upper
    )
    with pytest.warns(UserWarning, match="no more than rounding"):
        result = packbound.solve(problem, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-3))


def lot_sizing_problem():
    data = lot_sizing(0, 2, 10)
    return Problem.from_arrays(np.zeros((60, 60)), lower=0, integer=range(20), **data)


def test_no_split_is_sought_where_the_lp_meets_the_goal_and_its_proof_falls_just_short():
    nodes = nodes_of(lot_sizing_problem())
    region, relaxed = first_lp(nodes)
    assert region.floor < relaxed.value
    assert nodes.linear.relaxation.split(region, relaxed, relaxed.value) is relaxed
    assert not nodes.model.cuts
    assert nodes.linear.relaxation.split(region, relaxed, 2 * relaxed.value).value > relaxed.value


def test_a_small_linear_model_gets_its_best_point_from_one_mip_and_no_dive(monkeypatch):
    monkeypatch.delattr(Diver, "_dive")
    problem = lot_sizing_problem()
    nodes = nodes_of(problem)
    nodes.linear.diver.at_root(*first_lp(nodes), 0)
    result = packbound.solve(problem, threads=1)
    assert result.status == "optimal"
    assert float(nodes.incumbent.cutoff) == pytest.approx(result.objective, 1e-3)


def test_trim_loss_branches_on_the_rolls_first_and_agrees_with_enumeration():
    """Three counts of rolls, and then each pattern's pieces of three widths."""
    widths, demand, costs = np.array([33, 41, 52]), np.array([11, 7, 9]), np.array([10, 11, 13])
    rows = [({(1 + p, 4 + 3 * p + k): 1 for p in range(3)}, int(demand[k]), None) for k in range(3)]
    rows += [({(0, 4 + 3 * p + k): int(widths[k]) for k in range(3)}, 140, 160) for p in range(3)]
    problem = Problem(
        "min",
        {(0, 1 + p): Fraction(int(costs[p])) for p in range(3)},
        tuple(
            Row({t: Fraction(c) for t, c in terms.items()}, Fraction(low), high and Fraction(high))
            for terms, low, high in rows
        ),
        (Fraction(0),) * 12,
        (Fraction(6),) * 3 + (Fraction(4),) * 9,
        frozenset(range(1, 13)),
    )
    patterns = [p for p in itertools.product(range(5), repeat=3) if 140 <= widths @ p <= 160]
    chosen = np.array(list(itertools.product(patterns, repeat=3)))
    truth = min(
        costs @ rolls
        for rolls in itertools.product(range(7), repeat=3)
        if (np.array(rolls) @ chosen >= demand).all(axis=1).any()
    )
    result = packbound.solve(problem, threads=1)
    assert (result.status, result.objective) == ("optimal", truth)
    assert packbound.verify(result.certificate).valid
    assert result.certificate["nodes"][0]["branch"] in (1, 2, 3)


def few_assets(seed, assets, most):
    """Weights, and then a switch for each. The least variance holds at most `most` of them."""
    factors = np.random.default_rng(seed).integers(-9, 10, (assets, assets + 3))
    Q, one = np.zeros((2 * assets, 2 * assets)), np.eye(assets)
    Q[:assets, :assets] = factors @ factors.T
    return Q[:assets, :assets], Problem.from_arrays(
        Q,
        np.zeros(2 * assets),
        lower=0,
        upper=1,
        integer=range(assets, 2 * assets),
        A_eq=[[1] * assets + [0] * assets],
        b_eq=[1],
        A_ub=np.vstack([np.hstack([one, -one]), [0] * assets + [1] * assets]),
        b_ub=[0] * assets + [most],
    )


def test_switches_that_are_barely_on_are_rounded_up_the_largest_first():
    weights = np.array([0.05, 0.3, 0.0, 0.25, 0.4])
    heuristics = Heuristics(few_assets(0, 5, 3)[1])
    leaning = heuristics.leaning(np.tile(weights, 2))
    assert (leaning[:5] == weights).all() and np.rint(leaning[5:]).tolist() == [1, 1, 0, 1, 1]
    assert np.argsort(leaning[5:]).tolist() == np.argsort(weights).tolist()
    assert heuristics.descend(leaning).x[5:].sum() == 3


def test_a_portfolio_of_few_assets_agrees_with_enumeration():
    Q, problem = few_assets(1, 9, 3)
    truth = math.inf
    for held in itertools.chain(*(itertools.combinations(range(9), k) for k in (1, 2, 3))):
        x = np.linalg.solve(Q[np.ix_(held, held)], np.ones(len(held)))
        truth = min(truth, 1 / x.sum()) if x.min() >= 0 else truth
    result = packbound.solve(problem, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(truth, 1e-4))
    assert result.bound <= truth + 1e-9 and packbound.verify(result.certificate).valid
