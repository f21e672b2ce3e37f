"""Doing the work of one part again. Parts are independent, so they can run in any order."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from packbound.checker.exhaustive import cases, choices, circle, stress
from packbound.checker.exhaustive.cases import NODES, TOP
from packbound.checker.exhaustive.compiling import compiled
from packbound.checker.exhaustive.covers import WALL, inner_radius
from packbound.checker.exhaustive.octagons import around, clip, limit_of
from packbound.checker.exhaustive.plan import MAX_NODES, Part, Plan
from packbound.checker.fields import require

STACK_PLACES = 400
MAX_OPEN_CASES = 4000
NODES_A_CALL = 2000  # Compiled code returns this often, so that it can be interrupted.

Watch = Callable[[int], None]  # is told of each further batch of nodes, and may raise to stop
Leave = Callable[[str], None]

_advance, _settle = compiled(cases.advance), compiled(cases.settle)


class Case(NamedTuple):
    octagons: np.ndarray  # a row for each tile
    sets: np.ndarray  # held, undecided and awake, in one row


class Search:
    """The rules of a plan, at one distance."""

    def __init__(self, plan: Plan, bound: Fraction) -> None:
        self.tiles, self.limit = len(plan.boxes), limit_of(bound / plan.cover.size**2)
        is_on_wall = [box in plan.cover.on_wall for box in plan.boxes]
        on_wall = sum(flag << tile for tile, flag in enumerate(is_on_wall))
        self.radii = np.where(is_on_wall, float(WALL), float(inner_radius(bound)))  # if round
        neighbours = choices.neighbours(plan.boxes, self.limit)
        self.rules = (plan.n, self.limit, neighbours, plan.gains, self.radii, on_wall)
        self._whole_tiles = np.array([around(*box) for box in plan.boxes], float)
        self._stack = np.empty(STACK_PLACES * self.tiles * 8)

    def start(self, prefix: str) -> Case:
        """The case that admits every packing whose pattern begins with `prefix`."""
        held = sum(1 << tile for tile, bit in enumerate(prefix) if bit == "1")
        undecided = 2**self.tiles - 2 ** len(prefix)
        return Case(
            self._whole_tiles.copy(), np.array([[held, undecided, held | undecided]], np.int64)
        )

    def settle(self, case: Case) -> bool:
        """Shrink the case in place. False means that it is refuted."""
        notes = np.zeros(choices.NOTES)
        return _settle(case.octagons.reshape(-1), case.sets, 0, self.rules, notes)

    def split(self, case: Case, tile: int, side: int, level: int) -> tuple[Case, Case]:
        """The parts with N_side . p at most `level`, and at least `level`."""
        low, high = (Case(case.octagons.copy(), case.sets.copy()) for _ in range(2))
        clip(low.octagons.reshape(-1), tile, side, float(level))
        clip(high.octagons.reshape(-1), tile, side + 4, -float(level))
        low.sets[0, cases.AWAKE] = high.sets[0, cases.AWAKE] = 1 << tile
        return low, high

    def turned(self, case: Case, tile: int, side: int, level: int, move: int) -> Case:
        """Only for a whole pattern, after which no rule asks where the tiles or the anchor lie."""
        result = Case(case.octagons.copy(), case.sets.copy())
        circle.turn(result.octagons, tile, side, level, move)
        result.sets[0, cases.AWAKE] = result.sets[0, cases.HELD]
        return result

    def run(
        self,
        case: Case,
        most: int,
        watch: Watch,
        patience: int = MAX_NODES,
        leave: Leave | None = None,
    ) -> int | None:
        """The number of nodes that refute the case, or None if `most` do not.

        A pattern that outlasts `patience` splits is passed to `leave`, which answers for it.
        """
        sets, state = np.zeros((STACK_PLACES, 3), np.int64), np.zeros(4, np.int64)
        self._stack[: self.tiles * 8], sets[0] = case.octagons.reshape(-1), case.sets[0]
        notes = np.zeros(choices.NOTES)
        while state[TOP] >= 0:
            done = int(state[NODES])
            if done >= most:
                return None
            until = min(done + NODES_A_CALL, most)
            held = _advance(self._stack, sets, state, self.rules, notes, patience, until)
            watch(int(state[NODES]) - done)
            if held:
                if leave is None:
                    return None
                leave("".join(str(held >> tile & 1) for tile in range(self.tiles)))
        return int(state[NODES])


def replay_part(plan: Plan, part: Part, finished: set[str], watch: Watch) -> None:
    """Refute the part, or raise `InvalidCertificate`. A piece may leave the `finished` patterns.

    The steps list a tree, each before its two branches, and the lower branch first.
    """
    name = f"the {'piece' if part.is_piece else 'finish'} '{part.prefix}'"

    def leave(pattern: str) -> None:
        require(pattern in finished, f"{name} leaves the pattern {pattern}, which has no finish")

    search, leeway = (
        Search(plan, part.bound),
        (plan.patience, leave) if part.is_piece else (MAX_NODES, None),
    )
    pending = [search.start(part.prefix)]
    for kind, *details in part.steps:
        require(pending, f"{name} has steps left over")
        case = pending.pop()
        if kind == "search":
            nodes = search.run(case, details[0], watch, *leeway)
            require(nodes is not None, f"{name} is not refuted within its count of nodes")
            continue
        require(search.settle(case), f"{name} goes on with a case that is refuted")
        if kind == "split":
            pending += reversed(search.split(case, *details))
            require(len(pending) <= MAX_OPEN_CASES, f"{name} is nested too deeply")
        elif kind == "turn":
            pending.append(search.turned(case, *details))
        else:
            holds = stress.refutes(details[0], case.octagons, search.limit, search.radii)
            require(holds, f"{name} has a stress that refutes nothing")
        watch(1)
    require(not pending, f"{name} leaves a case open")
