"""Read a problem from a file, in the format that the caller or the extension names."""

import os
from dataclasses import replace

from packbound.common.limits import MAX_LINES, check_limit
from packbound.errors import InputError
from packbound.formats.boxqp import parse_boxqp
from packbound.formats.lines import LineError
from packbound.formats.lp.readings import parse_lp
from packbound.formats.mps.readings import parse_mps
from packbound.formats.qplib import parse_qplib
from packbound.formats.text import FilePath, read_text
from packbound.qcqp.problem import Problem

_PARSERS = {"lp": parse_lp, "mps": parse_mps, "qplib": parse_qplib, "boxqp": parse_boxqp}
_EXTENSIONS = {".in": "boxqp", ".qplib": "qplib", ".lp": "lp", ".mps": "mps", ".qps": "mps"}


def read_problem(
    path: FilePath, sense: str | None = None, *, file_format: str | None = None
) -> Problem:
    """The problem in a box-QP (.in), QPLIB, LP or MPS file, plain or gzipped, read exactly.

    `sense`, "min" or "max", replaces the file's own. `file_format`, one of "lp", "mps", "qplib"
    and "boxqp", replaces the format that the extension names. Anything that is malformed, ambiguous
    or not supported raises InputError, with the file, the line and the cause.
    """
    if sense not in (None, "min", "max"):
        raise InputError(f"the sense must be 'min' or 'max', not {sense!r}")
    if file_format is not None and str(file_format).lower() not in _PARSERS:
        raise InputError(
            f"the file format must be one of {', '.join(_PARSERS)}, not {file_format!r}"
        )
    text = read_text(path)
    file = os.fspath(path)
    try:
        problem = _parse(text, file_format or _format_by_extension(file))
    except LineError as error:
        raise InputError(f"{file}, line {error.line}: {error}") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return replace(problem, sense=sense or problem.sense, file=file)


def _format_by_extension(file: str) -> str:
    extension = os.path.splitext(file.lower().removesuffix(".gz"))[1]
    if extension not in _EXTENSIONS:
        raise InputError(
            f"cannot tell the format; the extension must be one of {', '.join(_EXTENSIONS)} "
            "(and .gz), or else name the format with --file-format (file_format in Python)"
        )
    return _EXTENSIONS[extension]


def _parse(text: str, file_format: str) -> Problem:
    if not text or text.isspace():
        raise InputError("the file is empty")
    check_limit(text.count("\n"), MAX_LINES, "lines")
    # Text that was copied from a typeset page has a minus sign and a space of its own.
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    return _PARSERS[file_format.lower()](text)
