"""Refutes one whole pattern. The certificate's steps are followed, but not trusted."""

from collections import Counter
from itertools import combinations, permutations
from statistics import median

from .claims import R, apart, dot, require, root_up, whole
from .kernel import array
from .sphere import great_circle

NORMALS = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
MOST_LEVELS = 450  # for the certificate's splits, and as many again for our own
MOST_OWN_SPLITS = 100_000  # or rounds of trimming, for one step. Sphere 19 needs over 30,000.


def near_steps(steps):
    return {(step[1], tuple(step[2])) for step in steps if step[0] == "near"}


class Finish:
    def __init__(self, kernel, pattern, optima):
        self.kernel, self.optima = kernel, optima
        self.held = [k for k in range(len(kernel.tiles)) if pattern >> k & 1]
        self.loads = Counter()  # how much each tile matters to the present step
        kernel.start(pattern, 0, tolerance=0.005)

    def borrow(self, all_nears):
        """A pattern may miss an optimum by less than our rounding, and have no step for it.
        So we try the steps `near` of other patterns, with up to two tiles exchanged."""
        for number, tiles in all_nears:
            if len(lost := set(tiles) - set(self.held)) <= 2:
                for spares in permutations(set(self.held) - set(tiles), len(lost)):
                    swap = dict(zip(lost, spares, strict=True))
                    yield number, tuple(swap.get(k, k) for k in tiles)

    def follow(self, steps, all_nears):
        nears = near_steps(steps) or set(self.borrow(all_nears))
        self.nears = [self.near(*near) for near in sorted(nears)]
        alive = [self.kernel("survives", 0)]  # for each case on the kernel's stack
        for name, *arguments in steps:
            level = len(alive) - 1
            require(0 <= level < MOST_LEVELS, "a finish is no tree, or is too deep")
            if name == "split":
                line = self.line(*arguments)
                alive[level:] = self.split(level, *line) if alive[level] else (False, False)
            elif name == "turn":
                alive[level] = alive[level] and self.turn(level, *arguments[:3])
            elif alive.pop():
                self.splits_left, self.loads = MOST_OWN_SPLITS, Counter()
                step = {"search": self.search, "stress": self.stress, "near": self.near}[name]
                self.close(level, step(*arguments))
        require(not alive, "a finish leaves a case open")

    def line(self, k, s, offset):
        """The tile, offset and normal of a step."""
        whole(k, s, offset, most=8 * R)
        require(k in self.held and 0 <= s < 4, "a step names no held tile or no normal")
        if mirror := self.kernel.tiles[k].mirror:
            return k, 0, *great_circle(mirror, *NORMALS[s], offset)
        return k, offset, *NORMALS[s]

    def keep(self, level, sign, k, offset, *normal):
        normal = array(sign * x for x in normal)
        return self.kernel("survives_half", level, k, sign * offset, normal)

    def split(self, level, *line):
        """Puts the upper half at this level and the lower one above it. Tells which survive."""
        self.kernel("push", level)
        return self.keep(level, -1, *line), self.keep(level + 1, 1, *line)

    def close(self, level, closes):
        """Our shapes are not the prover's. So where its step fails, we trim or split them."""
        while not closes(level) and (dropped := self.kernel("trim", level)) >= 0:
            self.splits_left -= 1
            require(self.splits_left and level < 2 * MOST_LEVELS, "a case is not refuted")
            # Our splits overlap a little and our turns differ, so any leaf may hold an optimum.
            tiny = MOST_OWN_SPLITS - self.splits_left > 20 and self.is_tiny(level)
            if tiny and any(near(level) for near in self.nears):
                return
            if dropped > 2:
                continue
            loads = {} if tiny else self.loads
            tile = max(loads, key=lambda k: loads[k] * self.width(level, k), default=-1)
            self.kernel("suggest_split", level, tile, line := array([0] * (2 + self.kernel.axes)))
            upper, lower = self.split(level, *line)
            if lower:
                self.close(level + 1, closes)
            if not upper:
                return

    def is_tiny(self, level):
        return median(self.width(level, k) for k in self.held) < 2**40

    def width(self, level, k):
        return max(apart(p, q) for p, q in combinations(self.kernel.shape(level, k), 2))

    def search(self, nodes):
        """This step gives no hint, so our own trimming and splitting must do all the work."""
        return lambda level: False

    def stress(self, forces):
        require(self.kernel.axes == 2 and len(forces) < 2**12, "this stress is not possible")
        walls = 0
        for i, j, x, y in forces:
            whole(i, j, x, y, most=2**40)
            require(i in self.held and j in (-1, *self.held) and i != j, "a force has no place")
            self.loads.update({k: abs(x) + abs(y) for k in (i, j) if k >= 0})
            if j == -1:
                require(self.kernel.tiles[i].radius, "a force has no wall")
                walls -= root_up(self.kernel.tiles[i].radius ** 2 * (x * x + y * y))
        arguments = len(forces), array(x for force in forces for x in force), *divmod(walls, 2**60)
        return lambda level: not self.kernel("survives_stress", level, *arguments)

    def near(self, number, tiles):
        require(0 <= number < len(self.optima), "a step names no optimum")
        require(len(set(tiles) & set(self.held)) == len(tiles), "a step names wrong tiles")
        self.loads.update(tiles)
        return lambda level: self.optima[number].fills([self.kernel.shape(level, k) for k in tiles])

    def turn(self, level, k, s, offset):
        """Turns the packing until the point of tile k is on a line. We find our own widening m."""
        line = self.line(k, s, offset)
        require(s in (0, 2) and self.kernel.tiles[k].radius, "this turn is not possible")
        along, across = list(zip(*self.kernel.shape(level, k), strict=True))[:: 1 - s]
        w, v = max(abs(x - offset) for x in along), max(min(across), -max(across), 1)
        m = 2 + int(2 * w * R / (v + max(v * v - 4 * w * R, 0) ** 0.5))
        require(v * m - m * m >= w * R, "a turn is too wide")
        for j in self.held:
            corners = self.kernel.shape(level, j)
            h = [max(dot(N, p) for p in corners) + root_up(dot(N, N) * m * m) for N in NORMALS]
            require(max(h) <= 3 * R, "a turn is too wide")
            self.kernel.set_shape(level, j, [corner(h, i) for i in range(8)])
        return self.keep(level, 1, *line) and self.keep(level, -1, *line)


def corner(h, i):
    """Where two sides of the octagon N . p <= h meet. Their normals have the determinant 1."""
    (a, b), (c, d) = NORMALS[i - 1], NORMALS[i]
    return h[i - 1] * d - h[i] * b, h[i] * a - h[i - 1] * c
