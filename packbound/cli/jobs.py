"""One independent piece of work, in a form that can travel to another process or machine."""

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from packbound.cli.messages import Failure, collected_warnings, explain
from packbound.common.results import Record, Result

Report = Callable[[str], None]  # shows how a job stands


@dataclass(frozen=True)
class Job:
    """`work` takes a Report, or None, and returns a result. It needs no file of the client's.

    `identity` holds all that the result depends on. `subject` starts the job's messages.
    A greater `size` hints at a longer job.
    """

    work: Callable[[Report | None], Result]
    identity: str
    subject: str
    certificate_name: str | None = None
    size: int = 0


@dataclass(frozen=True)
class Finished:
    """A job's record or its failure, with the text of its certificate if that was wanted."""

    record: Record | None
    failure: Failure | None = None
    certificate: str | None = None
    warnings: tuple[str, ...] = ()


def with_unique_names(paths: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each path, with a name for its certificates that no other has."""
    seen: Counter[str] = Counter()
    for path in paths:
        name = os.path.basename(path)
        seen[name.lower()] += 1
        yield path, name + f"-{seen[name.lower()]}" * (seen[name.lower()] > 1)


def identity_of_file(path: str) -> str:
    """Its name and a digest. A pipe can be read only once, so it is never the same twice."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return f"{path} {hashlib.file_digest(file, 'sha256').hexdigest()}"
    return os.urandom(16).hex()


def perform(job: Job, wants_certificate: bool, report: Report | None = None) -> Finished:
    """Run a job. Its failure is returned, not raised, so that it costs no other job's result."""
    from packbound.api.certificates import certificate_text

    with collected_warnings() as warnings:
        try:
            result = job.work(report)
        except Exception as error:
            return Finished(None, _failure(job, error))
    certificate = getattr(result, "certificate", None) if wants_certificate else None
    return Finished(
        result.record(),
        certificate=None if certificate is None else certificate_text(certificate),
        warnings=tuple(warnings),
    )


def _failure(job: Job, error: Exception) -> Failure:
    code, message = explain(error) or (1, f"a fault in packbound, please report it: {error!r}")
    return Failure(code, message if job.subject in message else f"{job.subject}: {message}")
