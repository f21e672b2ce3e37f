"""Waiting for a long call into native code, which heeds neither Ctrl-C nor our time limit."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import TypeVar

from packbound.runtime import deadline

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.01
_SECONDS_TO_HAND_IN = 1.0


def in_background(call: Callable[[], T], meanwhile: Callable[[], object] = lambda: None) -> T:
    """The result of `call`, which runs on a thread of its own and must release the GIL.

    Raises TimeoutError a second after the time limit. After that, or after Ctrl-C, the call finds
    that its time is up, and is left to end by itself.
    """
    end = time.monotonic() + deadline.seconds_left() + _SECONDS_TO_HAND_IN
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    with deadline.until_we_leave():
        threading.Thread(target=copy_context().run, args=(run,), name="packbound").start()
        while wait([future], _SECONDS_BETWEEN_LOOKS).not_done:
            if time.monotonic() > end:
                raise TimeoutError
            meanwhile()
    return future.result()
