"""Judging a user's layout in a stated container, without moving or scaling it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from packbound.common.decimals import exact_text, short_text
from packbound.common.rounding import float_down, sqrt_down
from packbound.packing.container import Container
from packbound.packing.exact_distance import (
    Point,
    least_squared_distance,
    places_in,
    printed,
    proved_distance,
)
from packbound.packing.fitting.faults import Layout
from packbound.packing.fitting.question import Circles
from packbound.packing.packings import Packing, proved_packing

MOST_NAMED = 20  # faults of each kind
_ON_THE_WALL = Fraction(1, 10**6)  # as a share of the points' distance


def judge(
    centres: Sequence[Point],
    circles: Circles | None,
    container: Container,
    reading: str,
    file: str | None,
) -> Packing:
    """The result's radius is the largest that fits about these centres, whatever is claimed."""
    distance = sqrt_down(least_squared_distance(centres))
    clearance = min(container.clearance(x, y) for x, y in centres)
    places = places_in(container, 30)
    if not circles and container.shape != "rectangle" and abs(clearance) <= _ON_THE_WALL * distance:
        least = -container.width if container.is_round else Fraction(0)
        inside = [(max(x, least), max(y, least)) for x, y in centres]
        source = f"{reading}; points that may touch the walls of {container.words}"
        return proved_packing(printed(inside, places, container), container, source, file)

    radius = max(Fraction(0), min(distance / 2, clearance))
    points = tuple((exact_text(x), exact_text(y)) for x, y in centres)
    shown = exact_text(circles.diameter / 2 if circles else Fraction(repr(float_down(radius))))
    rows = tuple((x, y, shown) for x, y in points)
    distance = container.distance_of(radius)
    if radius and container.shape != "rectangle":
        corner, shrink = 0 if container.is_round else radius, 1 - 2 * radius / container.width
        spread = (((x - corner) / shrink, (y - corner) / shrink) for x, y in centres)
        points = printed(spread, places, container)
        distance = min(distance, proved_distance(points, container))
    what = f"circles of radius {short_text(circles.diameter / 2)}" if circles else "centres"
    source = f"{reading}; {what} as they lie in {container.words}"
    faults = "; ".join(_faults(centres, circles or Circles(Fraction(0)), container))
    packing = proved_packing(points, container, source, file, distance)
    return replace(packing, faults=faults or None, circles=rows)


def _faults(centres: Sequence[Point], circles: Circles, container: Container) -> Iterator[str]:
    """The circles are numbered from 1, in the order given."""
    layout = Layout(centres, container, circles.pitch, circles.clearance)
    if over := list(layout.crossing()):
        least = min(container.clearance(*centres[k]) for k in over)
        names, wall = (
            _listed([str(k + 1) for k in over]),
            "the margin" if circles.margin else "a wall",
        )
        depth = short_text(circles.clearance - least)
        if len(over) == 1:
            yield f"circle {names} crosses {wall} by {depth}"
        else:
            yield f"circles {names} cross {wall} by up to {depth}"
        if least < 0:
            origin = "centre" if container.is_round else "lower left corner"
            yield f"the container's origin is its {origin}"
    pairs = list(islice(layout.overlapping(), MOST_NAMED + 1))
    for i, j in pairs[:MOST_NAMED]:
        depth = short_text(
            circles.pitch - sqrt_down(least_squared_distance([centres[i], centres[j]]))
        )
        verb = "are too close" if circles.spacing else "overlap"
        yield f"circles {i + 1} and {j + 1} {verb} by {depth}"
    if len(pairs) > MOST_NAMED:
        yield "so do more pairs" if not circles.spacing else "so are more pairs"


def _listed(names: list[str]) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
