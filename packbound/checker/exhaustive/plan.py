"""What an exhaustive certificate states, read and checked: tiles, symmetries, pieces and finishes.

Compiled code checks no index, so nothing reaches it that has not been checked here.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from packbound.checker.exhaustive.choices import STRATEGY
from packbound.checker.exhaustive.octagons import SIDE
from packbound.checker.fields import Certificate, claim, field, index, integers, require, typed

MAX_TILES = 63  # so that a set of tiles is one 64-bit integer
MAX_WEIGHT = 2**40
MAX_NODES = 2**60

Box = tuple[int, int, int, int]  # left, right, bottom, top

# Each is named for the image of (x, y), and given as (exchange x and y, sign of x, sign of y).
SYMMETRIES = {
    "-x,y": (False, -1, 1),
    "x,-y": (False, 1, -1),
    "-x,-y": (False, -1, -1),
    "y,x": (True, 1, 1),
    "-y,x": (True, -1, 1),
    "y,-x": (True, 1, -1),
    "-y,-x": (True, -1, -1),
}


class Container(NamedTuple):
    words: str
    box: Box  # The tiles cover this.
    symmetries: tuple[str, ...]  # Each must map the container onto itself.


CONTAINERS = {"square": Container("the unit square", (-SIDE // 2, SIDE // 2) * 2, (*SYMMETRIES,))}


@dataclass(frozen=True)
class Plan:
    """The tiles are numbered in the order in which they are decided."""

    n: int
    bound: Fraction
    container: Container
    boxes: list[Box]
    gains: np.ndarray
    patience: int


class Part(NamedTuple):
    """A piece or a finish: steps that refute the patterns that begin with `prefix`."""

    prefix: str
    bound: Fraction
    steps: list[Any]
    is_piece: bool


def read_plan(certificate: Certificate) -> Plan:
    n, bound = index(field(certificate, "n", int), 2, 10**6, "'n'"), claim(certificate)
    require(0 < bound <= 4, "'bound' is not above 0 and at most 4")
    name = field(certificate, "container", str)
    require(name in CONTAINERS, f"'container' is none of {', '.join(CONTAINERS)}")
    require(field(certificate, "strategy", int) == STRATEGY, f"'strategy' is not {STRATEGY}")
    container = CONTAINERS[name]
    boxes = _cover(certificate, container.box)
    for left, right, bottom, top in boxes:
        squared_diameter = (right - left) ** 2 + (top - bottom) ** 2
        require(squared_diameter < bound * SIDE**2, "a tile is large enough for two points")
    order = integers(field(certificate, "order", list), "'order'")
    require(sorted(order) == list(range(len(boxes))), "'order' does not list each tile once")
    boxes = [boxes[tile] for tile in order]
    patience = index(field(certificate, "patience", int), 0, MAX_NODES, "'patience'")
    return Plan(n, bound, container, boxes, _gains(certificate, container, boxes), patience)


def _cover(certificate: Certificate, box: Box) -> list[Box]:
    """Closed rectangles that cover the box: it is cut into rows, and each row into tiles."""
    rows = _intervals(field(certificate, "rows", list), *box[2:], "'rows'")
    columns = field(certificate, "columns", list)
    require(len(columns) == len(rows), "'columns' does not hold one list for each row")
    boxes = [
        (*across, *row)
        for row, borders in zip(rows, columns, strict=True)
        for across in _intervals(borders, *box[:2], "a list in 'columns'")
    ]
    index(len(boxes), 1, MAX_TILES, "the number of tiles")
    return boxes


def _intervals(borders: Any, start: int, end: int, what: str) -> list[tuple[int, int]]:
    index(len(integers(borders, what)), 2, MAX_TILES + 1, f"the length of {what}")
    require(borders[0] == start and borders[-1] == end, f"{what} does not run from wall to wall")
    require(all(a < b for a, b in pairwise(borders)), f"{what} does not increase")
    return list(pairwise(borders))


def image(box: Box, symmetry: str) -> Box:
    exchange, sign_x, sign_y = SYMMETRIES[symmetry]
    xs, ys = (box[2:], box[:2]) if exchange else (box[:2], box[2:])
    (left, right), (bottom, top) = sorted(sign_x * x for x in xs), sorted(sign_y * y for y in ys)
    return left, right, bottom, top


def _gains(certificate: Certificate, container: Container, boxes: list[Box]) -> np.ndarray:
    """For each symmetry, what each tile weighs more than its image, from the most down.

    A symmetry maps tiles to tiles, so it maps a packing and its pattern to another such pair. Of
    all pairs, one has the heaviest pattern, and it is enough to refute that one.
    """
    weights = field(certificate, "weights", list)
    require(len(weights) == len(boxes), "'weights' does not hold one number for each tile")
    weight = {
        box: index(value, -MAX_WEIGHT, MAX_WEIGHT, "a weight")
        for box, value in zip(boxes, weights, strict=True)
    }
    names = field(certificate, "symmetries", list)
    index(len(names), 0, len(SYMMETRIES), "the number of symmetries")
    gains = []
    for name in names:
        require(name in container.symmetries, "a symmetry is none of the container's")
        images = [image(box, name) for box in boxes]
        require(set(images) == set(boxes), f"the symmetry {name} does not map tiles to tiles")
        gain = [weight[box] - weight[other] for box, other in zip(boxes, images, strict=True)]
        gains.append(sorted(enumerate(gain), key=lambda pair: -pair[1]))
    return np.array(gains, np.int64).reshape(len(names), len(boxes), 2)


def read_parts(certificate: Certificate, plan: Plan) -> list[Part]:
    """The pieces, which leave out no pattern, and then the finishes."""
    tiles, parts, covered = len(plan.boxes), [], 0
    for piece in field(certificate, "pieces", list):
        # As binary numbers, the patterns that begin with a prefix are an interval.
        prefix = _bits(piece, "prefix", tiles)
        require(int(prefix.ljust(tiles, "0"), 2) == covered, "the pieces leave a gap or overlap")
        covered += 2 ** (tiles - len(prefix))
        steps = [["search", field(piece, "nodes", int)]]
        parts.append(Part(prefix, _own_bound(piece, plan), steps, True))
    require(covered == 2**tiles, "the pieces leave a gap at the end")
    for finish in field(certificate, "finishes", list):
        pattern, steps = _bits(finish, "pattern", tiles), field(finish, "steps", list)
        require(len(pattern) == tiles and pattern.count("1") == plan.n, "a pattern is not n tiles")
        parts.append(Part(pattern, _own_bound(finish, plan), steps, False))
    for part in parts:
        for step in part.steps:
            _check_form(step, part.prefix)
    return parts


def _bits(holder: Any, key: str, tiles: int) -> str:
    bits = field(holder, key, str)
    require(set(bits) <= {"0", "1"}, f"a {key} has a digit other than 0 and 1")
    require(len(bits) <= tiles, f"a {key} has more digits than there are tiles")
    return bits


def _own_bound(part: dict[str, Any], plan: Plan) -> Fraction:
    """A part may refute a smaller distance than the claim, which is to prove more."""
    bound = claim(part) if "bound" in part else plan.bound
    require(0 < bound <= plan.bound, "a part's own 'bound' is not above 0 and at most the claim")
    return bound


def _check_form(step: Any, pattern: str) -> None:
    def held(tile: Any) -> int:
        index(tile, 0, len(pattern) - 1, "a tile in a step")
        require(pattern[tile] == "1", "a step names a tile that holds no point")
        return int(tile)

    match step:
        case ["search", nodes]:
            index(nodes, 1, MAX_NODES, "a count of nodes")
        case ["split", tile, side, level]:
            held(tile)
            index(side, 0, 3, "the side of a split")
            index(level, -SIDE, SIDE, "the level of a split")
        case ["stress", list(forces)]:
            index(len(forces), 1, MAX_TILES**2, "the number of forces in a stress")
            for force in forces:
                require(len(typed(force, list, "a force")) == 4, "a force is not four numbers")
                require(held(force[0]) != held(force[1]), "a force joins a point to itself")
                for component in force[2:]:
                    index(component, -MAX_WEIGHT, MAX_WEIGHT, "a component of a force")
        case _:
            require(False, "a step is not a search, a split or a stress")
