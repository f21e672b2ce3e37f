"""The exhaustive certificates that come with packbound, each replayed in full before it came."""

from pathlib import Path

from packbound.packing import container as containers
from packbound.packing.shelf import Shelf

SQUARE = Shelf(Path(__file__).with_name("certificates") / "square")
CIRCLE = Shelf(Path(__file__).with_name("certificates") / "circle")


def shelf_of(container: containers.Container) -> Shelf | None:
    return {containers.SQUARE: SQUARE, containers.CIRCLE: CIRCLE}.get(container)
