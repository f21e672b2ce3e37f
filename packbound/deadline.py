"""A time limit that holds for everything a call does, without being passed from hand to hand.

It lives in a context variable, so calls from different threads each have their own.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_END: ContextVar[float] = ContextVar("end", default=math.inf)


@contextmanager
def within(seconds: float | None) -> Iterator[None]:
    """Limit the enclosed work to `seconds`. A limit that is already in force still holds."""
    end = math.inf if seconds is None else time.monotonic() + seconds
    token = _END.set(min(end, _END.get()))
    try:
        yield
    finally:
        _END.reset(token)


def seconds_left() -> float:
    """Infinity if there is no limit, and never less than 0."""
    return max(0.0, _END.get() - time.monotonic())


def out_of_time() -> bool:
    return seconds_left() == 0
