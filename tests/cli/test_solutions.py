"""The best point by name: in the table, in a file and in Python."""

from pathlib import Path

import pytest

import packbound

BOX = """Maximize
 obj: 2 tea - milk + 3 cups + [ -6 tea^2 ]/2
Bounds
 tea <= 1
 milk <= 1
 cups <= 4
End
"""


@pytest.fixture
def box(tmp_path):
    (tmp_path / "box.lp").write_text(BOX)
    return tmp_path / "box.lp"


def test_scip_reads_the_solution_file(cli, box):
    import pyscipopt

    run = cli("solve box.lp --solution best.sol")
    assert run.code == 0
    assert [line.split() for line in run.out.splitlines()[-3:]] == [
        ["tea", "0.333333333"],
        ["milk", "0"],
        ["cups", "4"],
    ]
    assert Path("best.sol").read_text().endswith("milk 0\ncups 4\n")
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem("box.lp")
    solution = model.readSolFile("best.sol")
    read = {each.name: solution[each] for each in model.getVars()}
    assert [read["tea"], read["milk"], read["cups"]] == pytest.approx([1 / 3, 0, 4])


def test_python_gives_the_same_values(box, tmp_path):
    result = packbound.solve(box, solution=tmp_path / "best.sol")
    assert result.values == pytest.approx({"tea": 1 / 3, "milk": 0, "cups": 4})
    written = map(str.split, (tmp_path / "best.sol").read_text().splitlines())
    assert {name: float(value) for name, value in written} == result.values


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("box.lp box.lp --solution a.sol", "give one file"),
        ("box.lp --solution box.lp", "would overwrite box.lp"),
        ("box.lp --solution a.json --output a.json", "would overwrite a.json"),
        ("box.lp --solution missing/a.sol", "cannot write missing/a.sol"),
    ],
)
def test_a_bad_solution_file_is_refused_before_the_search(cli, box, words, cause):
    run = cli(f"solve {words}")
    assert (run.code, run.out, box.read_text()) == (2, "", BOX)
    assert cause in run.err


def test_with_no_point_an_earlier_file_stays(cli):
    Path("none.lp").write_text("Minimize\n obj: x\nSubject To\n r: x <= -1\nEnd\n")
    Path("best.sol").write_text("x 1\n")
    run = cli("solve none.lp --solution best.sol")
    assert run.code == 0 and "there is no point" in run.err
    with pytest.warns(UserWarning, match="there is no point"):
        assert packbound.solve("none.lp", solution="best.sol").values == {}
    assert Path("best.sol").read_text() == "x 1\n"


@pytest.mark.parametrize(
    ("ones", "last"),
    [(0, "Every variable is 0."), (2, "Every other variable is 0."), (23, "... and 3 more")],
)
def test_a_long_point_is_shortened(cli, ones, last):
    gains = " ".join("1" if k < ones else "-1" for k in range(25))
    Path("long.in").write_text(f"25\n{gains}\n" + ("0 " * 25 + "\n") * 25)
    assert cli("solve long.in").out.splitlines()[-1].startswith(last)
