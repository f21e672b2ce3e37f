"""Tables of points as programs print and save them."""

import contextlib
import math
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packbound.errors import InputError
from packbound.formats.coordinates import read_coordinates

FILES = Path(__file__).parent / "files"
DOUBTFUL = {"false_radius.pck", "solver_noise.csv", "thousands.csv", "three_dimensions.csv"}
FIVE_POINTS = {path.name for path in FILES.glob("[a-z]*")} - DOUBTFUL - {"unequal_radii.txt"}

# No symmetry, so that a lost, added, swapped or mispaired value shows.
POINTS = (("0", "0"), ("1", "0.25"), ("0.5", "1"), ("0.25", "0.5"), ("0.75", "0.5"))
X, Y = "0, 1, 0.5, 0.25, 0.75", "0, 0.25, 1, 0.5, 0.5"


def each(form, joint="\n", points=POINTS):
    """The form filled in for each point: i counts from 0 and k from 1."""
    rows = (
        form.replace("X", x).replace("Y", y).replace("I", str(i)).replace("K", str(i + 1))
        for i, (x, y) in enumerate(points)
    )
    return joint.join(rows)


def spaced(values):
    return values.replace(",", "  ")


PRINTED = {
    "numpy": [
        "[" + each("[X Y]", "\n ") + "]",
        "In [3]: P\nOut[3]:\narray([" + each("[X, Y]", ",\n  ") + "], dtype=float32)",
        ">>> P\nnp.array([" + each("(X, Y)", ", ") + "])  # best so far\n",
        f"np.array([[{X}], [{Y}]]).T",
        "[[0. 1. 0.5\n  0.25 0.75]\n [0. 0.25 1.\n  0.5 0.5]]",
        "[" + each("(np.float64(X), np.float64(Y))", ", ") + "]",
        "[" + each("array([X, Y], dtype=float32)", ", ") + "]",
        "array([" + each("(Y, X)", ", ") + "], dtype=[('y', '<f8'), ('x', '<f8')])",
        f"(array([{X}]), array([{Y}]))",
        f"y = [{Y}]\nx = [{X}]\nr = 0.1",
        "[" + each("X+Yj", " ") + "]",
        "Best points: [" + each("[X, Y]", ", ") + "]\ndistance: 0.5\n",
        "Points:\n" + each("Point(x=X, y=Y)"),
        "y x\n" + each("(Y, X)", ", "),
        each("Circle K: y=Y, x=X, r=0.1"),
        each("PK = (X, Y)"),
        each("PK (X,Y)"),
        each("Point K: (X, Y)"),
        "{" + each("I: (X, Y)", ", ") + "}",
        "# columns: r, y, x\n" + each("0.1,Y,X"),
    ],
    "pandas": [
        "   x  y\n" + each("I  X  Y") + "\n\n[5 rows x 2 columns]",
        "   0  1\n" + each("I  X  Y"),
        "   x  y\nid\n" + each("I  X  Y"),
        "   y  x\n" + each("KK  Y  X"),
        "   y  x\n" + each("pK  Y  X"),
        f",0,1,2,3,4\n0,{X}\n1,{Y}",
        f"   0  1  2  3  4\ny  {spaced(Y)}\nx  {spaced(X)}",
        "|    |  y |  x |\n|---:|---:|---:|\n" + each("| I | Y | X |"),
        "\\begin{tabular}{lrr}\n\\toprule\n & x & y \\\\\n\\midrule\n"
        + each("I & X & Y \\\\")
        + "\n\\bottomrule\n\\end{tabular}",
        '{"y":{' + each('"I":Y', ",") + '},"x":{' + each('"I":X', ",") + "}}",
        '{"0":{' + each('"I":X', ",") + '},"1":{' + each('"I":Y', ",") + "}}",
        "{" + each('"I":{"y":Y,"x":X}', ",") + "}",
        '{"columns":["y","x"],"index":[0,1,2,3,4],"data":[' + each("[Y,X]", ",") + "]}",
        each('{"x":X,"y":Y,"name":"a # b"}'),
        '{"n": 5, "circles": [' + each('{"center": [X, Y], "radius": 0.1}', ",") + "]}",
        '{"centres": [' + each("[X, Y]", ",") + '], "radii": [0.1, 0.1, 0.1, 0.1, 0.1]}',
    ],
    "R": [
        "> P\n     [,1] [,2]\n" + each("[K,] X Y"),
        "        y    x\n" + each("[K,] Y X"),
        "  [,1] [,2] [,3]\nx 0 1 0.5\ny 0 0.25 1\n  [,4] [,5]\nx 0.25 0.75\ny 0.5 0.5",
        '"","V1","V2","V3"\n' + each('"K",X,Y,0.1'),
        "# A tibble: 5 \u00d7 2\n      y     x\n  <dbl> <dbl>\n" + each("K Y X"),
        "       x     y\n   <num> <num>\n" + each("K: X Y"),
        f"structure(c({X},\n{Y}), dim = c(5L, 2L))",
        f'structure(c({Y}, {X}), .Dim = c(5L, 2L), dimnames = list(NULL, c("y", "x")))',
        f"P <-\nstructure(list(x = c({X}), y = c({Y})), row.names = c(NA, -5L))",
        f"$x\n[1] 0 1 0.5\n[4] 0.25 0.75\n\n$y\n[1] {spaced(Y)}\n",
        each("[[K]]\n[1] X Y\n"),
    ],
    "MATLAB": [
        ">> P\n\nP =\n\n" + each("    X    Y"),
        "P = [" + each("X, Y", "; ...\n  ") + "];  % five points",
        "P = [" + each("X Y") + "];",
        f"P = [{X}; {Y}]';",
        f"x = [{X.replace(',', ';')}]; y = [{Y}]';",
        f"x =\n\n  {spaced(X)}\n\ny =\n\n" + each("  Y"),
        "P =\n\n Columns 1 through 4\n\n 0 1 0.5 0.25\n 0 0.25 1 0.5\n\n Column 5\n\n 0.75\n 0.5",
        "P =\n\n   1.0e-01 *\n\n 0 0\n 10.0000 2.5000\n 5.0 10.0\n 2.5 5.0\n 7.5 5.0",
        "T =\n\n  5\u00d72 table\n\n    y    x\n    __   __\n\n" + each("    Y    X"),
        "z =\n\n" + each("   X + Yi"),
        "# name: P\n# type: matrix\n# rows: 5\n# columns: 2\n" + each(" X Y"),
    ],
    "Julia": [
        "julia> P\n5\u00d72 Matrix{Float64}:\n" + each(" X  Y"),
        f"2\u00d75 adjoint(::Matrix{{Float64}}) with eltype Float64:\n {spaced(X)}\n {spaced(Y)}",
        "5-element Vector{Tuple{Float64, Float64}}:\n" + each(" (X, Y)"),
        "5-element Vector{@NamedTuple{y::Float64, x::Float64}}:\n" + each(" (y = Y, x = X)"),
        "SVector{2, Float32}[" + each("[Xf0, Yf0]", ", ") + "]",
        "Rational{Int64}[0//1 0//1; 1//1 1//4; 1//2 1//1; 1//4 1//2; 3//4 1//2]",
        f"Dict(:y => [{Y}], :x => [{X}])",
        "5\u00d72 DataFrame\n Row \u2502 y  x\n     \u2502 Float64  Float64\n"
        + "\u2500\u2500\u253c\u2500\n"
        + each("   K \u2502  Y  X"),
        "x1,x2,x3\n" + each("X,Y,0.1"),
    ],
    "Mathematica": [
        "(* Created with the Wolfram Language *)\n{" + each("{X`16., Y`}", ",\n") + "}",
        "Out[7]= {{0, 0}, {1, 1/4}, {1/2, 1}, {2.5*^-1, 0.\\\n5}, {7.5*10^-1,\n 1/2}}",
        "Out[2]//TableForm= \n" + each("X\tY"),
        "{" + each("{x -> X, y -> Y}", ", ") + "}",
        "{" + each('<|"y" -> Y, "x" -> X|>', ", ") + "}",
        "{" + each("Disk[{X, Y}, 1/10]", ", ") + "}",
        '0,0\n1,"1/4"\n"1/2",1\n"1/4","1/2"\n"3/4","1/2"',
    ],
}


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(content, id=f"{program}-{k}")
        for program, contents in PRINTED.items()
        for k, content in enumerate(contents)
    ],
)
def test_every_program_gives_the_same_points(check, content):
    assert check(content).points == POINTS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[[0. 0.]\n [1. 0.]\n ...\n [0. 1.]]", "line 3: .* left out"),
        ("array([[0., 1., ..., 0.5],\n [0., 0., ..., 1.]], shape=(2, 600))", "left out"),
        ("    x    y\n0   0.0  0.0\n..  ...  ...\n99  1.0  1.0", "left out"),
        ("# A tibble: 15 x 2\n  x y\n1 0 0\n2 1 1\n# i 13 more rows", "left out"),
        ("   x y\n1: 0 0\n2: 1 0\n---\n99: 1 1", "left out"),
        ("x y\n1 0 0\n2 1 1\n [ reached getOption('max.print') -- omitted 3 rows ]", "left out"),
        ("50\u00d72 Matrix{Float64}:\n 0.0 0.0\n \u22ee\n 1.0 1.0", "left out"),
        ("{{0, 0}, <<48>>, {1, 1}}", "left out"),
        ("6\u00d72 Matrix{Float64}:\n" + each("X Y"), "announces '6 by 2' points, but 5"),
        (2 * ("# name: P\n# rows: 5\n# columns: 2\n" + each("X Y") + "\n"), "but 10 follow"),
        ("[0 0\n1 0\n0 1\n", "never closed"),
        ("{{0, 0}, {Sqrt[2], 1}}", "'Sqrt\\[' starts a formula"),
        ("{{0, 0}, {1/Sqrt[2], 1}}", "formula"),
        ("2*[[0, 0], [1, 1]]", "not a number"),
        ("[[0, 0], [1, 1]] / 2", "outside the brackets"),
        ("[0. 0. 1. 0. 0. 1.\n 1. 1. 0.5 0.5 0.2 0.2]", "one list of 12"),
        ("[0,5 0,25; 0,75 0,5]", "commas and spaces"),
        ("see (0,0) (1,0) (2,2)\nand (0,1) (1,1) (3,3)", "several points"),
        ("[[null, null], [0, 0], [1, 1]]", "'null' is not a number"),
        ("NA NA\n0 0\n1 1", "'NA' is not a number"),
        ("[[0, 0], [1, 1]]\n[[0, 1], [1, 0]]", "give one table"),
        ("A = [0 0; 1 1]\nB = [0 1; 1 0]", "none of 'A', 'B'"),
        ("P = [0 0; 1 1]\nP = [0 1; 1 0]", "given twice"),
        ('{"x": [0, 1, 0], "y": [0, 1]}', "like the other columns"),
        ('{"x": [0, 1], "y": [0, 1], "z": [0, 1]}', "no z"),
        ('[{"x": 0, "y": 0}, {"x": 1, "y": 1, "r": 2}]', "only one of the records"),
        ('{"centres": [[0, 0], [1, 1]], "radii": [0.1, 0.2]}', "unequal radii"),
        ("[Circle((0, 0), radius=1), Circle((5, 0), radius=2)]", "unequal radii"),
        ("x,y,diameter\n0,0,1\n5,5,2", "unequal radii"),
        ("0.2 0.2 0.200\n0.8 0.2 0.201\n0.2 0.8 0.200", "unequal radii"),
        ("10 10 5\n30 10 6\n10 30 5\n30 30 5", "unequal radii"),
        ("x[1] x[2] x[3]\n1 2.5 4\n2 5 2\n3 1 9", "three coordinates"),
        ("A 0 0\nid x y\n1 0 1\n2 1 1", "line 1: 'A' is not a number"),
        ("r theta\n0.5 0.1\n0.7 0.9", "polar"),
        ("A O.5 0.5\nB 1 0\nC 0 1", "'O.5' is not a number"),
        ("A 0.5\nB 1 0\nC 0 1", "line 1"),
        ("#CONTAINER\nCubeAA\n1\n2 0 0 0\n#CONTENT\nSphere\n2\n1 0 0 0\n1 2 0 0", "not circles"),
    ],
    ids=lambda value: value[:30],
)
def test_what_would_be_misread_is_refused(check, content, cause):
    with pytest.raises(InputError, match=cause):
        check(content)


@pytest.mark.parametrize(
    ("content", "n", "doubt"),
    [
        ("0,1\n0.0,0.5\n1.0,0.25\n", 2, "numbers of the columns"),
        ("0,1\n0,0\n10,10\n", 3, "numbers of the columns"),
        ("0 1 0.5\n0 0 0.5\n", 2, "2 points in its rows or 3 in its columns"),
        (f'"1" {spaced(X)}\n"2" {spaced(Y)}', 6, "may number the rows"),
        ("V1,V2,V3\n1,0.5,7.5\n2,3.5,2\n3,1,1\n", 3, "three coordinates"),
        ("length,width,height\n1,20,4\n2,5,2\n3,1,9\n", 3, "three coordinates"),
        ("5 0.2\n" + each("X Y"), 5, "0.2 in the heading is not reached"),
        ("1,2,4\n2,5,2\n3,1,1\n4,4,5\n5,3,3\n", 5, "three coordinates"),
        ("0\t0\n1.000\t0\n500\t500\n", 3, "decimals or thousands"),
        ('{"a": [0, 1, 0.5], "b": [0, 0, 1]}', 3, "'a', 'b' are read as the columns"),
        ('{"points": [[0, 0], [1, 1]], "best": [[0, 0], [1, 0]]}', 2, "only 'points' is read"),
        ("0.1\n" + each("X Y"), 5, "read as the radius"),
        ("# radius = 0.2\n" + each("X Y"), 5, "0.2 in the heading is not reached"),
        ('{"radius": 0.3, "points": [' + each("[X, Y]", ",") + "]}", 5, "would overlap by 0.2"),
        ("-0.01 0.3\n0.3 0.8\n0.8 0.7\n", 3, "stretched"),
        ("-1e-5 0.3\n0.3 0.8\n0.8 0.7\n", 3, "moved onto its walls"),
        ("#CONTAINER\nCircle\n1\n2 0 0\n#CONTENT\nCircle\n2\n1 -1 0.5\n1 1 0\n", 2, "a Circle"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_doubtful_reading_is_a_warning(check, content, n, doubt):
    assert check(content, doubt).n == n


@pytest.mark.parametrize(
    "radii", ["0.2071 0.2072 0.2071", "0.20710678 0.2071068 0.2071067811865475"]
)
@pytest.mark.parametrize("form", ["{0} {1}", "{1} {0}"])
def test_equal_radii_may_be_rounded_differently(check, radii, form):
    rows = zip(["0.25 0.25", "0.75 0.25", "0.25 0.75"], radii.split(), strict=True)
    assert check("\n".join(form.format(*row) for row in rows)).distance == 1


@pytest.mark.parametrize(
    "thousand", ["1.000,0", "1,000.0", "1 000,0", "1\u202f000", "1'000.0", "1000,00"]
)
def test_thousands_may_be_grouped(check, thousand):
    assert check(f"0;0\n{thousand};0\n500;500\n").distance == pytest.approx(math.sqrt(0.5))


@pytest.mark.parametrize("label", ["-", "i", "N"])
def test_a_labelled_point_0_1_is_no_header(check, label):
    assert check(f"{label} 0 1\n{label} 0 0\n{label} 0 1.0e-1\n{label} 1 1").n == 4
    assert check(f"{label} 0 0\n{label} 0 1\n{label} 1 0\n{label} 1 1").n == 4


@pytest.mark.parametrize("name", sorted(FIVE_POINTS))
def test_four_corners_and_the_centre(check, name):
    packing = check((FILES / name).read_bytes())
    assert (packing.n, packing.distance) == (5, pytest.approx(math.sqrt(0.5), abs=1e-15))


def test_files_that_must_not_pass_without_a_word(check):
    for name, cause in {
        "unequal_radii.txt": "unequal radii",
        "thousands.csv": "decimals or thousands",
        "three_dimensions.csv": "three coordinates",
    }.items():
        with pytest.raises(InputError, match=cause):
            check((FILES / name).read_bytes())
    check((FILES / "false_radius.pck").read_bytes(), "0.25 in the heading is not reached")


def test_a_solver_s_noise_does_not_stretch_the_design(check):
    packing = check((FILES / "solver_noise.csv").read_bytes())
    assert packing.distance == pytest.approx(math.sqrt(0.1), abs=1e-15)


ROWS = ["X Y", "X,Y", "K X Y", "I,X,Y", "PK X Y", "X;Y;0.01", "0.01 X Y", "(X, Y)", "[K,] X Y"]
TITLES = ["", "A title\n", "# x y\n", "P =\n\n", "n = 5\n"]
values = st.sampled_from(["0", "1", "2", "3", "5", "0.5", "1.0", "-1"])


@settings(max_examples=100)
@given(
    st.lists(st.tuples(values, values), min_size=5, max_size=6),
    st.sampled_from(ROWS),
    st.sampled_from(TITLES),
)
def test_no_point_is_lost_in_silence_however_like_a_heading(tmp_path_factory, points, form, title):
    path = tmp_path_factory.getbasetemp() / "grid.txt"
    path.write_text(title + each(form, points=points))
    with contextlib.suppress(InputError):
        found = read_coordinates(path)
        expected = tuple((Fraction(x), Fraction(y)) for x, y in points)
        assert found.centres == expected or found.doubts or "a first line 'N L'" in found.notes
