"""Running calls on a Dask cluster, for `runner.run`."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from packbound import __version__
from packbound.errors import InputError
from packbound.runtime import deadline
from packbound.runtime.calls import SECONDS_BETWEEN_LOOKS, K, Lost, T, Warn, call_until
from packbound.runtime.threads import Shared

_CONNECT_SECONDS = 5
_SECONDS_BETWEEN_COUNTS = 1.0
_silence = Shared()


def run_on_cluster(
    calls: Mapping[K, Callable[[], T]], address: str, warn: Warn
) -> Iterator[tuple[K, T | Lost]]:
    """Dask is called directly: joblib would scatter large problems, and lose them with a worker."""
    try:
        import cloudpickle
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: install packbound's `cluster` extra") from None
    with _silence.of(_without_logs):
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # each transport has errors of its own
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        with client:
            watch, end = _Watch(client, address, warn), time.time() + deadline.seconds_left()
            keys = {}
            for key, call in calls.items():
                parcel = cloudpickle.dumps(_Parcel(end, call))
                with watch.for_a_dead_scheduler():
                    keys[client.submit(pickle.loads, parcel, pure=False)] = key
            for key, future in _as_they_finish(keys, watch.count_workers):
                try:
                    with watch.for_a_dead_scheduler():
                        result = future.result()
                except KilledWorker:
                    result = Lost()
                except ImportError as error:
                    raise InputError(f"install packbound on every Dask worker: {error}") from None
                yield key, result


def _as_they_finish(keys: dict[Any, K], meanwhile: Callable[[], None]) -> Iterator[tuple[K, Any]]:
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in keys:
        future.add_done_callback(finished.put)
    while keys:
        try:
            future = finished.get(timeout=SECONDS_BETWEEN_LOOKS)
        except Empty:
            meanwhile()
        else:
            yield keys.pop(future), future


@dataclass(frozen=True)
class _Parcel:
    """Unpickling this makes the call. So the scheduler sees only bytes, and needs no packbound."""

    end: float
    call: Callable[[], Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _open, (__version__, self.end, self.call)


def _open(version: str, end: float, call: Callable[[], T]) -> T:
    if version != __version__:
        raise InputError(f"a Dask worker has packbound {__version__}, but the client has {version}")
    return call_until(end, call)


@dataclass
class _Watch:
    client: Any
    address: str
    warn: Warn
    had_workers: bool = True
    next_count: float = 0.0

    def count_workers(self) -> None:
        if time.monotonic() < self.next_count:
            return
        with self.for_a_dead_scheduler():
            has_workers = bool(self.client.nthreads())
        if self.had_workers and not has_workers:
            self.warn("the cluster has no workers; waiting for one")
        self.had_workers, self.next_count = has_workers, time.monotonic() + _SECONDS_BETWEEN_COUNTS

    @contextmanager
    def for_a_dead_scheduler(self) -> Iterator[None]:
        from distributed.comm import CommClosedError

        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, CommClosedError):
                raise
            raise InputError(f"the Dask scheduler at {self.address} went away") from None


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each failure that we report in one line."""
    loggers = list(map(logging.getLogger, ("distributed", "distributed.client", "tornado")))
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
