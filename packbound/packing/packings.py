"""Packings with a proved distance (stored, searched for, or read), beside the best upper bound."""

import math
import os
import time
import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from packbound.checker.fields import Certificate
from packbound.common.arguments import require_progress, require_seconds, whole
from packbound.common.results import Result
from packbound.common.rounding import float_down, float_up
from packbound.errors import InputError
from packbound.packing.exact_distance import (
    PrintedPoints,
    best_printing,
    proved_distance,
    radius_of,
)
from packbound.packing.exhaustive.workers import Workers, workers_of_a_call
from packbound.packing.stored import stored_points
from packbound.packing.upper_bounds import best_upper_bound

MAX_SEARCH_SIZE = 1000
MAX_THREADS = 256
DEFAULT_GAP = 1e-9
LEAST_GAP = 1e-12  # The checker's grid has steps of 4e-15.
_SEARCH_SHARE = 0.25  # of a time limit that a proof is to meet as well

Progress = Callable[[float, float], None]


@dataclass(frozen=True)
class Packing(Result):
    """n points of the unit square that lie at least `distance` apart.

    So n circles of `radius` fit in the unit square. Both numbers are proved from `points` as
    printed, and rounded down. `source` is "stored", "search", "proof" (for a better packing that
    a proof met), or how a file was understood.

    No packing exceeds `distance_bound` or `radius_bound`, and `gap` is radius_bound / radius - 1.
    These are rounded up. They rest on `basis`: "exhaustive" or "two-point", which are kinds of
    `certificate`, or "cited theorem". `status` says how a proof ended, if one was asked for:
    "optimal", "time limit", "interrupted" or "out of reach".
    """

    n: int
    distance: float
    radius: float
    points: PrintedPoints = field(repr=False)
    source: str
    file: str | None = None
    container: str = "square"
    distance_bound: float | None = None
    radius_bound: float | None = None
    gap: float | None = None
    basis: str | None = None
    status: str | None = None
    certificate: Certificate | None = field(default=None, repr=False, compare=False)


class Proving(NamedTuple):
    """How a proof is to run. `progress` gets the share done, the seconds left and the distance."""

    gap: float
    workers: Workers
    progress: Callable[[float, float | None, float], None] = lambda *_: None


def pack(
    n: int,
    *,
    search: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    prove: bool = False,
    gap: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: str | os.PathLike[str] | None = None,
) -> Packing:
    """A good packing of n points: the stored one (n <= 50) unless `search`, else a new one.

    With no `time_limit` the search does a fixed amount of work, and `seed` alone decides the
    result. With one, it runs for that many seconds, not counting compilation. `threads` is
    every core by default. `progress(share done, best distance so far)` is called now and then.

    `prove` proves now that no packing beats this one by more than `gap` (1e-9 by default). The
    time limit then covers the proof too, and it or Ctrl-C returns the best bound so far. A long
    proof runs in `jobs` processes (by default as many as `threads`), or on the Dask cluster at
    `scheduler`. With `resume`, it keeps its finished parts in the file `resume` + ".journal".
    """
    require_progress(progress)
    if threads is not None:
        threads = whole("the number of threads", threads, 1, MAX_THREADS)
    if not prove:
        if any(option is not None for option in (gap, jobs, scheduler, resume)):
            raise InputError("gap, jobs, scheduler and resume go with prove=True")
        return find_packing(n, search, seed, time_limit, threads, progress)

    def report(share: float, seconds: float | None, distance: float) -> None:
        if progress is not None:
            progress(share, distance)

    workers = workers_of_a_call(threads if jobs is None else jobs, scheduler, resume)
    proving = Proving(checked_gap(gap), workers, report)
    packing = find_packing(n, search, seed, time_limit, threads, progress, proving)
    if packing.status == "optimal":
        workers.forget()
    return packing


def checked_gap(gap: Any) -> float:
    if gap is None:
        return DEFAULT_GAP
    is_number = isinstance(gap, Real) and not isinstance(gap, bool)
    if not (is_number and LEAST_GAP <= gap <= 1):
        raise InputError(f"the gap must be a number from {LEAST_GAP} to 1, not {gap!r}")
    return float(gap)


def find_packing(
    n: int,
    search: bool,
    seed: int,
    time_limit: float | None,
    threads: int | None,
    progress: Progress | None,
    proving: Proving | None = None,
) -> Packing:
    n = whole("n", n, 2, MAX_SEARCH_SIZE)
    seed = whole("the seed", seed, 0, 2**64 - 1)
    require_seconds(time_limit)
    if not search and (points := stored_points(n)) is not None:
        if seed or (time_limit and not proving):
            warnings.warn(
                "a seed and a time limit do not change a stored packing; "
                "add --search (search=True)",
                stacklevel=3,
            )
        packing = proved_packing(points, "stored")
    else:
        limit = time_limit and time_limit * (_SEARCH_SHARE if proving else 1)
        to_the_limit = time_limit is not None and proving is None
        packing = proved_packing(_search(n, seed, limit, to_the_limit, threads, progress), "search")
        time_limit = time_limit and time_limit * (1 - _SEARCH_SHARE)
    return packing if proving is None else with_proof(packing, proving, time_limit)


def with_proof(packing: Packing, proving: Proving, time_limit: float | None) -> Packing:
    from packbound.packing.exhaustive.prove import prove

    at_hand = best_upper_bound(packing.n).distance
    proved = prove(
        packing.points, proving.gap, at_hand, time_limit, proving.workers, proving.progress
    )
    source = packing.source if proved.points == packing.points else "proof"
    packing = proved_packing(proved.points, source, packing.file, proved.certificate)
    return replace(packing, status=proved.status)


def proved_packing(
    points: PrintedPoints,
    source: str,
    file: str | None = None,
    just_proved: Certificate | None = None,
) -> Packing:
    distance, bound = proved_distance(points), best_upper_bound(len(points), just_proved)
    radius, radius_bound = float_down(radius_of(distance)), float_up(radius_of(bound.distance))
    return Packing(
        len(points),
        float_down(distance),
        radius,
        points,
        source,
        file,
        distance_bound=float_up(bound.distance),
        radius_bound=radius_bound,
        gap=float_up(Fraction(radius_bound) / Fraction(radius) - 1) if radius else math.inf,
        basis=bound.basis,
        certificate=bound.certificate,
    )


def _search(
    n: int,
    seed: int,
    time_limit: float | None,
    to_the_limit: bool,
    threads: int | None,
    progress: Progress | None,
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
        walks=None if to_the_limit else effort,
        threads=threads or min(cpu_count(), MAX_THREADS),
        stopped=lambda: share_of_time() >= 1,
    )
    with interruptible(), closing(standings):
        for best in standings:
            if progress is not None:
                share = max(share_of_time(), 0 if to_the_limit else best.walks / effort)
                progress(min(share, 1.0), best.distance)
    return best_printing(best.points)
