"""A time limit that holds for everything a call does, without being passed from hand to hand.

It lives in a context variable, so calls from different threads each have their own.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_END: ContextVar[Callable[[], float]] = ContextVar("end", default=lambda: math.inf)


@contextmanager
def within(seconds: float | None) -> Iterator[None]:
    """Limit the enclosed work to `seconds`. A limit that is already in force still holds."""
    end, outer = math.inf if seconds is None else time.monotonic() + seconds, _END.get()
    token = _END.set(lambda: min(end, outer()))
    try:
        yield
    finally:
        _END.reset(token)


@contextmanager
def until_we_leave() -> Iterator[None]:
    """Threads that were given a copy of the enclosed context find their time up after it."""
    outer, left = _END.get(), False
    token = _END.set(lambda: -math.inf if left else outer())
    try:
        yield
    finally:
        left = True
        _END.reset(token)


def share(fraction: float) -> AbstractContextManager[None]:
    """Give the enclosed work this fraction of the time that is left."""
    return within(fraction * seconds_left())


def seconds_left() -> float:
    """Infinity if there is no limit, and never less than 0."""
    return max(0.0, _END.get()() - time.monotonic())


def out_of_time() -> bool:
    return seconds_left() == 0
