"""Recognising the core of an optimum in a case, which guides the finish of an exact proof."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from packbound.checker.exact.optima import read_optima
from packbound.checker.exhaustive.plan import read_plan
from packbound.checker.exhaustive.replay import Search
from packbound.packing.catalogue import EXHAUSTIVE
from packbound.packing.containers import SQUARE
from packbound.packing.exhaustive.finish import finish
from packbound.packing.exhaustive.near import NearSteps


def search_of(certificate):
    plan = replace(read_plan(certificate), cores=read_optima(certificate).cores)
    return Search(plan, Fraction(certificate["below"]))


def test_the_likely_core_is_all_but_the_rattlers_once_the_shapes_are_small():
    certificate = EXHAUSTIVE[SQUARE].certificate(20)
    search, shipped = search_of(certificate), certificate["finishes"][0]
    ((_, _, core),) = shipped["steps"]
    case, tiles = search.start(shipped["pattern"]), np.flatnonzero([*map(int, shipped["pattern"])])
    assert not NearSteps(search).likely_core(case, tiles).size
    search.settle(case)
    assert tiles[NearSteps(search).likely_core(case, tiles)].tolist() == sorted(core)


@pytest.mark.long
def test_points_of_a_core_are_not_taken_for_loose_where_a_part_of_it_bears_the_stress():
    """The local rule needs them all narrowed, so the finish would never end."""
    search, programs = search_of(EXHAUSTIVE[SQUARE].certificate(27)), []

    def count(points):
        programs.append(1)
        assert len(programs) < 20_000  # The shipped finish has about 19,000 steps.

    steps = finish(search, "111111101001001010110100101010111010110011110", count)
    assert any(kind == "near" for kind, *_ in steps)
