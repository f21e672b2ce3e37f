"""Packings with a proved distance, which are the lower bounds: stored, searched for, or read."""

import time
import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field

from packbound.common.arguments import require_progress, require_seconds, whole
from packbound.common.results import Result
from packbound.common.rounding import float_down
from packbound.packing.exact_distance import (
    PrintedPoints,
    best_printing,
    proved_distance,
    radius_of,
)
from packbound.packing.stored import stored_points

MAX_SEARCH_SIZE = 1000
MAX_THREADS = 256

Progress = Callable[[float, float], None]


@dataclass(frozen=True)
class Packing(Result):
    """n points of the unit square that lie at least `distance` apart.

    So n circles of `radius` fit in the unit square. Both numbers are proved from `points` as
    printed, and rounded down. `source` is "stored", "search", or how a file was understood.
    """

    n: int
    distance: float
    radius: float
    points: PrintedPoints = field(repr=False)
    source: str
    file: str | None = None


def pack(
    n: int,
    *,
    search: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Packing:
    """A good packing of n points: the stored one (n <= 50) unless `search`, else a new one.

    With no `time_limit` the search does a fixed amount of work, and `seed` alone decides the
    result. With one, it runs for that many seconds, not counting compilation. `threads` is
    every core by default. `progress(share done, best distance so far)` is called now and then.
    """
    n = whole("n", n, 2, MAX_SEARCH_SIZE)
    seed = whole("the seed", seed, 0, 2**64 - 1)
    if threads is not None:
        threads = whole("the number of threads", threads, 1, MAX_THREADS)
    require_seconds(time_limit)
    require_progress(progress)
    if not search and (points := stored_points(n)) is not None:
        if seed or time_limit:
            warnings.warn(
                "a seed and a time limit do not change a stored packing; "
                "add --search (search=True)",
                stacklevel=2,
            )
        return proved_packing(points, "stored")
    return proved_packing(_search(n, seed, time_limit, threads, progress), "search")


def proved_packing(points: PrintedPoints, source: str, file: str | None = None) -> Packing:
    distance = proved_distance(points)
    radius = radius_of(distance)
    return Packing(len(points), float_down(distance), float_down(radius), points, source, file)


def _search(
    n: int, seed: int, time_limit: float | None, threads: int | None, progress: Progress | None
) -> PrintedPoints:
    from joblib import cpu_count

    from packbound.packing.search import multistart
    from packbound.runtime.interrupts import interruptible

    multistart.compile_kernels()
    started = time.monotonic()
    effort = multistart.default_walks(n)

    def share_of_time() -> float:
        return 0.0 if time_limit is None else (time.monotonic() - started) / time_limit

    standings = multistart.search(
        n,
        seed,
        walks=effort if time_limit is None else None,
        threads=threads or min(cpu_count(), MAX_THREADS),
        stopped=lambda: share_of_time() >= 1,
    )
    with interruptible(), closing(standings):
        for best in standings:
            if progress is not None:
                share = best.walks / effort if time_limit is None else share_of_time()
                progress(min(share, 1.0), best.distance)
    return best_printing(best.points)
