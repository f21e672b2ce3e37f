"""The shipped certificates. Only `experiments.packing.optimality` replays the large ones whole."""

import csv
import random
from fractions import Fraction

import pytest

from experiments.packing.optimality import recorded
from packbound.checker import check
from packbound.checker.exhaustive.certificate import finished_patterns
from packbound.checker.exhaustive.plan import read_parts, read_plan
from packbound.checker.exhaustive.replay import replay_part
from packbound.checker.fields import claim
from packbound.packing.exhaustive.shipped import SQUARE


def test_every_bound_is_above_the_best_known_distance_and_within_the_gap(data):
    with (data / "packing" / "best_known.csv").open() as file:
        best = {int(row["n"]): Fraction(row["distance"]) for row in csv.DictReader(file)}
    assert set(SQUARE.sizes()) >= set(range(2, 26))
    for n in SQUARE.sizes():
        assert 1 < claim(SQUARE.certificate(n)) / best[n] ** 2 <= (1 + Fraction(1, 10**9)) ** 2


@pytest.mark.parametrize("n", range(2, 21))
def test_the_small_ones_replay(n):
    assert f"any {n} points" in check(SQUARE.certificate(n))


@pytest.mark.parametrize("n", [n for n in SQUARE.sizes() if n > 20])
def test_a_few_parts_of_the_large_ones_take_exactly_the_recorded_nodes(n):
    certificate = SQUARE.certificate(n)
    plan = read_plan(certificate)
    parts = read_parts(certificate, plan)
    small = [part for part in parts if part.is_piece and part.steps[0][1] < 6000]
    for part in random.Random(n).sample(small, min(3, len(small))):
        nodes = []
        replay_part(plan, part, finished_patterns(parts), nodes.append)
        assert sum(nodes) == part.steps[0][1]
    assert sum(piece["nodes"] for piece in certificate["pieces"]) == int(recorded()[n]["nodes"])
