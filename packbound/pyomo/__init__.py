"""A solver for Pyomo. Importing this package makes `SolverFactory("packbound")` work.

Pyomo has no entry point through which it could find a solver by itself. This package sits above
`api`, and nothing else in packbound imports it.
"""

from importlib.util import find_spec

if find_spec("pyomo") is None:
    raise ModuleNotFoundError(
        "packbound.pyomo needs Pyomo: install packbound with the extra [pyomo]", name="pyomo"
    )

from packbound.pyomo.model import problem_from
from packbound.pyomo.solver import Solver

__all__ = ["Solver", "problem_from"]
