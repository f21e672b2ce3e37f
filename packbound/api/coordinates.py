"""The public function for a user's own packing."""

import os
import warnings
from typing import TYPE_CHECKING

from packbound.common.arguments import require_seconds
from packbound.common.decimals import Length
from packbound.errors import InputError
from packbound.formats.centres import require_centres_file, write_centres
from packbound.formats.coordinates import array_coordinates, read_coordinates
from packbound.formats.coordinates.table import Coordinates
from packbound.formats.text import FilePath
from packbound.packing.container import SQUARE, read_container
from packbound.packing.exhaustive.workers import workers_of_a_call
from packbound.packing.fitting.as_they_lie import judge
from packbound.packing.fitting.drawings import drawing_of_packing
from packbound.packing.fitting.question import Circles, read_circles_if_any, with_gaps
from packbound.packing.packings import Packing, Proving, checked_gap, proved_packing, with_proof
from packbound.packing.unit_square import place_in_unit_square

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def check_packing(
    path: "str | os.PathLike[str] | ArrayLike",
    *,
    container: str | None = None,
    diameter: Length | None = None,
    spacing: Length = 0,
    margin: Length = 0,
    centres: FilePath | None = None,
    prove: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
) -> Packing:
    """The packing in a file of coordinates, or in an array, a list of pairs or a data frame.

    Its `source` says how the coordinates were understood. A warning tells of any doubt about
    that, and of a stated radius that the points do not reach. With `prove`, a proof starts from
    this packing, and the other keywords are as in `pack`.

    With a `container`, nothing is moved or scaled. The circles have the file's radius or the given
    `diameter`, and the result's `faults` names those that overlap or cross a wall.
    """
    if not prove and any(option is not None for option in (gap, time_limit, jobs)):
        raise InputError("gap, time_limit and jobs go with prove=True")
    require_seconds(time_limit)
    proving = Proving(checked_gap(gap), workers_of_a_call(jobs, None, None))
    walls = SQUARE if container is None else read_container(container)
    if container is None and read_circles_if_any(diameter, spacing, margin):
        raise InputError("to check circles of a given diameter, state their container too")
    if centres is not None:
        require_centres_file(centres)
    file = None
    if isinstance(path, str | os.PathLike):
        file = os.fspath(path)
        try:
            found = read_coordinates(file)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    else:
        found = array_coordinates(path)
    for doubt in found.doubts:
        warnings.warn(doubt, stacklevel=2)
    reading = "; ".join([", ".join(found.notes), *found.doubts])
    if container is None:
        packing = _in_the_unit_square(found, reading, file)
    else:
        circles = _stated_circles(found, diameter, spacing, margin)
        packing = judge(found.centres, circles, walls, reading, file)
    if prove and not packing.faults:
        packing = with_proof(packing, walls, proving, time_limit)
    if centres is not None:
        write_centres(drawing_of_packing(packing.record(), walls), centres)
    return packing


def _stated_circles(
    found: Coordinates, diameter: Length | None, spacing: Length, margin: Length
) -> Circles | None:
    radius = found.radius or found.heading_radius
    if diameter is None and radius:
        return with_gaps(2 * radius, spacing, margin)
    return read_circles_if_any(diameter, spacing, margin)


def _in_the_unit_square(found: Coordinates, reading: str, file: str | None) -> Packing:
    placed = place_in_unit_square(found.centres, found.radius, found.side, found.heading_radius)
    for doubt in placed.doubts:
        warnings.warn(doubt, stacklevel=3)
    return proved_packing(placed.points, SQUARE, "; ".join([reading, *placed.notes]), file)
