"""Compiling inner loops with Numba, to code that releases the GIL and is cached on disk.

Numba caches beside the source, or in the user's cache folder if that is read-only. It notices
edits to a function's own file only: after editing a callee, delete `__pycache__`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Keep the order of every sum, so that a seed leads to the same result at any vector width."""
    return _compile(function)


def vectorised(function: F) -> F:
    """Let sums be reordered and products fused. Infinities keep their meaning."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def _compile(function: F, **options: Any) -> F:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError, OSError):  # no folder at all can be written
        dispatcher._cache = _ForgivingCache(function)  # as `cache=True` does, which has no hook
    return cast(F, dispatcher)


class _ForgivingCache(FunctionCache):
    """A cache only saves time, so a damaged file or a full disk costs a compilation and no more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling can raise anything
            return self._forget()

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._forget()  # the index is written first, and might now name a file of older code

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()
