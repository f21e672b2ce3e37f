"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import secrets
import stat
from pathlib import Path

from packbound.errors import InputError

_MOST_LINKS = 40


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file at `path` in one step. A file that already holds `content` is left alone."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = _draft_beside(target)
    try:
        if is_stream(path):
            descriptor = _descriptor(path)  # opening it anew would erase what `>>` has kept
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                stream.write(data)
            return
        if target.is_file() and target.stat().st_size == len(data) and target.read_bytes() == data:
            return
        require_replaceable(path)
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


def require_writable(path: str | os.PathLike[str]) -> None:
    """Fail now, rather than after a long run, if `write_atomically(path, ...)` cannot work."""
    try:
        if (descriptor := _descriptor(path)) is not None:
            os.write(descriptor, b"")
            return
        require_replaceable(path)
        if not is_stream(path):
            _probe(Path(os.path.realpath(path)))
    except OSError as error:
        raise cannot_write(path, error) from None


def require_replaceable(path: str | os.PathLike[str]) -> None:
    """The checks of `require_writable` that concern the name, and not the folder that holds it."""
    if os.path.basename(path) in ("", ".", "..") or os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return
    except OSError as error:
        raise cannot_write(path, error) from None
    # Renaming needs no permission on the file itself, and the superuser never does.
    if not (mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: it is write-protected")


def require_folder(path: str | os.PathLike[str]) -> None:
    """Create the folder if need be, and fail now if no file can be written in it."""
    if not os.fspath(path):
        raise InputError("the folder's name is empty")
    try:
        if Path(path).exists() and not Path(path).is_dir():
            raise InputError(f"cannot write into {path}: it is not a folder")
        Path(path).mkdir(parents=True, exist_ok=True)
        _probe(Path(path) / "probe")
    except OSError as error:
        raise cannot_write(path, error) from None


def is_stream(path: str | os.PathLike[str]) -> bool:
    """A device, a pipe or an open descriptor has to be written to, and not replaced."""
    is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return is_special or _descriptor(path) is not None


def _descriptor(path: str | os.PathLike[str]) -> int | None:
    """The number that a name such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(name) if len(name) < 10 else None
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _draft_beside(target: Path) -> Path:
    return target.parent / f".packbound-{secrets.token_hex(6)}.tmp"


def _probe(target: Path) -> None:
    draft = _draft_beside(target)
    draft.touch(exist_ok=False)
    draft.unlink()


def cannot_write(path: str | os.PathLike[str], error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {(error.strerror or str(error)).lower()}")
