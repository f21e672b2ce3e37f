"""Finishing a pattern that splitting alone cannot refute, by stresses from linear programs.

The difference of two points lies in an octagon and outside a disc, and so beyond a chord of that
disc. An LP pushes all pairs as far beyond their chords as it can. If that is not far enough, its
duals are a stress. Otherwise we split where the chords lose most against their arcs. That loss is
of second order in the octagons' sizes, so a small gap needs few splits.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from packbound.checker.exhaustive import choices, stress
from packbound.checker.exhaustive.compiling import compiled
from packbound.checker.exhaustive.eights import load, spread, turned
from packbound.checker.exhaustive.octagons import NORMAL_X, NORMAL_Y, SIDE, barred, corners, reach
from packbound.checker.exhaustive.replay import Case, Search

_SHORT_SEARCH = 20  # nodes, which cost less than an LP
_WORTH_TRIMMING = 0.8  # the share of a width that is left
_LENGTHS = np.hypot(NORMAL_X, NORMAL_Y)[:4]
_DIRECTIONS = np.column_stack([NORMAL_X, NORMAL_Y])[:4] / _LENGTHS[:, None]

Step = list[Any]


class Relaxed(NamedTuple):
    """An LP's answer, in the checker's units. Points are numbered as they come in the pattern."""

    points: np.ndarray
    margin: float  # by which every pair clears its chord
    pairs: np.ndarray
    normals: np.ndarray
    levels: np.ndarray
    weights: np.ndarray
    unit: float  # of the LP's unknowns


def finish(search: Search, pattern: str, look: Callable[[np.ndarray], None]) -> list[Step]:
    """Steps that refute the pattern.

    `look` sees the points of each LP that refutes nothing, in the unit square, and may raise.
    """
    tiles = np.array([tile for tile, bit in enumerate(pattern) if bit == "1"])
    solver, distance = new_solver(), math.sqrt(search.limit)
    steps: list[Step] = []
    # A case, and the tile, side and level at which it is to be split, if that is known.
    pending: list[tuple[Case, tuple[int, int, int] | None]] = [(search.start(pattern), None)]
    while pending:
        case, split = pending.pop()
        if nodes := search.run(case, _SHORT_SEARCH if split is None else 1, lambda nodes: None):
            steps.append(["search", nodes])
            continue
        search.settle(case)
        then = None
        if split is None or not _is_inside(case, *split):  # Cuts may have passed the level by now.
            octagons = case.octagons[tiles]
            relaxed = relax(solver, octagons, search.limit)
            if relaxed.margin < 0 and (forces := _forces(relaxed, tiles, case, search.limit)):
                steps.append(["stress", forces])
                continue
            look(relaxed.points / SIDE + 0.5)
            point, side = _where_to_split(relaxed, octagons, distance)
            level, *more = _levels(solver, relaxed, octagons[point], point, side)
            split = (int(tiles[point]), side, level)
            then = (*split[:2], more[0]) if more else None
        steps.append(["split", *split])
        low, high = search.split(case, *split)
        pending += [(high, then), (low, None)]
    return steps


def _is_inside(case: Case, tile: int, side: int, level: int) -> bool:
    return bool(-case.octagons[tile, side + 4] < level < case.octagons[tile, side])


def _levels(
    solver: highspy.Highs, relaxed: Relaxed, octagon: np.ndarray, point: int, side: int
) -> list[int]:
    """One or two levels, in rising order: they trim what the LP rules out, or else halve.

    Halving alone would leave both halves open wherever the best packing lies near the line.
    """
    start, end = -octagon[side + 4], octagon[side]
    if not 0 <= relaxed.margin < math.inf:
        return [int((start + end) // 2)]
    normal, margin = np.array([NORMAL_X[side], NORMAL_Y[side]]), 2 * len(relaxed.points)
    centre = normal @ (octagon[[0, 2]] - octagon[[4, 6]]) / 2
    solver.changeColBounds(margin, 0, 0)
    ends = []
    for sign in (1, -1):
        solver.changeColsCost(2, np.array([2 * point, 2 * point + 1], np.int32), sign * normal)
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return [int((start + end) // 2)]
        ends.append(centre + sign * solver.getObjectiveValue() * relaxed.unit)
    spare = 0.02 * (ends[1] - ends[0]) + 0.002 * (end - start)
    low, high = max(start, ends[0] - spare), min(end, ends[1] + spare)
    if high - low >= _WORTH_TRIMMING * (end - start):
        return [int((low + high) // 2)]
    worthwhile = 0.25 * min(high - low, (end - start) - (high - low))
    return [
        int(level) for level, cut in ((low, low - start), (high, end - high)) if cut > worthwhile
    ]


def new_solver() -> highspy.Highs:
    solver = highspy.Highs()
    options: dict[str, Any] = {
        "output_flag": False,
        "presolve": "off",
        "solver": "simplex",
        "simplex_scale_strategy": 0,
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-10,
    }
    for name, value in options.items():
        solver.setOptionValue(name, value)
    return solver


@compiled
def _chords(octagons: np.ndarray, limit: float) -> np.ndarray:
    """Rows (i, j, a, b, c) that say (a, b) . (p_i - p_j) >= c, where (a, b) has length 1."""
    n, origin = len(octagons) // 8, spread(0.0)
    rows, count = np.empty((n * n, 5)), 0
    for i in range(n):
        for j in range(i):
            xs, ys = corners(load(octagons, i) + turned(load(octagons, j), 4))
            lost = barred(xs, ys, origin, origin, limit)
            a = b = 0.0
            for k in range(8):
                for other, along in ((k + 1, k + 3), (k + 7, k + 6)):
                    if lost >> k & 1 and not lost >> (other & 7) & 1:
                        step_x, step_y = NORMAL_X[along & 7], NORMAL_Y[along & 7]
                        steps = choices.crossing(
                            xs[k], ys[k], step_x, step_y, origin, origin, limit
                        )
                        a, b = a + xs[k] + steps * step_x, b + ys[k] + steps * step_y
            length = math.sqrt(a * a + b * b)
            if length > 0:
                a, b = a / length, b / length
                c = -reach(xs, ys, lost, origin, origin, limit, spread(-a), spread(-b))[0]
                for column, value in enumerate((float(i), float(j), a, b, c)):
                    rows[count, column] = value
                count += 1
    return rows[:count]


def relax(solver: highspy.Highs, octagons: np.ndarray, limit: float) -> Relaxed:
    """The unknowns are the points' offsets from their octagons' centres, and then the margin."""
    n, chords = len(octagons), _chords(octagons.reshape(-1), limit)
    pairs, normals, levels = chords[:, :2].astype(int), chords[:, 2:4], chords[:, 4]
    centres = (octagons[:, [0, 2]] - octagons[:, [4, 6]]) / 2
    # In units of a typical octagon, the solver's tolerances stay far below the gap.
    unit = max(float(np.median(octagons.sum(axis=1))) / 8, SIDE * 1e-5)
    # A step of the grid to spare keeps an octagon that is flat from seeming empty.
    room = (octagons + 1 - centres @ np.array([NORMAL_X, NORMAL_Y])) / unit
    i, j = pairs.T
    needed = (levels - ((centres[i] - centres[j]) * normals).sum(axis=1)) / unit
    columns = np.column_stack([2 * i, 2 * i + 1, 2 * j, 2 * j + 1, np.full(len(i), 2 * n)])
    entries = np.column_stack([normals, -normals, -np.ones(len(i))])
    size, rows = 2 * n + 1, 2 * n + len(i)
    by_rows, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    solver.passModel(
        size, rows, 4 * n + 5 * len(i), by_rows, minimise, 0.0,
        np.append(np.zeros(2 * n), -1.0),
        np.append(-room[:, [4, 6]], -math.inf),
        np.append(room[:, [0, 2]], SIDE / unit),
        np.append(-room[:, [5, 7]], needed),
        np.append(room[:, [1, 3]], np.full(len(i), math.inf)),
        np.append(np.arange(0, 4 * n, 2), 4 * n + 5 * np.arange(len(i))).astype(np.int32),
        np.append(np.tile(np.arange(2 * n).reshape(n, 2), 2), columns).astype(np.int32),
        np.append(np.tile([1.0, 1.0, -1.0, 1.0], n), entries),
        np.zeros(size, np.int32),
    )  # fmt: skip
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return Relaxed(centres, math.inf, pairs, normals, levels, np.zeros(len(i)), unit)
    solution = solver.getSolution()
    values, weights = np.array(solution.col_value) * unit, np.array(solution.row_dual)[2 * n :]
    points = centres + values[:-1].reshape(n, 2)
    return Relaxed(points, values[-1], pairs, normals, levels, weights.clip(0), unit)


def _forces(
    relaxed: Relaxed, tiles: np.ndarray, case: Case, limit: float
) -> list[list[int]] | None:
    """The LP's duals as a stress that the checker accepts, in few digits."""
    exact = relaxed.normals * (relaxed.weights / relaxed.weights.max())[:, None]
    sizes = case.octagons[tiles].sum(axis=1)[relaxed.pairs].sum(axis=1)
    scale = 0.1 * sizes[relaxed.weights > 0].mean() / -relaxed.margin
    for factor in (1, 8, 64, 2**40):
        rounded = np.rint(exact * min(max(scale, 4) * factor, 2**40)).astype(np.int64)
        forces = np.column_stack([tiles[relaxed.pairs], rounded])[rounded.any(axis=1)].tolist()
        if stress.refutes(forces, case.octagons, limit):
            return forces
    return None


def _where_to_split(relaxed: Relaxed, octagons: np.ndarray, distance: float) -> tuple[int, int]:
    """The point and side whose width costs the stressed pairs most.

    If even exact arcs would leave the LP a margin, the fault lies with a pair that bears no
    stress, so the pair that overlaps most takes their place.
    """
    pairs, normals, weights = relaxed.pairs, relaxed.normals, relaxed.weights
    loss = weights * (distance - relaxed.levels)
    if not loss.sum() > max(relaxed.margin, 0):
        apart = relaxed.points[:, None] - relaxed.points
        lengths = np.hypot(apart[..., 0], apart[..., 1]) + np.diag([math.inf] * len(octagons))
        i, j = np.unravel_index(lengths.argmin(), lengths.shape)
        pairs, normals, loss = (
            np.array([[i, j]]),
            apart[i, j][None] / (lengths[i, j] + 1),
            np.ones(1),
        )
    widths = (octagons[:, :4] + octagons[:, 4:]).clip(0) / _LENGTHS
    sideways = 1.05 - (normals @ _DIRECTIONS.T) ** 2
    scores = np.zeros_like(widths)
    shares = (widths[pairs] ** 2) * sideways[:, None]
    shares *= (loss / (shares.sum(axis=(1, 2)) + 1))[:, None, None]
    np.add.at(scores, pairs, shares)
    point, side = np.unravel_index(scores.argmax(), scores.shape)
    return int(point), int(side)
