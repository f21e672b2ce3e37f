"""Three places to run jobs: this process, a pool of processes, and a Dask cluster.

Each yields (position, outcome) as jobs finish, in any order.
"""

import logging
import signal
import warnings
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager

from packbound.cli.jobs import Finished, Job, Report, perform
from packbound.cli.messages import CHECK_FAILED, Failure, complain
from packbound.errors import InputError
from packbound.runtime.garbage_collection import collect_rarely
from packbound.threads import in_main_thread

Outcomes = Generator[tuple[int, Finished], None, None]

_FRUITLESS_RESTARTS = 2
_CONNECT_SECONDS = 5


def run_here(jobs: Mapping[int, Job], certificates: bool, report: Report | None) -> Outcomes:
    for position, job in jobs.items():
        yield position, perform(job, certificates, report)


def run_in_pool(jobs: Mapping[int, Job], certificates: bool, processes: int) -> Outcomes:
    """If a worker is killed, a new pool takes over the jobs that have not finished."""
    from concurrent.futures import BrokenExecutor

    pending, fruitless = _largest_first(jobs), 0
    while pending:
        # A job that kills its worker every time is run alone, so that only it is given up.
        alone = fruitless >= _FRUITLESS_RESTARTS
        batch = dict([next(iter(pending.items()))]) if alone else dict(pending)
        try:
            for position, finished in _one_pool(batch, certificates, processes):
                del pending[position]
                fruitless = 0
                yield position, finished
        except BrokenExecutor:
            fruitless += 1
            if alone:
                (position,), fruitless = batch, 0
                yield position, _lost(pending.pop(position))
            else:
                complain("warning: a worker was killed; its jobs start again")


def _one_pool(jobs: Mapping[int, Job], certificates: bool, processes: int) -> Outcomes:
    from joblib import Parallel, delayed

    pool = Parallel(processes, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    with _workers_ignore_ctrl_c():
        outcomes = pool(delayed(_numbered)(k, job, certificates) for k, job in jobs.items())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # it counts the jobs that Ctrl-C ends
        yield from outcomes


def _numbered(position: int, job: Job, certificates: bool) -> tuple[int, Finished]:
    collect_rarely()
    return position, perform(job, certificates)


@contextmanager
def _workers_ignore_ctrl_c() -> Iterator[None]:
    """Processes started in here inherit the setting, and leave it to us to stop them quietly."""
    if not in_main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def run_on_cluster(jobs: Mapping[int, Job], certificates: bool, address: str) -> Outcomes:
    """Dask is called directly: joblib would scatter large problems, and lose them with a worker."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: install packbound's `cluster` extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we report failures ourselves
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # each transport has errors of its own
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.scheduler_info()["workers"]:
            complain("warning: the cluster has no workers yet; waiting for one")
        positions = {
            client.submit(perform, job, certificates, pure=False): position
            for position, job in _largest_first(jobs).items()
        }
        for future in as_completed(list(positions), loop=client.loop):
            position = positions.pop(future)
            try:
                finished = future.result()
            except Exception as error:
                if client.status != "running":
                    raise InputError(f"the Dask scheduler at {address} went away") from None
                finished = _lost(jobs[position], f"the cluster lost this job ({error})")
            yield position, finished


def _largest_first(jobs: Mapping[int, Job]) -> dict[int, Job]:
    """So that no long job starts last, and leaves the other workers idle."""
    return dict(sorted(jobs.items(), key=lambda item: -item[1].size))


def _lost(job: Job, why: str = "its worker was killed every time, perhaps for memory") -> Finished:
    return Finished(None, Failure(CHECK_FAILED, f"{job.subject}: {why}"))
