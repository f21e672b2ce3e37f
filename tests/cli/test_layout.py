import pytest

from packbound.cli.layout import Column, table


@pytest.mark.parametrize("environment", [{}, {"FORCE_COLOR": "1", "TERM": "dumb", "COLUMNS": "20"}])
def test_no_digit_is_cut_whatever_the_terminal(environment, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    name = "[bold]" + "long" * 30
    columns = [
        Column("file", [name, "\u554f\u984c"], is_text=True),  # Each of these takes two cells.
        Column("bound", ["-1.23456789e+22", "1"]),
    ]
    assert table(columns).splitlines() == [
        f"{'file':126}  {'bound':>15}",
        "-" * 143,
        f"{name}  -1.23456789e+22",
        f"\u554f\u984c{'':122}  {'1':>15}",
    ]
