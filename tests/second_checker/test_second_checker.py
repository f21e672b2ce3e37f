"""The second checker confirms small shipped proofs, and no false claim."""

import ast
import math
import random
import shutil
from fractions import Fraction
from itertools import pairwise, product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.second_checker import finishes, run
from experiments.second_checker.check import check
from experiments.second_checker.claims import NotConfirmed, R, dot, root_down
from experiments.second_checker.kernel import Kernel, array
from experiments.second_checker.sphere import det, scaled
from experiments.second_checker.tiles import Tile, box, sides

pytestmark = pytest.mark.skipif(not shutil.which("g++"), reason="needs the compiler g++")


@pytest.fixture(autouse=True)
def give_up_early(monkeypatch):
    monkeypatch.setattr(finishes, "MOST_OWN_SPLITS", 100)


def shipped(name):
    return run.load(run.shipped()[name])


def rejected(certificate, complaint):
    with pytest.raises(NotConfirmed, match=complaint):
        check(certificate)


def as_enclosure(certificate, factor):
    """The same plan for another bound, without the optima or the packing."""
    certificate["bound"] = str(Fraction(certificate["bound"]) * Fraction(factor))
    if certificate["container"] == "circle":  # The inner disc may grow.
        for borders in [certificate["rows"], *certificate["columns"]]:
            borders[0], borders[-1] = borders[0] - 2**24, borders[-1] + 2**24
    for finish in certificate["finishes"]:
        finish["steps"] = [["search", 1] if step[0] == "near" else step for step in finish["steps"]]
    kept = {key: value for key, value in certificate.items() if key not in ("packing", "gap")}
    return kept | {"kind": "exhaustive"}


def test_it_imports_nothing_from_packbound():
    for path in set(Path(run.__file__).parent.glob("*.py")) - {Path(run.__file__)}:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "packbound" not in ast.unparse(node)
                assert "experiments" not in ast.unparse(node)


@pytest.mark.parametrize("n", [2, 3, 5, 6, 7, 8, 10, 11, 13, 14])
@pytest.mark.parametrize("container", ["square", "circle"])
def test_small_shipped_proofs_are_confirmed(container, n):
    assert check(shipped(f"{container}-{n}")) > 0


@pytest.mark.parametrize("name", ["square-7", "square-10", "square-13", "circle-8", "circle-11"])
def test_a_bound_just_below_the_optimum_is_rejected(name):
    assert check(as_enclosure(shipped(name), "1.000001"))
    rejected(as_enclosure(shipped(name), "0.999999997"), "not refuted")


def test_a_missing_piece_is_rejected():
    certificate = shipped("square-10")
    pieces = [{"prefix": prefix, "nodes": 1} for prefix in ("0", "10", "11")]
    assert check(certificate | {"pieces": pieces})
    rejected(certificate | {"pieces": pieces[:2]}, "piece is missing")
    rejected(certificate | {"pieces": [pieces[0], pieces[1], pieces[1]]}, "overlap")


@pytest.mark.parametrize("name", ["square-10", "square-39", "circle-10", "circle-22"])
def test_a_missing_tile_is_rejected(name):
    certificate = shipped(name)
    (certificate.get("tiles") or certificate["columns"][1]).pop()
    rejected(certificate, "leaves? a gap")


def test_a_wide_tile_and_a_false_symmetry_are_rejected():
    rejected(as_enclosure(shipped("square-10"), "0.5"), "two points")
    certificate = shipped("square-10")
    certificate["columns"][0][1] += 1
    rejected(certificate, "does not keep the tiles")


def test_the_packing_must_show_the_gap():
    corners = [[x, y] for x in "01" for y in "01"]
    certificate = as_enclosure(shipped("square-4"), "1.02") | {"packing": corners, "gap": "0.01"}
    assert check(certificate)
    rejected(certificate | {"gap": "0.009"}, "gap is wider")
    rejected(certificate | {"packing": [*corners[:3], ["1", "1.1"]]}, "outside")


def test_a_dropped_or_repeated_optimum_is_rejected():
    certificate = shipped("circle-11")
    optima = certificate["optima"]
    rejected(certificate | {"optima": [*optima, optima[0]]}, "may hold another")
    for finish in certificate["finishes"]:
        finish["steps"] = [["near", 0, s[2]] if s[0] == "near" else s for s in finish["steps"]]
    rejected(certificate | {"optima": optima[:1]}, "not refuted|a tile for each point")


def test_a_search_that_refutes_an_optimum_is_rejected(monkeypatch):
    too_far = "experiments.second_checker.check.root_down", lambda x: root_down(x) + 2**30
    monkeypatch.setattr(*too_far)
    rejected(shipped("square-10"), "lost an optimum")


def test_an_optimum_in_the_wrong_leaf_is_recognised():
    certificate = shipped("square-10")
    for finish in certificate["finishes"]:
        near = next(step for step in finish["steps"] if step[0] == "near")
        tile = finish["pattern"].index("1")
        finish["steps"] = [["split", tile, 0, 2 * R], ["search", 1], near]
    assert check(certificate)


def test_a_pattern_that_barely_misses_an_optimum_borrows_a_step(monkeypatch):
    """This pattern has no finish. Its arcs miss an optimum by about 1e-12."""
    certificate = shipped("circle-18")
    pattern = "1110000000110011001000011000000000001100110011000000011"
    certificate["pieces"] = [{"prefix": pattern}]
    monkeypatch.setattr("experiments.second_checker.check.check_prefixes", lambda *_: None)
    rejected(certificate, "lost an optimum")  # It is closed, and the other optima lie elsewhere.
    rejected(certificate | {"finishes": []}, "not refuted")


def test_a_corrupted_polynomial_or_bound_is_rejected():
    certificate = shipped("square-5")
    rejected(certificate | {"polynomial": ["-1", "0", "3"]}, "no root")
    rejected(certificate | {"polynomial": ["-1", "-1", "2", "2"]}, "has a factor")
    rejected(certificate | {"polynomial": ["-2", "0", "4"]}, "not primitive")
    rejected(certificate | {"below": "0.5000001"}, "not below")
    rejected(certificate | {"bound": "1/2"}, "not above")


def test_a_corrupted_optimum_is_rejected():
    certificate = shipped("square-7")
    (entry,) = certificate["optima"]
    contacts = entry["contacts"]
    spare = next([i, 0, 1] for i in range(1, 6) if [i, 0] not in [c[:2] for c in contacts])
    for change, complaint in [
        ({"contacts": [*contacts, spare]}, "not exact"),
        ({"contacts": contacts[1:]}, "no room"),
        ({"contacts": [[*contacts[0][:2], 100 * contacts[0][2]], *contacts[1:]]}, "not rigid"),
        ({"unknowns": [str(Fraction(entry["unknowns"][0]) + Fraction("1e-25"))]}, "do not solve"),
        ({"places": 0}, "not isolated|may be 0|not positive"),
        ({"rattlers": [["1/2", "1/2"]]}, "no room"),
        ({"rattlers": []}, "not n points"),
    ]:
        rejected(certificate | {"optima": [entry | change]}, complaint)


def test_the_sphere_is_confirmed_only_above_the_optimum():
    assert check(shipped("sphere-8"))
    for factor, is_true in [("1.000000003", True), ("0.999999997", False)]:
        certificate = as_enclosure(shipped("sphere-8"), factor)
        low, high = certificate["anchors"]
        b = float(Fraction(certificate["bound"]))
        a = round(R * (b / (4 - b)) ** 0.5)
        assert not low <= a <= high
        rejected(certificate, "anchors do not span")
        certificate["anchors"] = [a - 100, a + 100]
        if is_true:
            assert check(certificate)
        else:
            rejected(certificate, "not refuted")
    certificate["tiles"].pop()
    rejected(certificate, "leave a gap")


def winding(path, point):
    """For places of the plane or directions. The ray from the point leads along the x axis."""
    path, point = [(*p, R)[:3] for p in path], (*point, R)[:3]
    above = [p[1] * point[2] > point[1] * p[2] for p in path]
    crossings = zip(sides(path), sides(above), strict=True)
    return sum(b - a for (p, q), (a, b) in crossings if (b - a) * det(p, q, point) > 0)


@pytest.mark.parametrize("axes", [2, 3])
def test_a_split_makes_progress_and_loses_nothing(axes):
    """The first split takes one corner from a full shape, and so needs a ninth."""

    def place(radius, angle):
        x, y = round(radius * math.cos(angle)), round(radius * math.sin(angle))
        return (x, y) if axes == 2 else scaled((x, y, R))

    rng, size = random.Random(0), R // 4
    kernel = Kernel(2, R, [Tile([place(size, k * math.pi / 4) for k in range(8)])], [])
    kernel.start(1, 0, tolerance=0.02)
    kept = [place(0.92 * size * rng.random() ** 0.3, rng.uniform(0, 7)) for _ in range(300)]
    for step in range(30):
        angle, reach = 2.4 * step, 0.9 - step / 50
        x, y = round(2**10 * math.cos(angle)), round(2**10 * math.sin(angle))
        offset = round(2**10 * reach * size)
        normal, offset = ((x, y), offset) if axes == 2 else (scaled((R * x, R * y, -offset)), 0)
        assert kernel("survives_half", 0, 0, offset, array(normal))
        shape, kept = kernel.shape(0, 0), [p for p in kept if dot(normal, p) <= offset]
        assert max(dot(normal, p) for p in shape) <= offset + 1e-4 * size * math.hypot(*normal)
        assert all(winding(shape, p) > 0 for p in kept)


def test_stalled_cuts_do_not_make_the_search_try_every_pattern():
    """The tiles are so wide that each first cut is shallower than the tolerance, and is skipped."""
    borders = pairwise(k * R // 3 for k in range(-3, 4))
    tiles = [Tile(box(*x, *y)) for y, x in product(borders, repeat=2)]
    kernel = Kernel(26, round(0.478 * R), tiles, [])
    kernel.start(2**16 - 1, 2**36 - 2**16, tolerance=0.02)
    kernel("search_piece")
    assert kernel.problem.many_left == 0
    assert kernel.problem.nodes < 10_000  # There are 184,756 patterns.


def stress_refutes(distance, forces):
    """Three points lie in small boxes along a line, where they can keep the distance R."""
    w = 2**29
    tiles = [Tile(box(*x, -w, w)) for x in [(-R, -R + w), (-w, w), (R - w, R)]]
    return finishes.Finish(Kernel(3, distance, tiles, []), 0b111, []).stress(forces)(0)


def test_a_corrupted_stress_refutes_nothing():
    assert stress_refutes(R + 2**14, [[1, 0, 9, 0], [2, 1, 9, 0]])
    assert not stress_refutes(R + 2**14, [[1, 0, 9, 0], [2, 1, 8, 0]])
    assert not stress_refutes(R + 2**14, [[1, 0, 9, 1], [2, 1, 9, 0]])
    assert not stress_refutes(R, [[1, 0, 9, 0], [2, 1, 9, 0]])


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.permutations(range(3)), st.integers(-9, 9), st.integers(-9, 9))))
def test_no_stress_refutes_a_packing(forces):
    assert not stress_refutes(R, [[*tiles[:2], x, y] for tiles, x, y in forces])


def test_the_driver_records_verdicts_and_does_not_repeat_them(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("experiments.common.EXPERIMENTS", tmp_path)
    monkeypatch.setattr("sys.argv", ["run", "square-5"])
    run.main()
    run.main()
    assert capsys.readouterr().out.count("confirmed") == 1
    assert run.current_records()["square-5"]["verdict"] == "confirmed"
    monkeypatch.setattr(run, "digest", lambda path: "changed")
    assert run.current_records() == {}


def test_a_projection_scales_the_sample_but_not_its_dearest_piece():
    assert run.projection([2, 100, 4], [1, 1, 2, 50]) == 100 + 2 * 53


def test_the_driver_gives_up_on_a_proof_that_is_far_too_long(monkeypatch):
    monkeypatch.setattr(run, "SAMPLE_SECONDS", 0)
    record = run.judge(run.shipped()["square-35"], 20)
    assert record["verdict"].startswith(run.PROJECTED)
    assert run.outcome(record, 20) == "too long"


def test_the_table_tells_the_outcomes_apart(monkeypatch):
    verdicts = {
        7: ("confirmed", 60),
        8: ("out of time", 1200),
        9: (f"{run.PROJECTED}31", 30),
        10: ("not confirmed: a case is not refuted", 5),
        11: ("out of time", 60),
        12: (f"{run.PROJECTED}25", 30),
    }
    records = {
        f"sphere-{n}": {"kind": "exact", "verdict": verdict, "cpu_seconds": seconds}
        for n, (verdict, seconds) in verdicts.items()
    }
    monkeypatch.setattr(run, "current_records", lambda: records)
    assert "| sphere | 7 | none | 1.0 | 8, 9 | 10 | 11 to 20, 24 |" in run.table()
