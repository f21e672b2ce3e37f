"""The two-point certificates that come with packbound, each checked before it came."""

from pathlib import Path

from packbound.packing import container as containers
from packbound.packing.shelf import Shelf

SQUARE = Shelf(Path(__file__).with_name("certificates"))
CIRCLE = Shelf(SQUARE.folder / "circle")


def shelf_of(container: containers.Container) -> Shelf | None:
    """Only the unit square and the circle of radius 1 have one."""
    return {containers.SQUARE: SQUARE, containers.CIRCLE: CIRCLE}.get(container)
