"""Solution files: one line `name value` for each variable, as other solvers read them."""

import os
from collections.abc import Iterable, Mapping

from packbound.errors import InputError
from packbound.formats.text import FilePath
from packbound.runtime.files import is_stream, require_writable, write_atomically


def require_solution_path(path: FilePath, in_use: Iterable[str | None]) -> None:
    """Fail before the search if the file cannot be written, or is one of those in use."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"solution must be the name of a file, not {path!r}")
    require_writable(path)
    for other in filter(None, in_use):
        if os.path.realpath(path) == os.path.realpath(other) and not is_stream(path):
            raise InputError(f"the solution would overwrite {other}")


def write_solution(path: FilePath, values: Mapping[str, float]) -> None:
    """There is no header, since a reader may take any word for the name of a variable."""
    if not values:
        raise InputError(f"there is no point, so {path} was not written")
    lines = (f"{name} {repr(value + 0.0).removesuffix('.0')}\n" for name, value in values.items())
    write_atomically(path, "".join(lines))
