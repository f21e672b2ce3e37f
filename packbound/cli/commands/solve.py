"""`packbound solve`: proved global optima of QCQPs."""

from argparse import Namespace
from functools import partial
from typing import Any

from packbound.api.problems import solve
from packbound.cli.batch import Batch
from packbound.cli.jobs import Job, Report
from packbound.cli.layout import Column, nearest, outward, percent, table
from packbound.cli.problem_files import read_problem_files
from packbound.common.results import Record, Result
from packbound.qcqp.problem import Problem


def run(arguments: Namespace) -> int:
    batch = Batch(arguments)
    files = read_problem_files(batch)
    limits = {"gap": arguments.gap, "time_limit": arguments.time_limit}
    options = limits | {"threads": batch.threads_per_job(len(files))}
    jobs = [
        Job(
            partial(_solve, file.problem, options),
            f"solve {file.identity} {limits}",
            file.path,
            f"{file.name}-solve.json",
            file.problem.size,
        )
        for file in files
    ]
    batch.run(jobs, tabulate)
    return batch.code


def _solve(problem: Problem, options: dict[str, Any], report: Report | None) -> Result:
    def show(state: Any) -> None:
        if report is not None:
            report(
                f"{state.nodes} nodes, best {nearest(state.objective, 7)}, "
                f"bound {outward(state.bound, problem.sense, 7)}, gap {percent(state.gap, 3)}"
            )

    return solve(problem, progress=show if report else None, **options)


def tabulate(records: list[Record], width: int) -> str:
    return table(
        [
            Column("file", [each["file"] for each in records], is_text=True),
            Column("sense", [each["sense"] for each in records], is_text=True),
            Column("status", [each["status"] for each in records], is_text=True),
            Column("objective", [nearest(each["objective"]) for each in records]),
            Column("bound", [outward(each["bound"], each["sense"]) for each in records]),
            Column("gap", [percent(each["gap"], 4) for each in records]),
            Column("nodes", [str(each["nodes"]) for each in records]),
            Column("seconds", [f"{each['seconds']:.2f}" for each in records]),
        ]
    )
