"""The state of a best-first branch and bound. Every state is a complete proof of its bound.

A tree never changes, so an interrupt cannot catch one half updated.
"""

from bisect import bisect_right, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Protocol


class Node(Protocol):
    """A dataclass with an upper `bound`, and a warm `start` that goes once it has two children."""

    @property
    def bound(self) -> Fraction | float: ...
    @property
    def start(self) -> object: ...


@dataclass(frozen=True, eq=False)
class _Entry:
    node: Any
    bound: Fraction | float  # the least of the bounds of the node and of its ancestors
    parent: "_Entry | None" = None
    side: int = 0


@dataclass(frozen=True)
class Tree:
    """The nodes without children, in rising order of their bounds, and how many were evaluated."""

    frontier: list[_Entry]
    size: int

    @staticmethod
    def of(root: Node) -> "Tree":
        return Tree([_Entry(root, root.bound)], 1)

    @property
    def bound(self) -> Fraction | float:
        return self.frontier[-1].bound

    def count_above(self, target: Fraction | float) -> int:
        return len(self.frontier) - bisect_right(self.frontier, target, key=lambda e: e.bound)

    def worst(self, count: int) -> list[Any]:
        """The nodes with the highest bounds, the highest first."""
        return [entry.node for entry in self.frontier[: -count - 1 : -1]]

    def expanded(self, families: Sequence[Sequence[Node]]) -> "Tree":
        """The tree in which the worst nodes, in the order of `worst`, have these children."""
        kept = len(self.frontier) - len(families)
        frontier = self.frontier[:kept]
        for entry, children in zip(reversed(self.frontier[kept:]), families, strict=True):
            parent = replace(entry, node=replace(entry.node, start=None))
            for side, child in enumerate(children):
                new = _Entry(child, min(child.bound, parent.bound), parent, side)
                insort(frontier, new, key=lambda entry: entry.bound)
        return Tree(frontier, self.size + sum(map(len, families)))

    def preorder(self, bound: Fraction | float) -> Iterator[tuple[Any, bool]]:
        """The least tree that proves `bound`: each node, and whether it is a leaf of that tree."""
        below: dict[tuple[_Entry | None, int], _Entry] = {}
        for last in self.frontier:
            entry: _Entry | None = last
            while entry is not None and (entry.parent, entry.side) not in below:
                below[entry.parent, entry.side] = entry
                entry = entry.parent
        waiting = [below[None, 0]]
        while waiting:
            entry = waiting.pop()
            yield entry.node, entry.bound <= bound
            waiting += [] if entry.bound <= bound else [below[entry, 1], below[entry, 0]]
