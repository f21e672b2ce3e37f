"""What solving one relaxation yields, before it is turned into a record."""

from dataclasses import dataclass
from fractions import Fraction

from packbound.conic.program import Array
from packbound.qcqp.certify import Proof
from packbound.qcqp.points.search import FeasiblePoint
from packbound.qcqp.presolve import Presolved


@dataclass(frozen=True)
class Relaxed:
    """`value` estimates the relaxed minimum of `presolved.goal`, and `start` is where it lies.

    `proved` comes from `presolved.prove`, and `contradiction` from `presolved.refute`.
    `point` is set where a good feasible point was found on the way.
    """

    presolved: Presolved
    solver: str
    value: float | None = None
    proved: tuple[Fraction, Proof] | None = None
    contradiction: tuple[Fraction, Proof] | None = None
    start: Array | None = None
    point: FeasiblePoint | None = None
    rlt_cuts: int | None = None
    tri_cuts: int | None = None
    rounds: int | None = None
    is_cut_short: bool = False  # by the time limit
