"""The object that `SolverFactory("packbound")` returns."""

import math
from collections.abc import Mapping
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.environ import SymbolMap, maximize, minimize
from pyomo.opt import (
    Solution,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

import packbound
from packbound.branching.result import Progress, SolveResult
from packbound.errors import InputError
from packbound.pyomo.model import translated
from packbound.qcqp.problem import Problem

_OPTIONS = ("gap", "time_limit", "threads")
_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "time limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "memory limit": (SolverStatus.aborted, TerminationCondition.resourceInterrupt),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
}
_SECONDS_BETWEEN_LINES = 1.0


@SolverFactory.register("packbound", doc="Proved global optima of quadratic problems")
class Solver:
    """`options` takes gap, time_limit and threads. `result` is the last `SolveResult`."""

    name = "packbound"

    def __init__(self, options: Mapping[str, Any] | None = None, solver_io: object = None) -> None:
        self.options = Bunch(**(options or {}))
        self.result: SolveResult | None = None

    def solve(
        self,
        model: Any,
        *,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        tee: bool = False,
        load_solutions: bool = True,
        keepfiles: bool = False,
        symbolic_solver_labels: bool = False,
    ) -> SolverResults:
        """The last two keywords concern files, and have no effect since none is written."""
        settings = {**self.options, **(options or {})}
        if unknown := sorted(settings.keys() - set(_OPTIONS)):
            raise InputError(f"unknown option {unknown[0]}; the options are {', '.join(_OPTIONS)}")
        if timelimit is not None:
            settings["time_limit"] = timelimit
        self.result = None
        problem, variables = translated(model)
        self.result = result = packbound.solve(
            problem, progress=_Log() if tee else None, **settings
        )
        if tee:
            print(f"packbound: {result.status}, {_standing(result)}")
        results = _results(model.name, problem, result)
        if result.x is not None and load_solutions:
            for variable, value in zip(variables, result.x, strict=True):
                variable.set_value(value, skip_validation=True)
        elif result.x is not None:
            results.solution.insert(_solution(result))
            # `load_from` looks here for the variables, and nothing public sets it.
            results._smap = SymbolMap()
            results._smap.addSymbols(zip(variables, result.names, strict=True))
        return results

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in packbound.__version__.split(".") if part.isdecimal())

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *error: object) -> None:
        pass


def _results(name: str, problem: Problem, result: SolveResult) -> SolverResults:
    results = SolverResults()
    about, solver = results.problem, results.solver
    sign = 1 if problem.sense == "min" else -1
    bound = -sign * math.inf if result.bound is None else result.bound
    objective = sign * math.inf if result.objective is None else result.objective
    if result.status == "infeasible":
        bound = objective
    elif result.status == "unbounded":
        objective = bound
    about.name, about.sense = name, minimize if sign > 0 else maximize
    about.lower_bound, about.upper_bound = (bound, objective)[::sign]
    about.number_of_objectives, about.number_of_constraints = 1, len(problem.rows)
    about.number_of_variables = problem.size
    about.number_of_binary_variables = len(problem.binaries)
    about.number_of_integer_variables = len(problem.integers)
    about.number_of_continuous_variables = problem.size - len(problem.integers)
    solver.name, solver.wallclock_time = f"packbound {packbound.__version__}", result.seconds
    otherwise = (SolverStatus.warning, TerminationCondition.other)
    solver.status, solver.termination_condition = _ENDINGS.get(result.status, otherwise)
    solver.message = f"{result.status}, {_standing(result)}"
    solver.statistics.branch_and_bound.number_of_created_subproblems = result.nodes
    return results


def _solution(result: SolveResult) -> Solution:
    solution = Solution()
    solution.status = (
        SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    )
    solution.gap = result.gap
    for name, value in result.values.items():
        solution.variable[name] = {"Value": value}
    return solution


def _standing(state: Progress | SolveResult) -> str:
    known = {"objective": state.objective, "bound": state.bound, "gap": state.gap}
    figures = (f"{key} {value!r}" for key, value in known.items() if value is not None)
    return ", ".join([f"{state.nodes} nodes", *figures])


class _Log:
    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self, state: Progress) -> None:
        if state.seconds >= self._due:
            self._due = state.seconds + _SECONDS_BETWEEN_LINES
            print(f"packbound: {state.seconds:.1f} s, {_standing(state)}", flush=True)
