"""From a result to the circles at their true size, exactly."""

from fractions import Fraction

from packbound.common.decimals import exact_text
from packbound.common.drawing import Drawing
from packbound.common.results import Record
from packbound.packing.container import Container
from packbound.packing.exact_distance import PrintedPoints
from packbound.packing.fitting.question import Circles
from packbound.packing.fitting.smallest import of_width


def drawing_of_fit(points: PrintedPoints, circles: Circles, container: Container) -> Drawing:
    return Drawing(
        container.is_round,
        container.width,
        container.height,
        circles.diameter / 2,
        points,
        circles.spacing,
        circles.margin,
    )


def drawing_of_packing(record: Record, container: Container) -> Drawing:
    """`container` is the one that was asked for. A record of an earlier release has fewer keys."""
    if record.get("size"):
        container = of_width(container, Fraction(repr(record["size"])))
    if record.get("circles"):
        radius, centres = Fraction(record["circles"][0][2]), [row[:2] for row in record["circles"]]
    else:
        radius, centres = Fraction(repr(record["radius"])), record["points"]
        if container.shape != "rectangle":
            corner, shrink = 0 if container.is_round else radius, 1 - 2 * radius / container.width
            centres = [[exact_text(corner + shrink * Fraction(v)) for v in p] for p in centres]
    return Drawing(container.is_round, container.width, container.height, radius, centres)
