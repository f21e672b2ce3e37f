"""`packbound verify`: check certificates. This loads no solver."""

from argparse import Namespace
from functools import partial

from packbound.api.certificates import VerifyResult, verify
from packbound.cli.batch import Batch
from packbound.cli.jobs import Job, Report
from packbound.cli.messages import CHECK_FAILED, printable
from packbound.cli.problem_files import read_and_warn
from packbound.common.results import Record
from packbound.errors import InputError
from packbound.qcqp.problem import Problem


def run(arguments: Namespace) -> int:
    for flag, value in (("--sense", arguments.sense), ("--file-format", arguments.file_format)):
        if value and arguments.problem is None:
            raise InputError(f"{flag} goes with --problem")
    problem = None if arguments.problem is None else read_and_warn(arguments.problem, arguments)
    batch = Batch(arguments)
    batch.run([Job(partial(_verify, f, problem), f, f) for f in arguments.files], tabulate)
    if not all(record["valid"] for record in batch.records):
        batch.fail(CHECK_FAILED)
    return batch.code


def _verify(file: str, problem: Problem | None, report: Report | None) -> VerifyResult:
    if report is not None:
        report(file)
    return verify(file, problem)


def tabulate(records: list[Record], width: int) -> str:
    """Statements are sentences, so each gets a line of its own under its file."""
    lines = [
        f"{'valid  ' if each['valid'] else 'INVALID'}  {printable(each['file'])}\n"
        f"         {printable(each['statement'])}\n"
        for each in records
    ]
    valid = sum(record["valid"] for record in records)
    return "".join(lines) + f"\n{valid} of {len(records)} are valid.\n" * (len(records) > 1)
