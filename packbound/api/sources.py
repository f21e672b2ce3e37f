"""Wherever the API takes a problem, it also takes the path of a file."""

import os
from dataclasses import replace

from packbound.errors import InputError
from packbound.formats.read import read_problem
from packbound.qcqp.problem import Problem

ProblemSource = Problem | str | os.PathLike[str]


def as_problem(
    source: ProblemSource, sense: str | None = None, file_format: str | None = None
) -> Problem:
    if isinstance(source, Problem):
        if file_format is not None:
            raise InputError("file_format goes with the path of a file, not with a Problem")
        return source if sense is None else replace(source, sense=sense)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a Problem or the path of a file, not {type(source).__name__}")
    return read_problem(source, sense, file_format=file_format)
