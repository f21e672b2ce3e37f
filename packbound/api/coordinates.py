"""The public function for a user's own packing."""

import os
import warnings
from typing import TYPE_CHECKING

from packbound.errors import InputError
from packbound.formats.coordinates import array_coordinates, read_coordinates
from packbound.packing.packings import Packing, proved_packing
from packbound.packing.unit_square import place_in_unit_square

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def check_packing(path: "str | os.PathLike[str] | ArrayLike") -> Packing:
    """The packing in a file of coordinates, or in an array, a list of pairs or a data frame.

    Its `source` says how the coordinates were understood. A warning tells of any doubt about
    that, and of a stated radius that the points do not reach.
    """
    file = None
    if isinstance(path, str | os.PathLike):
        file = os.fspath(path)
        try:
            found = read_coordinates(file)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    else:
        found = array_coordinates(path)
    placed = place_in_unit_square(found.centres, found.radius, found.side, found.heading_radius)
    for doubt in [*found.doubts, *placed.doubts]:
        warnings.warn(doubt, stacklevel=2)
    source = "; ".join([", ".join(found.notes), *found.doubts, *placed.notes])
    return proved_packing(placed.points, source, file)
