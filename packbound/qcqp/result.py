"""The result of bounding a QCQP."""

import warnings
from dataclasses import dataclass, field
from fractions import Fraction

from packbound.checker.fields import Certificate
from packbound.qcqp.problem import relative_gap
from packbound.results import Result

_INACCURATE = 1e-3


@dataclass(frozen=True)
class BoundResult(Result):
    """What one relaxation says of one problem.

    `value` is a solver's estimate of the relaxation. `bound` is proved by `certificate`.
    `objective` belongs to `x`, the best point found that is feasible within `tolerance`.
    """

    file: str | None
    relaxation: str
    sense: str
    status: str  # "bounded", "infeasible" or "uncertified"
    value: float | None
    bound: float | None
    objective: float | None
    gap: float | None
    seconds: float
    solver: str
    tolerance: float | None = None
    rlt_cuts: int | None = None
    tri_cuts: int | None = None
    rounds: int | None = None
    x: tuple[float, ...] | None = field(default=None, repr=False)
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    names: tuple[str, ...] = field(default=(), repr=False)  # of the variables, in the order of x
    tightened: bool = False
    timed_out: bool = False


def warn_if_weak(result: BoundResult, gap_scale: Fraction) -> None:
    if result.timed_out and result.status != "infeasible":
        outcome = (
            "nothing was proved" if result.bound is None else "its bound is valid but may be weak"
        )
        warnings.warn(f"{result.relaxation} reached the time limit, so {outcome}", stacklevel=2)
    if result.bound is None or result.value is None:
        return
    apart, from_zero = (relative_gap(result.bound, each, gap_scale) for each in (result.value, 0.0))
    if apart > _INACCURATE and from_zero >= _INACCURATE:
        warnings.warn(
            f"{result.relaxation} was solved inaccurately, so its bound is valid but may be weak; "
            "very wide variable bounds cause this, and tightening them may help",
            stacklevel=2,
        )
