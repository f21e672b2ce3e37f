import contextlib
import csv
import gzip
import json
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packbound import check_packing, pack
from packbound.errors import InputError
from packbound.formats import coordinates

POINTS = (("0", "0.125"), ("1", "0.25"), ("0.375", "1"))
PLAIN = "0 0.125\n1 0.25\n0.375 1\n"
CSV = PLAIN.replace(" ", ",")


@pytest.mark.parametrize(
    ("name", "n", "layout", "accuracy"),
    [
        *((f"csq{n}.txt", n, "'index x y'", 1e-15) for n in (2, 7, 10, 25, 30, 100)),
        ("csq47.txt", 47, "'index x y radius'", 1e-11),
        ("51_Sol.txt", 51, "'N L'", 1e-11),
    ],
)
def test_published_packings(data, name, n, layout, accuracy):
    with (data / "packing" / "best_known.csv").open() as file:
        known = {int(row["n"]): float(row["distance"]) for row in csv.DictReader(file)}
    packing = check_packing(data / "packing" / "coordinates" / name)
    assert packing.n == n
    assert known[n] - accuracy <= packing.distance <= known[n]
    assert layout in packing.source
    assert packing.source.endswith("scaled to span the unit square")


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        CSV,
        PLAIN.rstrip(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        ("# Größe\n" + PLAIN).encode("latin-1"),
        gzip.compress(PLAIN.encode(), mtime=0),
        PLAIN.replace("\n", "\r\n\r\n"),
        PLAIN.replace(" ", "\t"),
        PLAIN.replace(" ", "\u00a0"),
        PLAIN.replace(" ", ", "),
        PLAIN.replace(" ", ";"),
        PLAIN.replace(".", ","),
        PLAIN.replace(".", ",").replace(" ", "\t"),
        PLAIN.replace(".", ",").replace(" ", ", "),
        "sep=;\nX;Y\n" + PLAIN.replace(" ", ";").replace(".", ",") + ";\n;\n",
        '"x","y"\n"0","0,125"\n"1","0,25"\n"0,375","1"\n',
        "0.0D0 1.25d-1\n+1. 2.5E-01\n.375 1\n",
        "% MATLAB\n! Fortran\n// C\n0 0.125 # first\n1 0.25 ! second\n0.375 1\n",
        "My best packing; found in 2024, at last\n" + CSV,
        "3 circles in a square\n2024-05-01\n" + PLAIN,
        "Packing 3\nradius = 0.24\ndistance 0.95\n" + PLAIN,
        "Circles with centres x y\n" + PLAIN,
        "Results\n2024\nx y\n" + PLAIN,
        "Square [0,1] x [0,1]\n" + PLAIN,
        "side = 2.5\n0,000e+00 1,250e-01\n1,000e+00 2,500e-01\n3,750e-01 1,000e+00\n",
        "[1] 0 0.125\n[2] 1 0.25\n[3] 0.375 1\n",
        "My best packing (0.95)\n" + PLAIN,
        "x y error\n" + PLAIN.replace("\n", " (0.001)\n"),
        "links,oben\n" + CSV,
        "3\n" + PLAIN,
        "y,x\n0.125,0\n0.25,1\n1,0.375\n",
        "Name,Centre X (mm),Centre Y (mm)\nA,0,0.125\nB,1,0.25\nC,0.375,1\n",
        ",x,y\n0,0,0.125\n1,1,0.25\n2,0.375,1\n",
        ",0,1\n0,0,0.125\n1,1,0.25\n2,0.375,1\n",
        '"x" "y"\n"1" 0 0.125\n"2" 1 0.25\n"3" 0.375 1\n',
        "1 0 0.125\n3 1 0.25\n2 0.375 1\n",
        "(0, 0.125),\n(1, 0.25),\n(0.375, 1)\n",
        "[[0.    0.125]\n [1.    0.25 ]\n [0.375 1.   ]]\n",
        "[[0, 0.125], [1, 0.25], [0.375, 1]]",
        "```csv\n" + CSV + "```\n",
        "\u22122 \u22121.5\n2 \u22121\n\u22120.5 2\n",
    ],
)
def test_the_same_packing_however_it_is_saved(check, content):
    packing = check(content)
    if "scaled" in packing.source:  # The lowest point then moves down to the wall.
        assert packing.points == (("0", "0"), ("1", "0.125"), ("0.375", "0.875"))
    else:
        assert packing.points == POINTS
    assert packing.distance == pytest.approx(math.hypot(0.375, 0.875), abs=1e-15)


def test_our_own_json_is_read_back(check):
    stored = pack(13)
    packing = check(json.dumps([stored.record()], indent=1))
    assert (packing.points, packing.distance) == (stored.points, stored.distance)


@pytest.mark.parametrize(
    ("content", "distance", "remark"),
    [
        ("0.1 0.5\n0.4 0.9\n", 0.5, "taken as they are; they span only 0.4"),
        ("0.25 0.25\n0.75 0.25\n0.25 0.75\n", 1, "centres of circles"),
        ("0.1 0.5 0.05\n0.4 0.9 0.05\n", 1.25, "'x y radius'"),
        ("0.1 0.5 (0.05)\n0.4 0.9 (0.05)\n0.9 0.1 (0.05)\n", 0.625, "'x y radius'"),
        ("0 0\n1.25 0\n0 0.5\n", 0.4, "spanning 1.25"),
        ("10 10\n0 0\n0 10\n10 0\n", 1, "spanning 10"),
        ("0 1\n0 0\n1 0.5\n", 1, "taken as they are"),
        ("4 4\n-1 -1\n-1 1\n1 -1\n1 1\n", 1, "'N L'"),
        ("2 3.5\n-0.5 0\n0.5 0\n", 1, "radius 1 would overlap by 1"),
        ("2 3.5\n-1.25 0\n1.25 0\n", 1, "need a side of 4.5, not the file's 3.5"),
        ("0.5 0.5\n0.5 0.5\n", 0, "coincide"),
        ("7.5 7\n7.5 7\n", 0, "coincide"),
        ("-1e400 0\n1e400 0\n", 1, "spanning 2e+400"),
    ],
)
def test_it_says_how_it_placed_the_points(check, content, distance, remark):
    packing = check(content, ...)
    assert packing.distance == pytest.approx(distance, abs=1e-15)
    assert remark in packing.source


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        ("x y\n", "no rows"),
        ("0.5 0.5\n", "from 2 to"),
        ("0.5\n0.25\n", "line 1 has 1 field"),
        (PLAIN + "0.5\n", "line 4: '0.5' has 1 field"),
        (PLAIN + "0.5 nan\n", "line 4: found NaN"),
        (PLAIN + "the end\n", "line 4: 'the' is not a number"),
        (PLAIN + "0.5 (0.8)\n", "line 4: .{6}. may be negative"),
        ("(0.8) 0.5\n" + PLAIN, "line 1: .{6}. may be negative"),
        ("Best (0.95)\n" + CSV + "0.5,(0.8)\n", "line 5: .{6}. may be negative"),
        ("0 0 (0.1)\n1 0 (0.1)\n0 (0.8) 0.1\n", "may be negative"),
        ("[0, 0]\n0.5\n[1, 1]\n[0, 1]\n", "line 2: '0.5' stands outside"),
        ("0.5 O.5\n" + PLAIN, "line 1: 'O.5' is not a number"),
        ("O.5 0.5\n" + PLAIN, "line 1: 'O.5' is not a number"),
        ("0.5.1 0.5x\n" + PLAIN, "line 1: '0.5.1' is not a number"),
        ("inf inf\n" + PLAIN, "line 1: found infinity"),
        ("0.5 0.5 first\n" + PLAIN, "line 1: 'first' is not a number"),
        (",0.5\n" + CSV, "line 1: '' is not a number"),
        ("about 0.5,0.5\n" + CSV, "line 1: 'about 0.5' is not a number"),
        ("#DIV/0!,0.5\n" + CSV, "line 1: '#DIV/0!' is not a number"),
        (PLAIN + "0.5 -1.#IND00\n", "'#IND00' is not a number"),
        ("0.5,50%\n" + CSV, "line 1: '50%' is not a number"),
        ("0,5 0,5\n" + PLAIN, "one decimal mark"),
        ("1,000;500\n0;0\n", "decimals or thousands"),
        ("0,5,0,25\n0,75,0,5\n", "semicolons"),
        ("1,0,5,0,25\n2,0,75,0,5\n", "semicolons"),
        ("x,y\n0,5,0,25\n0,75,0,5\n", "semicolons"),
        ("5 9.5\n-1.5 0\n1.5 0\n0 3\n", "announces '5' points, but 3 follow"),
        ("1000000000\n" + PLAIN, "announces"),
        ("3 3\n0 0\n1 2\n2 0\n", "may be a point, or the count"),
        ("0,1\n0.1,0.5\n0.9,0.25\n", "numbers of the columns"),
        ("1 0 0\n2 1 0.5\n4 0 1\n", "line 3: .* '4' stands where 3 is due"),
        ("1 0 0.5\n2 1 0.5\n", "'index x y' or 'x y radius'"),
        ("1 0.1\n2 0.5\n3 0.2\n4 0.9\n5 0.7\n", "counts the rows"),
        ("1 0 0 0.1\n2 1 1 0.2\n", "unequal radii .* line 2"),
        ("x y z\n0 0 0\n1 1 1\n", "no z"),
        ("id,x,y\n1,0,0\n2,1,0.5\nTotal,1,0.5\n", "line 4: .*'Total'"),
        ("1e999999999 0\n" + PLAIN, "line 1: the exponent"),
        (PLAIN + "0." + "1" * 500 + " 0\n", "line 4: .* longer than a number"),
        ("\n" * 2_000_000, "limit of .* lines"),
        ("0 0 A\n1 1 B\n", "line 1: 'A' is not a number; if it is a label"),
        ("0 " * 10_000, "line 1 has 10000 field"),
        ('{"points": ' + "[" * 100_000, "nested too deeply"),
        ('{"n": 5}', "named 'points'"),
        ('{"points": [[0, 0], [1]]}', "row 2 is not a list"),
        ('{"points": [[0, 0], [1, NaN]]}', "row 2: found NaN"),
        ('{"points": [[0, 0], [1', "never closed"),
        ('[{"n": 2}, {"n": 3}]', "2 records"),
    ],
    ids=lambda value: value[:30],
)
def test_a_refusal_names_the_file_and_the_cause(check, content, cause):
    with pytest.raises(InputError, match=f"packing.TXT: .*{cause}"):
        check(content)


@pytest.mark.parametrize("content", ["0.5 0.5\n" * 4, "0.5 0.5\n" * 200, str([[0, 0]] * 4)])
def test_too_many_points(check, monkeypatch, content):
    monkeypatch.setattr(coordinates.columns, "MAX_POINTS", 3)
    with pytest.raises(InputError, match=r"limit|from 2 to 3"):
        check(content)


@pytest.mark.parametrize("content", ["0 1 0.5 0.5\n" * 2, str([[0, 0]] * 4)])
def test_too_many_values(check, monkeypatch, content):
    monkeypatch.setattr(coordinates.table, "MAX_VALUES", 7)
    with pytest.raises(InputError, match="limit of 7 values"):
        check(content)


thousandths = st.integers(-9999, 9999).map(lambda k: f"{k / 1000:.4f}")


@given(
    st.lists(st.tuples(thousandths, thousandths), min_size=2, max_size=8),
    st.sampled_from([(" ", "."), ("\t", ","), (";", ","), (";", "."), (",", "."), (" , ", ".")]),
    st.sampled_from(["", "A title\n"]),
)
def test_any_named_table_is_read_exactly(tmp_path_factory, points, marks, title):
    separator, mark = marks
    path = tmp_path_factory.getbasetemp() / "table.csv"
    rows = [separator.join(row).replace(".", mark) for row in [("x", "y"), *points]]
    path.write_text(title + "\n".join(rows))
    expected = tuple((Fraction(x), Fraction(y)) for x, y in points)
    assert coordinates.read_coordinates(path).centres == expected


PIECES = [
    *'0123 \t\n\n\n,;.-"#[]{}xyr',
    "0.5",
    "1e9",
    "nan",
    "0 0\n",
    "1 1\n",
    "x y\n",
    '"points":',
    *["(", ")", "=", "/", "'", "[1] ", "x =\n", "y =\n", "[0, 1]", "[[0, 1], [1, 0]]", "c(", "r="],
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=24).map("".join) | st.binary(max_size=30))
def test_any_content_is_read_or_refused(check, content):
    with contextlib.suppress(InputError):
        packing = check(content, ...)
        assert packing.n == len(packing.points) >= 2
        assert 0 <= packing.distance <= math.sqrt(2)
