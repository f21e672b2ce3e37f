"""Laying out tables. A bound that is shortened is rounded outward, and no number is ever cut."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from packbound.checker.wording import shorten
from packbound.cli.messages import printable

NONE = "-"
_GAP = 2
_UNITS = ((86400, "days"), (3600, "h"), (60, "min"), (1, "s"))


class Column(NamedTuple):
    heading: str
    cells: Sequence[str]
    is_text: bool = False

    @property
    def width(self) -> int:
        return max(_width(printable(text)) for text in (self.heading, *self.cells))


def table(columns: Sequence[Column]) -> str:
    """Padded here, since Rich's tables cut cells to the width that the environment suggests."""
    lines = zip(*map(_padded, columns), strict=True)
    heading, *rows = ((" " * _GAP).join(cells).rstrip() for cells in lines)
    return "\n".join([heading, "-" * max(map(_width, (heading, *rows))), *rows, ""])


def _padded(column: Column) -> Iterator[str]:
    width = column.width
    for text in map(printable, (column.heading, *column.cells)):
        padding = " " * (width - _width(text))
        yield text + padding if column.is_text else padding + text


def tables(first: Sequence[Column], groups: Sequence[Sequence[Column]], width: int) -> str:
    """The groups of columns side by side, in as many tables as the width calls for."""
    pages: list[list[Column]] = []
    for group in groups:
        if not pages or total_width([*pages[-1], *group]) > width:
            pages.append([*first])
        pages[-1] += group
    return "\n".join(map(table, pages))


def total_width(columns: Sequence[Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def paragraph(text: str, width: int) -> str:
    return (
        textwrap.fill(text, max(width, 20), break_on_hyphens=False, break_long_words=False) + "\n"
    )


def fixed(number: float | str | None, places: int, *, up: bool) -> str:
    """A nonnegative number, or a rational in a string, to so many decimal places."""
    if number is None:
        return NONE
    units = (math.ceil if up else math.floor)(Fraction(str(number)) * 10**places)
    return f"{units // 10**places}.{units % 10**places:0{places}d}"


def outward(bound: float | None, sense: str, digits: int = 9) -> str:
    if bound is None or not math.isfinite(bound):
        return NONE
    return shorten(Fraction(repr(bound)), up=sense == "max", digits=digits)


def nearest(number: float | None, digits: int = 9) -> str:
    return NONE if number is None else f"{number:.{digits}g}"


def time_left(seconds: float | None) -> str:
    """The end of a line of progress."""
    if seconds is None:
        return ""
    unit, name = next(each for each in _UNITS if seconds >= 2 * each[0] or each[0] == 1)
    return f", about {math.ceil(seconds / unit)} {name} left"


def percent(share: float | None, places: int) -> str:
    if share is None or not math.isfinite(share):
        return NONE
    return f"{100 * share:.{places}f}%"


def _width(text: str) -> int:
    """In a terminal's cells. Rich is loaded only here, since `verify` must run without it."""
    from rich.cells import cell_len

    return cell_len(text)
