"""What `solve` reports, while it runs and at its end."""

from dataclasses import dataclass, field

from packbound.checker.fields import Certificate
from packbound.common.results import Result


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
