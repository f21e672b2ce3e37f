"""The global optimum of a box QP, by branch and bound on SDP+RLT+TRI, with a proof."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from numbers import Integral, Real

from packbound.boxqp.local import polished
from packbound.boxqp.scaled import whole_problem
from packbound.boxqp.search import State, search
from packbound.checker.fields import Certificate, header
from packbound.errors import InputError
from packbound.interrupts import interruptible
from packbound.qcqp.problem import Problem, relative_gap
from packbound.results import Result
from packbound.rounding import decimal_up, float_up

SMALLEST_GAP = 1e-9

_DIGITS_OF_BOUND = 15
_ROOM_FOR_ROUNDING = 0.999


@dataclass(frozen=True)
class Progress:
    """How a search stands. `bound` is proved, and `objective` is attained."""

    nodes: int
    open_nodes: int
    objective: float
    bound: float
    gap: float
    seconds: float


@dataclass(frozen=True)
class SolveResult(Result):
    """The best point `x` with its `objective`, and a `bound` that `certificate` proves."""

    file: str | None
    sense: str
    status: str  # "optimal", "time limit" or "interrupted"
    objective: float
    bound: float
    gap: float
    x: tuple[float, ...] = field(repr=False)
    nodes: int
    seconds: float
    certificate: Certificate = field(repr=False, compare=False)
    names: tuple[str, ...] = field(default=(), repr=False)  # of the variables, in the order of x


@interruptible()
def solve(
    problem: Problem,
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> SolveResult:
    """Find the optimum of a quadratic on a box of up to 500 variables, to a proved relative gap.

    After `time_limit` seconds, or on Ctrl-C, the result holds the best point and the bound proved
    so far. `threads` is all cores by default, and changes nothing in a finished search but its
    time. `progress` is called from the calling thread, a few times a second.
    """
    began = time.perf_counter()
    _require_box_qp(problem)
    _require_options(gap, time_limit, threads)
    whole = whole_problem(problem)
    sign = 1 if problem.sense == "max" else -1
    size = problem.gap_scale(whole.coefficient_size())
    target = partial(_target, gap=float(gap), size=size)

    def standing(state: State) -> Progress:
        objective, bound = float(state.best.value), float_up(_claim(state))
        return Progress(
            nodes=state.tree.size,
            open_nodes=state.tree.count_above(target(state.best.value)),
            objective=sign * objective + 0.0,  # adding 0.0 turns -0.0 into 0.0
            bound=sign * bound + 0.0,
            gap=relative_gap(bound, objective, size),
            seconds=time.perf_counter() - began,
        )

    def report(state: State) -> None:
        if progress is not None:
            progress(standing(state))

    deadline = math.inf if time_limit is None else began + time_limit
    state, interrupted = search(whole, target, int(threads or _cores()), deadline, report)
    state = replace(state, best=polished(state.best, whole))
    x = state.best.x
    certificate = header("boxqp-tree", sign * _claim(state)) | {
        "problem": problem.encode(),
        "point": list(map(str, x)),
        "nodes": state.tree.preorder(),
    }
    end = standing(state)
    # A caller with more problems to solve must learn of Ctrl-C, even if this one is done.
    status = "interrupted" if interrupted else "optimal" if end.gap <= gap else "time limit"
    return SolveResult(
        problem.file,
        problem.sense,
        status,
        end.objective,
        end.bound,
        end.gap,
        tuple(map(float, x)),
        end.nodes,
        end.seconds,
        certificate,
    )


def _claim(state: State) -> Fraction:
    return decimal_up(state.tree.bound, _DIGITS_OF_BOUND)


def _target(value: Fraction, gap: float, size: Fraction) -> Fraction:
    """The bound that is just within `gap` of a point with this value."""
    step = float(max(abs(value), size)) or 1.0
    gap_of_step = relative_gap(float(value) + step, float(value), size)
    return value + Fraction(step) * Fraction(_ROOM_FOR_ROUNDING * gap / gap_of_step)


def _cores() -> int:
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(usable) or os.cpu_count() or 1


def _require_box_qp(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs a Problem, not {type(problem).__name__}")
    if problem.is_box_qp:
        return
    if problem.rows:
        count = len(problem.rows)
        why = f"it has {count} constraint{'s' if count > 1 else ''} besides the bounds"
    elif problem.integers:
        why = f"{problem.name_of(min(problem.integers))} is an integer variable"
    else:
        side, limits = ("lower", problem.lower)
        if None not in limits:
            side, limits = ("upper", problem.upper)
        why = f"{problem.name_of(limits.index(None) + 1)} has no {side} bound"
    raise InputError(f"solve takes only box QPs, and {why}; use `bound` for other problems")


def _require_options(gap: object, time_limit: object, threads: object) -> None:
    if not (isinstance(gap, Real) and SMALLEST_GAP <= float(gap) <= 1):
        raise InputError(f"the gap must be a number from {SMALLEST_GAP:g} to 1, not {gap!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")
    if threads is not None and not (isinstance(threads, Integral) and int(threads) >= 1):
        raise InputError(f"threads must be a whole number of at least 1, not {threads!r}")
