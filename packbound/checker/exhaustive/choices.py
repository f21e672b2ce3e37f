"""The choices that make the replay fast. A proof is sound whatever these functions return.

They write to nothing but their own `notes`. But a certificate records how many nodes each search
takes and which patterns it leaves, so what they return is part of the format. They use only
operations that IEEE 754 rounds in one way, and any change needs a new number in `STRATEGY`.
"""

import numpy as np

from packbound.checker.exhaustive.compiling import inlined
from packbound.checker.exhaustive.eights import Eight, first, load, root, smaller, turned

STRATEGY = 1
WAKING_SHARE = 0.01  # of its size, which a cut must take from a tile to wake it
MEMORY = 0.5  # the share of its failures that a tile takes along to the next pattern

# Where the notes keep each tile's failures, what it has lost since it last cut the others, and
# the number of cuts, which measures the work done.
FAILURES, SHRUNK, CUTS, NOTES = 0, 64, 128, 129


def neighbours(boxes: list[tuple[int, int, int, int]], limit: float) -> np.ndarray:
    """For each tile, the set of tiles that it is near enough to cut."""

    def near(a: tuple[int, ...], b: tuple[int, ...]) -> bool:
        return max(0, a[0] - b[1], b[0] - a[1]) ** 2 + max(0, a[2] - b[3], b[2] - a[3]) ** 2 < limit

    return np.array([sum(near(a, b) << j for j, b in enumerate(boxes)) for a in boxes], np.int64)


@inlined
def crossing(
    x: float, y: float, step_x: float, step_y: float, source_x: Eight, source_y: Eight, limit: float
) -> float:
    """How many steps lead from a barred point to just short of the edge of the barred set."""
    across, up = source_x - x, source_y - y
    ahead = across * step_x + up * step_y
    aside = across * step_y - up * step_x
    length = step_x * step_x + step_y * step_y  # 1 or 2
    steps = ahead + root(aside * aside * -1.0 + limit * length)
    steps = smaller(steps, turned(steps, 4))
    steps = smaller(steps, turned(steps, 2))
    return min(steps[0], steps[1]) * (1.5 - 0.5 * length) - 1.0


@inlined
def far_beyond(x: float, y: float) -> tuple[float, float]:
    """A place far outside the circle, in the direction of a corner that is outside it."""
    scale = 0.98 * 2.0**49 / np.sqrt(x * x + y * y)
    return scale * x, scale * y


@inlined
def size(h: Eight) -> float:
    """The sum of an octagon's four widths."""
    h = h + turned(h, 4)
    h = h + turned(h, 2)
    return h[0] + h[1]


@inlined
def begin_node(tiles: int, notes: np.ndarray) -> None:
    for tile in range(tiles):
        notes[SHRUNK + tile] = 0.0


@inlined
def wakes(tile: int, before: Eight, after: Eight, notes: np.ndarray) -> bool:
    """Whether a cut took enough for the tile to cut its neighbours again."""
    old, new = size(before), size(after)
    notes[SHRUNK + tile] += old - new
    notes[CUTS] += 1.0
    return new >= 0 and old - new > WAKING_SHARE * old


@inlined
def next_source(awake: int, notes: np.ndarray) -> int:
    """The tile that has shrunk most since it last cut the others."""
    source, most = 0, -1.0
    while awake:
        tile = first(awake)
        awake &= awake - 1
        if notes[SHRUNK + tile] > most:
            source, most = tile, notes[SHRUNK + tile]
    notes[SHRUNK + source] = 0.0
    return source


@inlined
def note_failure(source: int, target: int, notes: np.ndarray) -> None:
    notes[FAILURES + source] += 1.0
    notes[FAILURES + target] += 1.0


@inlined
def begin_pattern(tiles: int, notes: np.ndarray) -> None:
    for tile in range(tiles):
        notes[FAILURES + tile] *= MEMORY


@inlined
def branch(
    octagons: np.ndarray, base: int, held: int, undecided: int, notes: np.ndarray
) -> tuple[int, int, float]:
    """The tile, side and level to divide at: the first undecided tile, if there is one.

    Otherwise halve the octagon whose size times its failures is largest, where it is widest.
    """
    if undecided:
        return first(undecided), 0, 0.0
    tile, most = 0, -1.0
    while held:
        each = first(held)
        held &= held - 1
        score = size(load(octagons, base + each)) * (notes[FAILURES + each] + 1.0)
        if score > most:
            tile, most = each, score
    h = load(octagons, base + tile)
    side, most = 0, -1.0
    for k in range(4):
        width = (h[k] + h[k + 4]) * (0.7 if k & 1 else 1.0)
        if width > most:
            side, most = k, width
    return tile, side, (h[side] - h[side + 4]) / 2
