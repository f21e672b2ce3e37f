"""Python's cycle collector, in the processes that are packbound's own. The API leaves it alone."""

import atexit
import gc
from functools import cache

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


@cache
def collect_rarely() -> None:
    """Imports and exact arithmetic make very many objects and few cycles, so searches are wasted.

    The searches at exit, through all of SymPy or Numba, free nothing that the system would not.
    """
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
