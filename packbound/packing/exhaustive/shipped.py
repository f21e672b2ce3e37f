"""The exhaustive certificates that come with packbound, each replayed in full before it came."""

from pathlib import Path

from packbound.packing.shelf import Shelf

SQUARE = Shelf(Path(__file__).with_name("certificates") / "square")
