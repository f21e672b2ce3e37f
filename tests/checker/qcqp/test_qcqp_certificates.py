import copy
import json
import subprocess
import sys
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import packbound
from packbound import Problem
from packbound.checker.box import Box
from packbound.checker.fields import header
from packbound.checker.problem import evaluate

# Minimise -xy with x + y <= 2, 0 <= x <= 1 and y >= 0. The minimum is -1, and y <= 2 is derived.
PROBLEM = Problem.from_arrays([[0, -1], [0, 0]], lower=0, upper=[1, None], A_ub=[[1, 1]], b_ub=[2])


@pytest.fixture(scope="module")
def certificate():
    return packbound.bound(PROBLEM).certificate


def written_by_hand(problem, bound, multipliers, **more):
    return header("qcqp", Fraction(bound)) | {
        "infeasible": False,
        "problem": problem.encode(),
        "steps": [],
        "proof": {"multipliers": multipliers, "squares": []},
        **more,
    }


def test_an_honest_certificate_is_tied_to_its_problem(certificate):
    assert "is at least -1.0000" in packbound.verify(certificate, PROBLEM).statement
    other = Problem.from_arrays(
        [[0, -1], [0, 0]], lower=0, upper=[1, None], A_ub=[[1, 1]], b_ub=[3]
    )
    assert "differ in 'rows'" in packbound.verify(certificate, other).statement
    assert not packbound.verify(certificate | {"problem": other.encode()}).valid


@pytest.mark.parametrize(
    "change",
    [{"bound": "-0.999999"}, {"steps": []}, {"infeasible": True}, {"cutoff": "-2"}],
    ids=str,
)
def test_a_changed_claim_is_rejected(certificate, change):
    assert not packbound.verify(certificate | change).valid


def test_a_derived_bound_must_follow(certificate):
    changed = copy.deepcopy(certificate)
    changed["steps"][0][0]["value"] = "1.999"
    assert "lemma" in packbound.verify(changed).statement


@pytest.mark.parametrize(
    ("limits", "multipliers"),
    [
        ({"lower": 0}, {"s1": "1"}),  # x has no upper bound
        ({"lower": 0, "upper": 2}, {"t1": "-2"}),
        ({"lower": 0, "upper": 2, "A_ub": [[-1]], "b_ub": [0]}, {"eq1": "-1"}),
        ({"lower": 0, "upper": 2, "A_ub": [[1]], "b_ub": [2]}, {"ge1": "1"}),
        ({"lower": 0, "upper": 2}, {"cutoff": "1"}),
    ],
)
def test_inequalities_that_do_not_hold_are_rejected(limits, multipliers):
    problem = Problem.from_arrays(c=[-1], **limits)
    assert not packbound.verify(written_by_hand(problem, -1, multipliers)).valid


def test_only_binary_variables_equal_their_squares():
    def holds(**kinds):
        problem = Problem.from_arrays([[1]], [-1], **kinds)
        return packbound.verify(written_by_hand(problem, 0, {"bin1": "-1"})).valid

    assert holds(binary=[0])
    assert not holds(lower=0, upper=1)
    assert not holds(lower=0, upper=2, integer=[0])


def test_a_cutoff_caps_the_bound_and_cannot_show_infeasibility():
    problem = Problem.from_arrays(c=[1], lower=0, upper=1)
    cut_off = {"multipliers": {"cutoff": "100"}, "cutoff": "-1"}
    assert packbound.verify(written_by_hand(problem, -1, **cut_off)).valid
    assert not packbound.verify(written_by_hand(problem, 1, **cut_off)).valid
    assert not packbound.verify(written_by_hand(problem, 1, **cut_off, infeasible=True)).valid


@pytest.mark.parametrize(
    "change",
    [
        {"proof": {"multipliers": {"le1*le1": "9" * 3999}, "squares": []}},
        {
            "proof": {
                "multipliers": {},
                "squares": [
                    {"variables": [*range(2000)], "scale": "9" * 3999, "rows": [[1] * 2000]}
                ],
            }
        },
        {"steps": [[]] * 6000},
    ],
)
def test_short_proofs_that_stand_for_too_much_work_are_refused(change):
    problem = Problem.from_arrays(lower=0, upper=1, A_ub=[[1] * 2000], b_ub=[1])
    assert " too " in packbound.verify(written_by_hand(problem, 0, {}) | change).statement


LIMITS = st.sampled_from([(None, None), (1, None), (None, -2), (-1, 3), (2, 2)])


@settings(max_examples=300)
@given(st.lists(st.integers(-3, 3), min_size=6, max_size=6), LIMITS, LIMITS)
def test_the_least_value_is_below_every_value_on_the_box(coefficients, first, second):
    polynomial = dict(
        zip(
            [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)],
            map(Fraction, coefficients),
            strict=True,
        )
    )
    lower, upper = (
        tuple(None if v is None else Fraction(v) for v in side)
        for side in zip(first, second, strict=True)
    )
    box = Box(lower, upper)
    least = box.least_value(box.to_unit(polynomial))
    grid = [Fraction(k, 2) for k in (-2000, -9, -4, -2, -1, 0, 1, 2, 3, 4, 6, 2000)]
    axes = [
        [v for v in grid if (low is None or v >= low) and (high is None or v <= high)]
        for low, high in (first, second)
    ]
    assert least is not None or None in (*first, *second)
    assert least is None or all(least <= evaluate(polynomial, x) for x in product(*axes))


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


JUNK = st.sampled_from(
    [
        None,
        True,
        0,
        -1,
        2,
        10**30,
        1.5,
        "",
        "x",
        "-1",
        "1/0",
        "1e999",
        "9" * 5000,
        [],
        [[]],
        {},
        [0, 0],
    ]
)


@pytest.fixture(scope="module")
def honest(certificate):
    return [
        certificate,
        *(packbound.sweep(5, "sdp+sym", full=f)[0].certificate for f in (False, True)),
    ]


@settings(max_examples=600)
@given(data=st.data())
def test_mangled_certificates_get_a_verdict_and_prove_nothing_false(honest, data):
    mangled = json.loads(json.dumps(data.draw(st.sampled_from(honest))))
    is_packing = mangled["kind"] == "packing"
    mangled["bound"] = "0.49" if is_packing else "-0.99"
    *path, last = data.draw(st.sampled_from([p for p in places(mangled) if p and p != ("bound",)]))
    holder = mangled
    for key in path:
        holder = holder[key]
    if data.draw(st.booleans()):
        del holder[last]
    else:
        holder[last] = data.draw(JUNK)
    assert not packbound.verify(mangled, None if is_packing else PROBLEM).valid


def test_the_checker_needs_only_the_standard_library(certificate, tmp_path):
    for name, each in {"q": certificate, "p": packbound.sweep(5, "sdp")[0].certificate}.items():
        packbound.save_certificate(each, tmp_path / name)
    script = (
        f"import sys; sys.path.insert(0, {packbound.__path__[0] + '/..'!r})\n"
        "from packbound.cli.main import main; sys.exit(main(['verify', 'p', 'q']))"
    )
    run = subprocess.run([sys.executable, "-S", "-c", script], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stderr
