"""Files that were once misread or refused, solved by SCIP from the problem that we read."""

import csv
import warnings
from fractions import Fraction

import pytest

from packbound.formats.read import read_problem

WARNED = {"pulp4_max.mps", "repeated_bound.mps", "binary_then_upper.mps", "new_in_bounds.mps"}
ROWS_ABOUT_READING = 13  # the later rows of the table are about bounds and points


def optimum_by_scip(problem):
    scip = pytest.importorskip("pyscipopt")
    model = scip.Model()
    model.hideOutput()

    def number(limit):
        return None if limit is None else float(limit)

    z = [1] + [
        model.addVar(vtype="I" if j in problem.integers else "C", lb=number(low), ub=number(high))
        for j, (low, high) in enumerate(zip(problem.lower, problem.upper, strict=True), start=1)
    ]

    def total(polynomial):
        return scip.quicksum(float(c) * z[i] * z[j] for (i, j), c in polynomial.items())

    for row in problem.rows:
        model.addCons(scip.ExprCons(total(row.polynomial), number(row.lower), number(row.upper)))
    value = model.addVar(lb=None)
    model.addCons(value == total(problem.objective))
    model.setObjective(value, problem.sense + "imize")
    model.optimize()
    return model.getObjVal()


def test_every_reported_file_is_read_as_it_was_meant(data):
    with open(data / "reports" / "answers.csv", encoding="utf-8") as file:
        answers = list(csv.DictReader(file))
    for k, answer in enumerate(answers):
        name = answer["file"]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem = read_problem(data / "reports" / name)
        assert bool(caught) == (name in WARNED), name
        if k < ROWS_ABOUT_READING and answer["optimum"] != "refused":
            optimum = Fraction(answer["optimum"]) * (-1 if name == "pulp4_max.mps" else 1)
            assert optimum_by_scip(problem) == pytest.approx(float(optimum), abs=1e-5), name
