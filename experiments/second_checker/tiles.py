"""The tiles cover the container, hold one point each, and have the listed symmetries."""

from collections import Counter
from itertools import combinations, pairwise
from typing import NamedTuple

from .claims import R, apart, require, root_down, root_up, whole


class Tile(NamedTuple):
    corners: list  # a closed path, which holds the tile's point in the sense of shapes.h
    radius: int = 0  # Unless this is 0, the point is at most so far from the origin.
    on_wall: bool = False  # It is exactly so far.
    mirror: tuple = ()  # On the sphere, this defines the tile's chart.


def box(left, right, bottom, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def sides(corners):
    return list(pairwise([*corners, corners[0]]))


def uncancelled(paths):
    every = Counter(side for path in paths for side in sides(path))
    return every - Counter((q, p) for p, q in every.elements())


def intervals(borders):
    whole(*borders, most=2 * R)
    require(len(borders) > 1 and borders == sorted(set(borders)), "borders do not increase")
    return list(pairwise(borders))


def nearest(low, high):
    """The least size of a number between the two."""
    return max(low, -high, 0)


def bricks(rows, columns, inner):
    """Boxes that cover the square, or the disc with the squared radius `inner` if there is one."""

    def spans(borders, squared):
        return borders[0] <= 0 <= borders[-1] and min(-borders[0], borders[-1]) ** 2 >= squared

    require(spans(rows, R * R if inner is None else inner), "the rows leave a gap")
    for (bottom, top), borders in zip(intervals(rows), columns, strict=True):
        reach = R * R if inner is None else inner - nearest(bottom, top) ** 2
        require(spans(borders, reach), "a row leaves a gap")
        yield from (box(left, right, bottom, top) for left, right in intervals(borders))


def mesh(tiles, inner):
    """The same for polygons. The sides that do not cancel wind around all of the region."""
    paths = [[(x, y) for x, y in tile] for tile in tiles]
    whole(*(x for path in paths for corner in path for x in corner), most=R)
    rim = uncancelled(paths)
    require(rim, "the tiles leave a gap")
    for p, q in rim:
        height = p[0] * q[1] - p[1] * q[0]  # of the origin over the side, times the side's length
        if inner is None:
            clear = height >= R * (abs(p[0] - q[0]) + abs(p[1] - q[1]))
        else:
            clear = height > 0 and height**2 >= inner * apart(p, q)
        require(clear, "the tiles leave a gap")
    return paths


def wall(heights):
    """A small box around the anchor, and boxes around the arcs of the circle."""
    yield box(-1, 1, -R - 1, -R + 1)
    require((heights[0], heights[-1]) == (-R, R), "the arcs leave a gap")
    for low, high in intervals(heights):
        near = root_down(R * R - max(low * low, high * high))
        far = root_up(R * R - nearest(low, high) ** 2)
        yield from (box(-far, -near, low, high), box(near, far, low, high))


def read_plane_tiles(certificate, squared_distance):
    """The tiles as `order` counts them. The distance is on the scale of the grid."""

    def cover(inner):
        if certificate["strategy"] == 1:
            return bricks(certificate["rows"], certificate["columns"], inner)
        return mesh(certificate["tiles"], inner)

    if certificate["container"] == "square":
        tiles = [Tile(path) for path in cover(None)]
    else:
        inner = R * R - squared_distance
        tiles = [Tile(path, root_down(inner) + 1) for path in (cover(inner) if inner >= 0 else [])]
        require(certificate["order"][0] == len(tiles), "the anchor is not first")
        tiles += [Tile(path, R, True) for path in wall(certificate["arcs"])]
    for tile in tiles:
        require(3 <= len(tile.corners) <= 8, "a tile has too few or too many corners")
        widest = max(apart(p, q) for p, q in combinations(tile.corners, 2))
        require(widest < squared_distance, "a tile can hold two points")
    return tiles


SYMMETRIES = {
    "-x,y": (-1, 0, 0, 1),
    "x,-y": (1, 0, 0, -1),
    "-x,-y": (-1, 0, 0, -1),
    "y,x": (0, 1, 1, 0),
    "-y,x": (0, -1, 1, 0),
    "y,-x": (0, 1, -1, 0),
    "-y,-x": (0, -1, -1, 0),
}


def gains(tiles, weights, symmetry, anchors):
    """Each tile's weight, less that of its image. The anchors must map to anchors."""
    a, b, c, d = SYMMETRIES[symmetry]
    numbers = {(*sorted(sides(t.corners)), t.on_wall): k for k, t in enumerate(tiles)}
    images = []
    for tile in tiles:
        path = [(a * x + b * y, c * x + d * y, *z) for x, y, *z in tile.corners][:: a * d - b * c]
        images.append(numbers.get((*sorted(sides(path)), tile.on_wall), -1))
    kept = sorted(images[:anchors]) + sorted(images[anchors:]) == list(range(len(tiles)))
    require(kept, "a symmetry does not keep the tiles")
    return [weight - weights[k] for weight, k in zip(weights, images, strict=True)]
