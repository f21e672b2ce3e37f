"""Compiles search.cpp, and passes a problem to it."""

import ctypes
import subprocess
import tempfile
from functools import cache
from itertools import product, starmap
from math import dist
from pathlib import Path

from .claims import require

Int = ctypes.c_int64
# Floating point decides nothing, so the compiler may reorder it.
FLAGS = "-std=c++17 -O3 -march=native -ffast-math -fopenmp-simd -fPIC -fno-semantic-interposition"


class Problem(ctypes.Structure):
    _fields_ = (
        *((name, Int) for name in ("n", "tiles", "symmetries", "distance")),
        ("radius", Int * 64),
        ("on_wall", Int),
        ("neighbours", Int * 64),
        ("gain", Int * 64 * 7),
        ("ranking", Int * 64 * 7),
        ("tolerance", ctypes.c_double),
        ("nodes", Int),
        ("many_left", Int),
        ("left", Int * 4096),
    )


@cache
def library(axes):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).with_name("search.cpp")
        options = [*FLAGS.split(), "-Wno-psabi", f"-DAXES={axes}"]
        subprocess.run(["g++", *options, "-c", source], check=True, cwd=folder)
        subprocess.run(["g++", "-shared", "search.o", "-o", "search.so"], check=True, cwd=folder)
        return ctypes.CDLL(f"{folder}/search.so")


def array(numbers):
    numbers = list(numbers)
    return (Int * len(numbers))(*numbers)


class Kernel:
    """The compiled search. Its state is global, so only the newest kernel may be used."""

    def __init__(self, n, distance, tiles, gains):
        self.axes, self.tiles = len(tiles[0].corners[0]), tiles
        self.library = library(self.axes)
        self.library.the_problem.restype = ctypes.POINTER(Problem)
        self.problem = problem = self.library.the_problem().contents
        problem.n, problem.tiles, problem.symmetries = n, len(tiles), len(gains)
        problem.distance, problem.nodes = distance, 0
        problem.on_wall = sum(tile.on_wall << k for k, tile in enumerate(tiles))
        for k, tile in enumerate(tiles):
            gaps = [min(starmap(dist, product(tile.corners, t.corners))) for t in tiles]
            near = [j for j, gap in enumerate(gaps) if gap < 1.05 * distance and j != k]
            problem.radius[k], problem.neighbours[k] = tile.radius, sum(2**j for j in near)
        for g, gain in enumerate(gains):
            problem.gain[g][: len(tiles)] = gain
            problem.ranking[g][: len(tiles)] = sorted(range(len(tiles)), key=lambda k: -gain[k])

    def __call__(self, name, *arguments):
        return getattr(self.library, name)(*(Int(x) if type(x) is int else x for x in arguments))

    def start(self, held, undecided, tolerance):
        """Makes level 0 the case in which the shapes are the tiles."""
        self.problem.tolerance = tolerance
        self("start", held, undecided)
        for k, tile in enumerate(self.tiles):
            self.set_shape(0, k, tile.corners)

    def search_piece(self, held, undecided):
        """The patterns of a piece that the search leaves."""
        self.start(held, undecided, tolerance=0.01)
        self("search_piece")
        require(self.problem.many_left <= len(self.problem.left), "too many patterns are left")
        return self.problem.left[: self.problem.many_left]

    def set_shape(self, level, k, corners):
        self("set_shape", level, k, len(corners), array(x for corner in corners for x in corner))

    def shape(self, level, k):
        flat = (Int * (self.axes * 8))()
        size = self("get_shape", level, k, flat)
        return [flat[self.axes * j : self.axes * (j + 1)] for j in range(size)]
