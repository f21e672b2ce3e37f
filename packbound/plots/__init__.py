"""Each function here draws one figure from records. It may import `runtime` and `common`."""

import os
import sys
from contextlib import suppress


def _import_matplotlib() -> None:
    """Matplotlib will not load if MPLBACKEND names a backend that it lacks, such as Jupyter's.

    Our figures need no backend. The variable is put back, and takes effect wherever it can.
    """
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


_import_matplotlib()
