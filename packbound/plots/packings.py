"""Packings as circles in a square, with their contacts and the circles that are loose."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from numpy.typing import NDArray
from scipy.spatial import KDTree

from packbound.common.results import Record
from packbound.errors import InputError
from packbound.plots.style import BLACK, BLUE, ORANGE, RED, new_figure, own_settings

MAX_PANELS = 400
OPTIMAL_GAP = 1e-6

_HELD = {"facecolor": "#CFE6F5", "edgecolor": BLUE}
_LOOSE = {"facecolor": "#F9DFA6", "edgecolor": ORANGE}
_WALLS = np.array([(-1, 0), (0, -1), (1, 0), (0, 1)])


class Contacts(NamedTuple):
    """Each contact of a held circle, seen from that circle, and the circles that are loose."""

    circle: NDArray[np.intp]
    direction: NDArray[np.float64]
    loose: NDArray[np.bool_]


@own_settings
def draw_packings(records: Sequence[Record]) -> Figure:
    """One packing, or a gallery of several, from records of `pack`."""
    if not 1 <= len(records) <= MAX_PANELS:
        raise InputError(f"a picture holds from 1 to {MAX_PANELS} packings, not {len(records)}")
    columns = len(records) if len(records) <= 4 else math.ceil(math.sqrt(len(records)))
    rows = math.ceil(len(records) / columns)
    inches = max(1.5, min(5.0, 8 / columns))
    figure = new_figure(columns * inches, rows * (inches + 0.35) + 0.35)
    for position, record in enumerate(records, start=1):
        _draw(figure.add_subplot(rows, columns, position), record, inches)
    key = [
        Patch(label="held", facecolor=_HELD["facecolor"], edgecolor=_HELD["edgecolor"]),
        Patch(label="loose", facecolor=_LOOSE["facecolor"], edgecolor=_LOOSE["edgecolor"]),
        Line2D([], [], color=RED, label="contact"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=3, frameon=False)
    return figure


def find_contacts(points: NDArray[np.float64], distance: float) -> Contacts:
    """The contacts, to the accuracy that the coordinates seem to have.

    A file's rounding opens small gaps, so the tolerance grows until some circles hold each other.
    """
    if distance > 1e-8:
        for tolerance in 10.0 ** np.arange(-11, math.log10(distance) - 2.5):
            if not _contacts(points, distance, tolerance).loose.all():
                # The first circles to hold are those that were rounded most kindly.
                return _contacts(points, distance, min(100 * tolerance, 0.004 * distance))
    return Contacts(np.empty(0, np.intp), np.empty((0, 2)), np.ones(len(points), bool))


def _contacts(points: NDArray[np.float64], distance: float, tolerance: float) -> Contacts:
    """A circle is loose if its contacts with walls and held circles all lie in a half-plane."""
    first, second = KDTree(points).query_pairs(distance + tolerance, output_type="ndarray").T
    at_wall, wall = np.nonzero(np.hstack([points, 1 - points]) <= tolerance)
    towards = points[second] - points[first]
    towards /= np.linalg.norm(towards, axis=1, keepdims=True)
    circle = np.concatenate([first, second, at_wall])
    other = np.concatenate([second, first, at_wall])
    direction = np.concatenate([towards, -towards, _WALLS[wall]])

    touching: list[list[tuple[float, int]]] = [[] for _ in points]
    angles = np.arctan2(direction[:, 1], direction[:, 0])
    for angle, i, j in sorted(zip(angles.tolist(), circle.tolist(), other.tolist(), strict=True)):
        touching[i].append((angle, j))
    straight = math.pi - 2 * tolerance / distance
    loose, unsettled = np.zeros(len(points), bool), list(range(len(points)))
    while unsettled:
        i = unsettled.pop()
        if not loose[i] and _widest_gap([a for a, j in touching[i] if not loose[j]]) >= straight:
            loose[i] = True
            unsettled += [j for _, j in touching[i]]
    firm = ~loose[circle] & ~loose[other]
    return Contacts(circle[firm], direction[firm], loose)


def _widest_gap(angles: list[float]) -> float:
    if not angles:
        return math.tau
    return max(b - a for a, b in zip(angles, [*angles[1:], angles[0] + math.tau], strict=True))


def _draw(axes: Axes, record: Record, inches: float) -> None:
    points = np.array(record["points"], dtype=float)
    radius, contacts = record["radius"], find_contacts(points, record["distance"])
    centres = radius + (1 - 2 * radius) * points
    line = min(1.1, 3.5 * inches * radius)
    for chosen, look in ((~contacts.loose, _HELD), (contacts.loose, _LOOSE)):
        circles = EllipseCollection(
            2 * radius,
            2 * radius,
            0,
            units="xy",
            offsets=centres[chosen],
            offset_transform=axes.transData,
            linewidth=0.8 * line,
            **look,
        )
        axes.add_collection(circles)
    starts = centres[contacts.circle]
    spokes = np.stack([starts, starts + radius * contacts.direction], axis=1)
    axes.add_collection(LineCollection(list(spokes), color=RED, linewidth=line))
    dot = 2.5 * max(line, 0.4)
    axes.scatter(centres[:, 0], centres[:, 1], s=dot**2, color=BLACK, linewidth=0, zorder=3)
    axes.add_patch(Rectangle((0, 0), 1, 1, fill=False, edgecolor=BLACK, linewidth=1))
    axes.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), aspect="equal")
    axes.set_axis_off()
    places = 10 if inches > 3 else 5
    title = f"n = {record['n']}, distance \u2248 {record['distance']:.{places}f}"
    axes.set_title(f"{title}\n{_standing(record)}", fontsize=11 if inches > 3 else 7, pad=3)


def _standing(record: Record) -> str:
    """Whether the packing is proved optimal. Gaps are rounded up."""
    gap = record.get("gap")
    if gap is None or not math.isfinite(gap):
        return "not proved optimal"
    if gap <= OPTIMAL_GAP:
        return f"proved optimal to 1e{math.ceil(math.log10(gap))}"
    return f"not proved optimal: gap {math.ceil(1000 * gap) / 10}%"
