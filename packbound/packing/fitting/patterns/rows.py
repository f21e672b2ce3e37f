"""Rows in a rectangle: square, staggered or mixed, in either direction, in whole numbers.

A *full* row has k sites, a step apart. The next row is either full too, and shifted by what the
row leaves over, or it is *nested*: it has k - 1 sites, which lie in the hollows. Nesting saves
height and costs a site. With a step of one pitch this gives the square grid, staggered rows and
their mixtures. A longer step spreads the row from wall to wall, and the rows then lie closer.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from packbound.packing.fitting.question import Pattern, Site


class _Rows(NamedTuple):
    sites: int  # in a full row
    step: int
    shift: int  # of every other full row
    full_gap: int  # between two full rows
    nested_gap: int  # between a full row and a nested one


def best_rows(length: int, breadth: int, pitch: int) -> Pattern:
    """The most sites in [0, length] x [0, breadth], for length >= breadth and an even pitch."""
    # Long rows with fewer sites than they can hold are the same patterns as spread short rows.
    along = _stacks(length, breadth, pitch, fewest=length // pitch + 1, is_turned=False)
    across = _stacks(breadth, length, pitch, fewest=1, is_turned=True)
    return max((*along, *across), key=lambda pattern: pattern.size)


def _stacks(width: int, height: int, pitch: int, fewest: int, is_turned: bool) -> Iterator[Pattern]:
    for sites in range(width // pitch + 1, fewest - 1, -1):
        spread = (width // max(sites - 1, 1), 2 * width // (2 * sites - 1))
        for step in sorted({pitch, *(step for step in spread if step > pitch)}):
            shift = min(width - (sites - 1) * step, step // 2)
            rows = _Rows(sites, step, shift, _gap(shift, pitch), _gap(step // 2, pitch))
            for count, nested_gaps in _mixtures(rows, height):
                size = count * sites - (nested_gaps + 1) // 2
                yield Pattern(size, partial(_sites, rows, count, nested_gaps, is_turned))


def _gap(offset: int, pitch: int) -> int:
    """Between rows whose sites are `offset` apart sideways. Every other row is a pitch away."""
    squared = pitch * pitch - offset * offset
    return max(pitch // 2, math.isqrt(squared - 1) + 1 if squared > 0 else 0)


def _mixtures(rows: _Rows, height: int) -> Iterator[tuple[int, int]]:
    """Numbers of rows, each with the fewest nested gaps that make room for it.

    Each further row costs nearly the same number of sites, so the best lies near either end.
    """
    fewest, most = height // rows.full_gap + 1, height // rows.nested_gap + 1
    yield fewest, 0
    saving = rows.full_gap - rows.nested_gap
    for count in sorted({*range(fewest + 1, fewest + 9), *range(most - 8, most + 1)}):
        if fewest < count <= most and rows.sites > 1:
            yield count, -((height - (count - 1) * rows.full_gap) // saving)


def _sites(rows: _Rows, count: int, nested_gaps: int, is_turned: bool) -> Iterator[Site]:
    last_plain = count - 1 - nested_gaps
    for row in range(count):
        plain, beyond = min(row, last_plain), max(row - last_plain, 0)
        y = plain * rows.full_gap + beyond * rows.nested_gap
        start = plain % 2 * rows.shift + beyond % 2 * (rows.step // 2)
        for site in range(rows.sites - beyond % 2):
            x = start + site * rows.step
            yield (y, x) if is_turned else (x, y)
