"""Running independent calls in this process, in a pool of processes, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any

from packbound.runtime import deadline
from packbound.runtime.calls import SECONDS_BETWEEN_LOOKS, K, Lost, T, Warn, call_until
from packbound.runtime.garbage_collection import collect_rarely

_FRUITLESS_RESTARTS = 2
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run(
    calls: Mapping[K, Callable[[], T]],
    *,
    processes: int = 1,
    scheduler: str | None = None,
    warn: Warn = warnings.warn,
) -> Generator[tuple[K, T | Lost], None, None]:
    """Start the calls in their order, and yield each key with its result as soon as that is known.

    Calls and results must pickle. Each call keeps the time limit that is in force here, and an
    exception that it raises is raised here. Close the generator to stop the rest.
    """
    if scheduler is not None:
        from packbound.runtime.cluster import run_on_cluster

        yield from run_on_cluster(calls, scheduler, warn)
    elif min(processes, len(calls)) > 1:
        yield from _run_in_pool(calls, processes, warn)
    else:
        for key, call in calls.items():
            yield key, call()


def _run_in_pool(
    calls: Mapping[K, Callable[[], T]], processes: int, warn: Warn
) -> Iterator[tuple[K, T | Lost]]:
    """If a worker is killed, a new pool takes over the calls that have not finished."""
    pending, fruitless = dict(calls), 0
    while pending:
        # A call that kills its worker every time is run alone, so that only it is given up.
        alone = fruitless >= _FRUITLESS_RESTARTS
        batch = dict([next(iter(pending.items()))]) if alone else dict(pending)
        try:
            with closing(_one_pool(batch, min(processes, len(batch)))) as results:
                for key, result in results:
                    del pending[key]
                    fruitless = 0
                    yield key, result
        except BrokenExecutor:
            fruitless += 1
            if alone:
                (key,), fruitless = batch, 0
                del pending[key]
                yield key, Lost()
            else:
                warn("a worker was killed; its jobs start again")


def _one_pool(
    calls: Mapping[K, Callable[[], T]], processes: int
) -> Generator[tuple[K, T], None, None]:
    """Loky's pool, unlike Python's, can kill its workers and does not run the main script again."""
    from joblib.externals.loky import ProcessPoolExecutor

    limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
    pool = ProcessPoolExecutor(
        processes, initializer=_become_worker, initargs=(os.getpid(),), env=limits
    )
    end, waiting = time.time() + deadline.seconds_left(), iter(calls)
    sent: dict[Any, K] = {}
    try:
        while True:
            for key in islice(waiting, 2 * processes - len(sent)):
                with _children_deaf_to_ctrl_c():
                    sent[pool.submit(call_until, end, calls[key])] = key
            if not sent:
                return
            for future in wait(sent, SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                yield sent.pop(future), future.result()
    finally:
        # Loky fails if it is stopped with calls that have not reached its queue, which holds ours.
        while not all(future.running() or future.done() for future in sent):
            time.sleep(0.001)
        pool.shutdown(kill_workers=bool(sent))


@contextmanager
def _children_deaf_to_ctrl_c() -> Iterator[None]:
    """A terminal signals the workers too, which should leave it to us to stop them quietly."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # now, because starting it unblocks the signal
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _become_worker(parent: int) -> None:
    def die_with_parent() -> None:
        # Nor does a worker that is told to end wait for a solver that it has left behind.
        while os.getppid() == parent and threading.main_thread().is_alive():
            time.sleep(SECONDS_BETWEEN_LOOKS)
        os._exit(0)

    threading.Thread(target=die_with_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):  # what a solver prints must not land among the parent's results
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    collect_rarely()
