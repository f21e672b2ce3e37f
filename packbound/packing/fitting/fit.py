"""How many circles fit: the search raises one count, and the exhaustive proof lowers the other."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from packbound.checker.fields import Certificate
from packbound.common.results import Result
from packbound.packing.container import Container
from packbound.packing.exact_distance import PrintedPoints
from packbound.packing.fitting.counts import Counts
from packbound.packing.fitting.question import Circles
from packbound.packing.packings import MAX_SEARCH_SIZE
from packbound.packing.stored import stored_points
from packbound.runtime import deadline, signals
from packbound.runtime.threads import cores

DEFAULT_SECONDS = 20.0

Progress = Callable[[int, int], None]  # at least, and at most


@dataclass(frozen=True)
class FitResult(Result):
    """`at_least` circles fit, with their centres at `points`, and no more than `at_most` do.

    The centres are checked exactly as printed. `at_most` rests on `basis`: "exhaustive" or
    "two-point", which come with a `certificate`, "cited theorem" or "elementary". `density` is the
    share of the container's area that the circles cover. `status` is "optimal" once the counts
    meet, and otherwise "time limit", "interrupted" or "out of reach".

    `touching` is an estimate, and no bound: a greater count that seems to fit with nothing to
    spare, but for which no decimal centres were found.
    """

    diameter: float
    container: str
    spacing: float
    margin: float
    at_least: int
    at_most: int
    basis: str
    density: float
    status: str
    touching: int | None
    points: PrintedPoints = field(repr=False)
    certificate: Certificate | None = field(default=None, repr=False, compare=False)


def how_many_fit(
    circles: Circles,
    container: Container,
    time_limit: float | None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> FitResult:
    counts = Counts(circles, container)
    narrowing = _Narrowing(counts, threads or cores(), progress or (lambda *_: None))
    try:
        status = narrowing.run(DEFAULT_SECONDS if time_limit is None else time_limit)
    except KeyboardInterrupt:
        signals.ask_for_time(to_compile=False)
        status = "interrupted"
    return FitResult(
        diameter=float(circles.diameter),
        container=str(container),
        spacing=float(circles.spacing),
        margin=float(circles.margin),
        at_least=counts.at_least,
        at_most=counts.ceiling.most,
        basis=counts.ceiling.basis,
        density=counts.at_least * math.pi / 4 * float(circles.diameter**2 / container.area),
        status=status if counts.is_open else "optimal",
        touching=counts.touching
        if counts.at_least < counts.touching <= counts.ceiling.most
        else None,
        points=counts.points,
        certificate=counts.ceiling.certificate,
    )


def sentence(at_least: int, at_most: int) -> str:
    if not at_most:
        return "None fit: the circle is too large."
    fits, cannot = f"{at_least:,} fit{'s' * (at_least == 1)}", f"{at_most + 1:,} cannot"
    if at_least == at_most:
        return f"{fits}, and {cannot}."
    between = f"{at_least + 1:,} to " * (at_most > at_least + 1) + f"{at_most:,}"
    return f"{fits}, and {cannot}. Whether {between} can is not settled."


class _Narrowing:
    def __init__(self, counts: Counts, threads: int, progress: Progress) -> None:
        self._counts, self._threads, self._progress = counts, threads, progress

    def run(self, time_limit: float) -> str:
        """The reason to stop, should the counts still differ."""
        self._report()
        if not self._can_search():
            return "out of reach"
        if not time_limit:
            return "time limit"
        from packbound.packing.search import multistart
        from packbound.runtime.interrupts import interruptible

        with interruptible():
            multistart.compile_kernels()
            with deadline.within(time_limit):
                self._search(None)
                return "time limit" if deadline.out_of_time() else "out of reach"

    def _report(self) -> None:
        self._progress(self._counts.at_least, self._counts.ceiling.most)

    @property
    def _next(self) -> int:
        """The least count that is undecided and no tie. Neither method can settle a tie."""
        return max(self._counts.at_least, self._counts.touching) + 1

    def _can_search(self) -> bool:
        """A stored packing is the best that a long search has found, so it needs no other."""
        room = self._counts.room
        if room is None or self._next > min(self._counts.ceiling.most, MAX_SEARCH_SIZE):
            return False
        return stored_points(self._next, room.standard) is None

    def _search(self, walks: int | None) -> None:
        """Add circles for as long as so many walks find room for them."""
        from packbound.packing.search.multistart import search

        counts, pitch = self._counts, self._counts.circles.pitch
        while counts.room and self._can_search() and not deadline.out_of_time():
            n, end = self._next, time.monotonic() + deadline.seconds_left()
            holder = counts.room.inset(-pitch / 2)  # of circles whose diameter is the pitch
            assert holder is not None
            wanted = float(holder.standard.distance_of(pitch / 2 / holder.scale))
            stream = search(
                n,
                0,
                container=holder.standard,
                walks=walks,
                threads=self._threads,
                stopped=partial(_is_past, end),
            )
            with closing(stream):
                if not any(counts.offer(best.points, best.distance / wanted) for best in stream):
                    return
            self._report()


def _is_past(end: float) -> bool:
    """The search's threads do not see the deadline of the thread that started them."""
    return time.monotonic() >= end
