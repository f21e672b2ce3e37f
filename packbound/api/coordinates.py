"""The public function for a user's own packing."""

import os
import warnings
from typing import TYPE_CHECKING

from packbound.common.arguments import require_seconds
from packbound.errors import InputError
from packbound.formats.coordinates import array_coordinates, read_coordinates
from packbound.packing.exhaustive.workers import workers_of_a_call
from packbound.packing.packings import Packing, Proving, checked_gap, proved_packing, with_proof
from packbound.packing.unit_square import place_in_unit_square

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def check_packing(
    path: "str | os.PathLike[str] | ArrayLike",
    *,
    prove: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
) -> Packing:
    """The packing in a file of coordinates, or in an array, a list of pairs or a data frame.

    Its `source` says how the coordinates were understood. A warning tells of any doubt about
    that, and of a stated radius that the points do not reach. With `prove`, a proof starts from
    this packing, and the other keywords are as in `pack`.
    """
    if not prove and any(option is not None for option in (gap, time_limit, jobs)):
        raise InputError("gap, time_limit and jobs go with prove=True")
    require_seconds(time_limit)
    proving = Proving(checked_gap(gap), workers_of_a_call(jobs, None, None))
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
    packing = proved_packing(placed.points, source, file)
    return with_proof(packing, proving, time_limit) if prove else packing
