"""What a pool of processes and a cluster share: how a call runs, and how it can be lost."""

import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from packbound.runtime import deadline

K = TypeVar("K")
T = TypeVar("T")
Warn = Callable[[str], object]

SECONDS_BETWEEN_LOOKS = 0.1  # a longer wait would keep Ctrl-C waiting too


class Lost(NamedTuple):
    """Stands for the result of a call whose worker died every time."""

    why: str = "its worker was killed every time, perhaps for memory"


def call_until(end: float, call: Callable[[], T]) -> T:
    """`end` is a reading of `time.time`, the one clock that machines share."""
    with deadline.within(end - time.time()):
        return call()
