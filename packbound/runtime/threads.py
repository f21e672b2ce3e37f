"""Counting cores, sharing a process-wide setting between threads, and keeping BLAS to one thread.

Our matrices are small, so more threads only get in each other's way. One thread also makes each
result the same whatever else runs beside it.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache
from typing import Any


def in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def cores() -> int:
    """Those that we may use, given the affinity mask and a container's quota."""
    from joblib import cpu_count

    return int(cpu_count())


class Shared:
    """A process-wide setting that is undone when the last thread has finished with it.

    If each thread saved and restored it, calls that overlap would restore each other's setting.
    """

    def __init__(self) -> None:
        self._lock, self._undo, self._users = threading.Lock(), ExitStack(), 0
        self._made: set[object] = set()

    @contextmanager
    def of(self, setting: Callable[..., AbstractContextManager[Any]], *args: Any) -> Iterator[None]:
        with self._lock:
            if (setting, args) not in self._made:
                self._undo.enter_context(setting(*args))
                self._made.add((setting, args))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._made.clear()
                    self._undo.close()


_blas = Shared()


@contextmanager
def one_thread() -> Iterator[None]:
    """Some builds of BLAS have one limit for the process, and others one for each thread."""
    controller = _controller(len(sys.modules))
    with _blas.of(_process_limited, controller), controller.limit(limits=1, user_api="blas"):
        yield


@contextmanager
def _process_limited(controller: Any) -> Iterator[None]:
    """While the thread that set this limit lives, threadpoolctl lets no other lift it."""
    undo = ExitStack()
    _on_a_passing_thread(lambda: undo.enter_context(controller.limit(limits=1, user_api="blas")))
    try:
        yield
    finally:
        _on_a_passing_thread(undo.close)


def _on_a_passing_thread(call: Callable[[], object]) -> None:
    thread = threading.Thread(target=call)
    thread.start()
    thread.join()


@lru_cache(maxsize=1)
def _controller(modules_loaded: int) -> Any:
    """Finding the libraries is slow, so it is redone only after an import may have added one."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
