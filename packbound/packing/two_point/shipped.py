"""The two-point certificates that come with packbound, each checked before it came."""

from pathlib import Path

from packbound.packing.shelf import Shelf

SQUARE = Shelf(Path(__file__).with_name("certificates"))
