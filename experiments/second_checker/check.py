"""Checks a whole certificate of the kind `exhaustive` or `exact`."""

from fractions import Fraction
from itertools import combinations, pairwise

from .claims import R, apart, require, root_down, whole
from .exact import read_optima
from .finishes import Finish, near_steps
from .kernel import Kernel
from .sphere import near, read_sphere_tiles, widened
from .tiles import gains, read_plane_tiles

ANCHORS = {"square": 0, "circle": 1, "sphere": 2}


def check_packing(certificate, container):
    """The optional packing lies in the container, and shows that the bound is within the gap."""
    points = [[Fraction(x) for x in point] for point in certificate["packing"]]
    require(len(points) == certificate["n"], "the packing has not n points")
    gap, pairs = Fraction(certificate["gap"]), combinations(points, 2)
    least = Fraction(certificate["bound"]) / (1 + gap) ** 2
    if container == "sphere":
        inside = all(x or y or z for x, y, z in points)
        spread = least < 2 and not any(near(p, q, least) for p, q in pairs)
    else:
        square = container == "square"
        inside = all(
            0 <= x <= 1 and 0 <= y <= 1 if square else x * x + y * y <= 1 for x, y in points
        )
        spread = all(apart(p, q) >= least for p, q in pairs)
    require(inside, "a point is outside")
    require(gap > 0 and spread, "the gap is wider")


def check_prefixes(prefixes, tiles, anchors):
    """No prefix begins another, and together they have as many patterns as there are."""
    for prefix in prefixes:
        require(set(prefix) <= {"0", "1"} and len(prefix) <= tiles, "a prefix is no pattern")
        require(prefix.startswith("1" * anchors), "a prefix lacks the anchor")
    require(not any(b.startswith(a) for a, b in pairwise(sorted(prefixes))), "two pieces overlap")
    patterns = sum(2 ** (tiles - len(prefix)) for prefix in prefixes)
    require(patterns == 2 ** (tiles - anchors), "a piece is missing")


def as_set(digits):
    return int("0" + digits[::-1], 2)


def check(certificate, watch=lambda number: None):
    """Returns the number of nodes if the claim is true. If we cannot show that, raises an error.

    `watch` gets the number of each piece, before that piece is searched.
    """
    kind, container, n = certificate["kind"], certificate["container"], certificate["n"]
    known = certificate["format"] == "packbound-certificate" and certificate["version"] == 1
    covered = kind in ("exhaustive", "exact") and container in ANCHORS and "fit" not in certificate
    require(known and covered, "this checker does not cover such a claim")
    weights, order, anchors = certificate["weights"], certificate["order"], ANCHORS[container]
    whole(*weights, most=2**40)
    require(type(n) is int and 2 <= n < 2**20, "n is out of range")
    if "packing" in certificate or "gap" in certificate:
        check_packing(certificate, container)
    optima = read_optima(certificate) if kind == "exact" else []

    # A piece's own bound is smaller and proves more than is claimed, so we do not read it.
    bound = Fraction(certificate["below" if optima else "bound"])
    squared = bound * (2 * R if container == "square" else R) ** 2
    require(2**80 < squared <= 16 * R * R, "the distance is out of range")
    sphere = container == "sphere"
    tiles = (
        read_sphere_tiles(certificate, bound) if sphere else read_plane_tiles(certificate, squared)
    )
    require(len(tiles) < 64, "there are too many tiles")
    require(sorted(order) == list(range(len(tiles))), "the order does not list each tile once")
    tiles = [tiles[k] for k in order]
    all_gains = [gains(tiles, weights, g, anchors) for g in sorted(set(certificate["symmetries"]))]
    prefixes = [piece["prefix"] for piece in certificate["pieces"]]
    check_prefixes(prefixes, len(tiles), anchors)

    kernel = Kernel(
        n, root_down(squared), [widened(t) for t in tiles] if sphere else tiles, all_gains
    )
    finishes = {as_set(finish["pattern"]): finish["steps"] for finish in certificate["finishes"]}
    nears = near_steps(step for steps in finishes.values() for step in steps)
    for number, prefix in enumerate(prefixes):
        watch(number)
        for pattern in kernel.search_piece(as_set(prefix), 2 ** len(tiles) - 2 ** len(prefix)):
            Finish(kernel, pattern, optima).follow(finishes.get(pattern, [["search", 1]]), nears)
    # The optima exist, so a search that refutes one of them has a fault.
    require(all(optimum.met for optimum in optima), "the search has lost an optimum")
    return kernel.problem.nodes
