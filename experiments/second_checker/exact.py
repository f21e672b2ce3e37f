"""The optima of an exact certificate: they exist, are packings, are rigid, and differ."""

from fractions import Fraction
from functools import partial
from itertools import permutations
from math import gcd

import numpy as np
import sympy

from .claims import apart, dot, require, whole
from .intervals import Interval, Polynomial
from .local_rule import LocalRule


def enclose_solution(equations, centre, places):
    """Krawczyk's test. The map u - Y f(u) contracts the box into itself, and Y is invertible."""
    whole(places, most=4000)
    size, r, bits = len(centre), Fraction(1, 10**places), 8 * places + 100
    require(len(equations) == size > 0, "the equations are not as many as the unknowns")
    point, box = ([Interval.around(a, radius, bits) for a in centre] for radius in (0, r))
    used = [{i for powers in f.terms for i, p in enumerate(powers) if p} for f in equations]
    slopes = [
        {i: f.derivative(i).at(box) for i in some} for f, some in zip(equations, used, strict=True)
    ]
    scales = [max(slope.size() for slope in row.values()) for row in slopes]
    rough = np.zeros((size, size))
    for i, row in enumerate(slopes):
        rough[i, list(row)] = [slope.ends()[0] / scales[i] for slope in row.values()]
    values = [f.at(point) for f in equations]
    for i, floats in enumerate(np.linalg.inv(rough)):
        # Any matrix will do, so take one that intervals hold exactly.
        y = [int(Fraction(a) / scale * 2**bits) for a, scale in zip(floats, scales, strict=True)]
        y = [Interval(a, a, bits) for a in y]
        require(dot(y, values).size() <= r / 2, "the unknowns do not solve the equations")
        entries = [box[0].like(-int(i == j)) for j in range(size)]
        for factor, row in zip(y, slopes, strict=True):
            for j, slope in row.items():
                entries[j] += factor * slope
        require(2 * sum(entry.size() for entry in entries) <= 1, "the solution is not isolated")
    return box


def room(container, points, m, one, i, j):
    """The constraint (i, j) says that this is not negative. All lengths are times `one`."""
    if j >= 0:
        return apart(points[i], points[j]) - m * m
    if container != "square":
        return one * one - dot(points[i], points[i])
    x, y = points[i]
    return [x, one - x, y, one - y][-1 - j]


class Optimum:
    met = False

    def __init__(self, entry, container, n, minimal):
        read = partial(Polynomial.read, unknowns=len(entry["unknowns"]))
        equations = [read(f) for f in entry["equations"]]
        box = enclose_solution(equations, [Fraction(a) for a in entry["unknowns"]], entry["places"])
        one, m = read(entry["denominator"]), read(entry["distance"])
        core = [[read(x) for x in point] for point in entry["core"]]
        rattlers = [[Fraction(x) for x in point] for point in entry["rattlers"]]
        require(len(core) + len(rattlers) == n and core, "an optimum has not n points")
        require(
            {len(p) for p in core + rattlers} == {3 if container == "sphere" else 2},
            "a point has the wrong size",
        )
        scale = one.at(box).inverse()
        self.m = m.at(box) * scale
        require(self.m.low > 0, "the distance is not positive")
        points = [[x.at(box) * scale for x in point] for point in core]
        points += [[scale.like(x) for x in point] for point in rattlers]

        walls = 4 if container == "square" else 1
        others = {(i, j) for i in range(n) for j in range(-walls, i)}
        for i, j, weight in entry["contacts"]:
            require((i, j) in others and i < len(core) and weight > 0, "a contact is ill-formed")
            require(type(weight) is int, "a weight is not whole")
            others.remove((i, j))
            gap = room(container, core, m, one, i, j)
            require(gap.follows_from(equations), "a contact is not exact")
        for i, j in others:
            if container == "sphere" and j < 0:
                require(
                    i >= len(core) and dot(*[rattlers[i - len(core)]] * 2) == 1,
                    "a point is off the sphere",
                )
            else:
                require(
                    room(container, points, self.m, scale.like(1), i, j).low > 0,
                    "a constraint has no room",
                )
        touching = {k for i, j, _ in entry["contacts"] if j >= 0 for k in (i, j)}
        require(len(touching) == len(core), "a point of the core touches no other")

        if minimal:  # It is quicker to put in an unknown, if one equals the distance.
            candidates = [read([[1, i, 1]]) for i, u in enumerate(box) if (u - self.m).has_zero()]
            value, power = read([]), read([[1]])
            top, bottom = next(
                ((u, power) for u in candidates if (m - one * u).follows_from(equations)), (m, one)
            )
            for c in reversed(minimal):
                value, power = value * top + power * c, power * bottom
            require(value.follows_from(equations), "the distance is no root of the polynomial")

        middle = Fraction(container == "square") / 2
        self.core = [[x - middle for x in point] for point in points[: len(core)]]
        self.products = [[dot(p, q) for q in self.core] for p in self.core]
        if container != "square" and (m - one * 2).follows_from(equations):
            self.holds = lambda shapes: len(shapes) == len(core) == 2  # the ends of a diameter
        else:
            self.holds = LocalRule(container, self.core, entry["contacts"]).holds

    def fills(self, shapes):
        """Whether points in these shapes must be a copy of the core. Remembers if it ever is so."""
        self.met |= (holds := self.holds(shapes))
        return holds

    def may_hold(self, other, chosen=()):
        """Whether some points of this core may have the scalar products of the other core."""
        k = len(chosen)
        return k == len(other.core) or any(
            self.may_hold(other, (*chosen, i))
            for i, row in enumerate(self.products)
            if i not in chosen
            and all(
                (row[j] - other.products[k][at]).has_zero() for at, j in enumerate((*chosen, i))
            )
        )


def read_optima(certificate):
    minimal = [int(c) for c in certificate.get("polynomial", [])]
    container, n = certificate["container"], certificate["n"]
    optima = [Optimum(entry, container, n, minimal) for entry in certificate["optima"]]
    require(optima, "there is no optimum")
    ends = [end for optimum in optima for end in optimum.m.ends()]
    low, high = min(ends), max(ends)
    require(0 < Fraction(certificate["below"]) <= low**2, "`below` is not below the optimum")
    require(high**2 < Fraction(certificate["bound"]), "the bound is not above the optimum")
    if "polynomial" in certificate or len(optima) > 1:
        require(
            len(minimal) > 1 and gcd(*minimal) == 1 and minimal[-1] > 0,
            "the polynomial is not primitive",
        )
        require(
            sympy.Poly(minimal[::-1], sympy.Dummy()).is_irreducible, "the polynomial has a factor"
        )
    if len(optima) > 1:
        between = Interval.around((low + high) / 2, (high - low) / 2, optima[0].m.bits)
        slope = Polynomial(((k,), c) for k, c in enumerate(minimal)).derivative(0)
        require(not slope.at([between]).has_zero(), "the optima may have different distances")
    require(not any(a.may_hold(b) for a, b in permutations(optima, 2)), "a core may hold another")
    return optima
