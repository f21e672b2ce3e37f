"""The main loop: the queue, the limits, Ctrl-C, progress and threads."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from numbers import Integral, Real
from types import SimpleNamespace
from typing import Any

from packbound.branching.result import Progress
from packbound.branching.tree import Node, Tree
from packbound.common.rounding import decimal_up, float_up
from packbound.errors import InputError
from packbound.qcqp.problem import relative_gap
from packbound.runtime.deadline import until_we_leave, within
from packbound.runtime.signals import ask_for_time
from packbound.runtime.threads import cores

SMALLEST_GAP = 1e-9

# Nodes are expanded this many at a time, whatever the number of threads, and nothing is shared
# within a batch. So the search is the same on any number of threads.
_BATCH = 8
_SECONDS_BETWEEN_REPORTS = 0.25
_DIGITS_OF_BOUND = 15
_ROOM_FOR_ROUNDING = 0.999

# From a parent (None for the root), a side (0 or 1) and the best point, to that child and the best
# point now known. A point is anything with an exact `value`.
Evaluate = Callable[[Any, int, Any], tuple[Node, Any]]
NO_POINT = SimpleNamespace(value=-math.inf)


@dataclass
class Search:
    """One run. `sign` times the objective is maximised, and `size` is its `gap_scale`."""

    gap: float = 1e-4
    time_limit: float | None = None
    threads: int | None = None
    progress: Callable[[Progress], object] | None = None
    sign: int = 1
    size: Fraction = Fraction(1)
    began: float = field(default_factory=lambda: time.perf_counter())
    halt: threading.Event = field(default_factory=threading.Event)
    interrupted: bool = False

    def __post_init__(self) -> None:
        gap, limit, threads = self.gap, self.time_limit, self.threads
        if not (isinstance(gap, Real) and SMALLEST_GAP <= float(gap) <= 1):
            raise InputError(f"the gap must be a number from {SMALLEST_GAP:g} to 1, not {gap!r}")
        if limit is not None and not (isinstance(limit, Real) and float(limit) >= 0):
            raise InputError(f"the time limit must be a number of seconds, not {limit!r}")
        if threads is not None and not (isinstance(threads, Integral) and int(threads) >= 1):
            raise InputError(f"threads must be a whole number of at least 1, not {threads!r}")

    def seconds_left(self) -> float:
        limit = math.inf if self.time_limit is None else float(self.time_limit)
        return 0.0 if self.halt.is_set() else limit - (time.perf_counter() - self.began)

    def stopped(self) -> bool:
        return self.seconds_left() <= 0

    def interrupt(self, *, to_compile: bool = False) -> None:
        ask_for_time(to_compile=to_compile)
        self.interrupted = True
        self.halt.set()

    def target(self, value: Fraction) -> Fraction:
        """The bound that closes a node, being just within the gap of a point with this value."""
        if value == -math.inf:
            return value
        step = float(max(abs(value), self.size)) or 1.0
        gap_of_step = relative_gap(float(value) + step, float(value), self.size)
        return value + Fraction(step) * Fraction(_ROOM_FOR_ROUNDING * float(self.gap) / gap_of_step)

    def run(
        self,
        evaluate: Evaluate,
        best: Any,
        pause: Callable[[Tree], bool] = lambda _: False,
        tree: Tree | None = None,
    ) -> tuple[Tree, Any]:
        """Branch until no node is open, a limit is met, or `pause` asks for it between batches.

        It goes on from `tree`, or else from a root, which gets a bound in any case.
        """

        def submit(call: Callable[..., Any], *arguments: Any) -> Any:
            """With a copy of the context, which holds the time limit."""
            return pool.submit(copy_context().run, partial(call, *arguments))

        def work(parent: Node, side: int, best: Any) -> tuple[Node, Any] | None:
            return None if self.stopped() else evaluate(parent, side, best)

        def report(tree: Tree, best: Any) -> None:
            if self.progress is not None:
                self.progress(self.standing(tree, best))

        root = None
        # The pool does all the work, even with one thread, so that Ctrl-C finds this one waiting.
        pool = ThreadPoolExecutor(int(self.threads or cores()), "packbound")
        with pool, within(self.seconds_left()), until_we_leave():
            try:
                if tree is None:
                    root = submit(evaluate, None, 0, best)
                    while wait([root], _SECONDS_BETWEEN_REPORTS).not_done:
                        pass
                    tree, best = Tree.of(root.result()[0]), root.result()[1]
                report(tree, best)
                while not self.stopped() and (count := tree.count_above(self.target(best.value))):
                    if pause(tree):
                        break
                    parents = tree.worst(min(count, _BATCH))
                    jobs = [submit(work, p, side, best) for p in parents for side in (0, 1)]
                    while wait(jobs, _SECONDS_BETWEEN_REPORTS).not_done:
                        report(tree, best)
                    tree, best = _advanced(tree, best, [job.result() for job in jobs])
                    report(tree, best)
            except KeyboardInterrupt:
                self.interrupt(to_compile=tree is not None)
            except BaseException:
                self.halt.set()
                raise
        if tree is None:
            with within(0):
                node, best = root.result() if root else evaluate(None, 0, best)
            tree = Tree.of(node)
            ask_for_time()
        return tree, best

    def standing(self, tree: Tree, best: Any, bound: Fraction | float | None = None) -> Progress:
        """With the tree's own bound, unless another is given."""
        objective = float(best.value)
        bound = claim(max(tree.bound, best.value)) if bound is None else bound
        bound = bound if isinstance(bound, float) else float_up(bound)
        is_known = math.isfinite(objective - bound)
        return Progress(
            nodes=tree.size,
            open_nodes=tree.count_above(self.target(best.value)),
            # Adding 0.0 turns -0.0 into 0.0.
            objective=self.sign * objective + 0.0 if math.isfinite(objective) else None,
            bound=self.sign * bound + 0.0 if math.isfinite(bound) else None,
            gap=relative_gap(bound, objective, self.size) if is_known else None,
            seconds=time.perf_counter() - self.began,
        )

    def status(self, gap: float | None, otherwise: str = "time limit") -> str:
        if self.interrupted:  # a caller with more to solve must learn of it, even if this is done
            return "interrupted"
        return "optimal" if gap is not None and gap <= self.gap else otherwise


def claim(bound: Fraction | float) -> Fraction | float:
    """The bound as a short decimal, if it is finite."""
    return bound if abs(bound) == math.inf else decimal_up(Fraction(bound), _DIGITS_OF_BOUND)


def better(old: Any, new: Any) -> Any:
    return new if new.value > old.value else old


def _advanced(tree: Tree, best: Any, outcomes: list[tuple[Node, Any] | None]) -> tuple[Tree, Any]:
    """The tree and the best point after a batch, which the time limit may have cut short."""
    families = []
    for lower, upper in zip(outcomes[::2], outcomes[1::2], strict=True):
        if lower is None or upper is None:
            break
        families.append((lower[0], upper[0]))
        best = better(better(best, lower[1]), upper[1])
    return tree.expanded(families), best
