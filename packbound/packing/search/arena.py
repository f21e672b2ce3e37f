"""A container as the search sees it: in floats, lying on its long side, in [0, 1] x [0, height].

Points are held as one flat array (x_0, y_0, x_1, y_1, ...). Their *room* is where they may lie,
which in a rectangle shrinks as their distance grows.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from packbound.packing.container import SQUARE, Container
from packbound.packing.search.geometry import Vector, least_distance

_NO_WALLS = np.empty((0, 6))


class Arena(NamedTuple):
    container: Container
    is_round: bool
    height: float
    inset: float  # How far points keep from the walls, as a share of their distance.

    @property
    def area(self) -> float:
        return math.pi / 4 if self.is_round else self.height

    def distance(self, points: Vector) -> float:
        """The greatest distance that the points keep."""
        if not self.inset:
            return least_distance(points)
        clearance = min(points.min(), (self._sides(points) - points).min())
        return min(least_distance(points), float(clearance) / self.inset)

    def room(self, distance: float) -> tuple[float, float]:
        """The width and the height of the box around the room, never quite 0."""
        lost = min(2 * self.inset * distance, 0.999 * self.height)
        return 1 - lost, self.height - lost

    def spread(self, points: Vector, distance: float) -> Vector:
        """Map the unit square onto the room, about evenly."""
        if self.is_round:
            return _radially(points, lambda _: abs(points - 0.5).reshape(-1, 2).max(axis=1))
        if self.height == 1 and not self.inset:
            return points
        width, height = self.room(distance)
        return (points.reshape(-1, 2) * (width, height)).ravel() + (1 - width) / 2

    def confine(self, points: Vector, distance: float) -> Vector:
        """Move each point to the nearest place in the room."""
        if self.is_round:
            return _radially(points, lambda radius: np.minimum(radius, 0.5))
        clearance = min(self.inset * distance, self.height / 2)
        return points.clip(clearance, self._sides(points) - clearance)

    def reflect(self, points: Vector) -> Vector:
        """Unlike confining, this never makes two points coincide in a corner."""
        if self.is_round:
            return _radially(points, lambda radius: 0.5 - abs(0.5 - radius % 1))
        sides = self._sides(points)
        return sides - abs(sides - points % (2 * sides))

    def walls(self, points: Vector, distance: float, reach: float) -> Vector:
        """A row (i, a, b, c, q, e) for each wall within `reach` of the point at the offset i.

        It stands for a x + b y + c - q (x^2 + y^2) - e distance >= 0. The square needs none,
        since bounds on the coordinates hold its points.
        """
        if self.is_round:
            sides = np.array([[1, 1, -0.25, 1, 0]])
        elif self.inset:
            straight = [(1, 0, 0), (-1, 0, 1), (0, 1, 0), (0, -1, self.height)]
            sides = np.array([(*side, 0, self.inset) for side in straight])
        else:
            return _NO_WALLS
        x, y = points[::2], points[1::2]
        terms = np.array([x, y, np.ones_like(x), -x * x - y * y, np.full_like(x, -distance)])
        side, point = np.nonzero(sides @ terms < reach)
        return np.column_stack([2 * point, sides[side]])

    def place(self, points: Vector) -> list[tuple[float, float]]:
        """The points in the container's own coordinates."""
        rows = (points.reshape(-1, 2) - 0.5 * self.is_round) * self.length
        return [(x, y) for x, y in (rows[:, ::-1] if self.container.is_upright else rows).tolist()]

    def take(self, centres: Vector) -> Vector:
        """The inverse of `place`."""
        rows = np.reshape(centres, (-1, 2)) / self.length + 0.5 * self.is_round
        return (rows[:, ::-1] if self.container.is_upright else rows).ravel()

    @property
    def length(self) -> float:
        """What 1 measures in the container."""
        return float(max(self.container.width, self.container.height))

    def _sides(self, points: Vector) -> float | Vector:
        if self.height == 1:
            return 1.0
        sides = np.ones(len(points))
        sides[1::2] = self.height
        return sides


def arena_of(container: Container, inset: float = 0.5) -> Arena:
    """`inset` concerns a rectangle, and is one half for circles that may touch the walls."""
    short, long = sorted((container.width, container.height))
    inset = inset if container.shape == "rectangle" else 0.0
    return Arena(container, container.is_round, float(short / long), inset)


UNIT_SQUARE = arena_of(SQUARE)


def _radially(points: Vector, new_radius: Callable[[Vector], Vector]) -> Vector:
    """Move each point along its ray from the centre."""
    offsets = points - 0.5
    radius = np.sqrt(offsets[::2] ** 2 + offsets[1::2] ** 2) + 1e-300
    return offsets * (new_radius(radius) / radius).repeat(2) + 0.5
