"""Which points of a case stand for the core of an optimum, so that the local rule applies."""

from itertools import permutations, product

import numpy as np

from packbound.checker.exact.local_rule import Core, LocalRule
from packbound.checker.exhaustive.replay import Case, Search

_MARGIN = 1.01  # on the radii, as the checker's rule need not round alike on every machine
_WORTH_MATCHING = 0.2  # a ball's radius, as a share of the distance
_LAG = 100  # how many times wider its ball must be
_NEIGHBOURS = 1.4  # in distances, the most between two places that may stand for a contact


class NearSteps:
    def __init__(self, search: Search) -> None:
        self._search, self._rules = search, [LocalRule(core) for core in search.cores]

    def step(self, case: Case, tiles: np.ndarray) -> list[object] | None:
        """The step that ends this settled case, if there is one."""
        if not self._rules:
            return None
        centres, radii = (each[tiles] for each in self._search.balls(case))
        for k, (core, rule) in enumerate(zip(self._search.cores, self._rules, strict=True)):
            small = np.flatnonzero(radii < _WORTH_MATCHING * _distance(core))
            if len(small) >= len(core.points):
                points = small[best_match(core, centres[small])[1]]
                is_whole = len(set(points)) == len(points)
                if is_whole and rule.holds(centres[points], _MARGIN * radii[points]):
                    return ["near", k, tiles[points].tolist()]
        return None

    def laggard(self, case: Case, tiles: np.ndarray, is_stressed: np.ndarray) -> int | None:
        """The point of a core that is known least well, if the stressed ones are known far better.

        A core with spare contacts may be held by a part of itself, and splits of that part alone
        would never let the local rule apply.
        """
        points, radii = self.likely_core(case, tiles), self._search.balls(case)[1][tiles]
        if radii[points].max(initial=0) > _LAG * radii[is_stressed].max(initial=0):
            return int(points[radii[points].argmax()])
        return None

    def likely_core(self, case: Case, tiles: np.ndarray) -> np.ndarray:
        """The points, counted along `tiles`, that lie roughly as those of some core do."""
        likely, centres = np.zeros(len(tiles), bool), self._search.balls(case)[0][tiles]
        for core in self._search.cores:
            miss, points = best_match(core, centres)
            likely[points] |= miss < _WORTH_MATCHING * _distance(core)
        return np.flatnonzero(likely)


def best_match(core: Core, places: np.ndarray) -> tuple[float, np.ndarray]:
    """For each point of the core the nearest place, and the greatest miss, in the best image."""
    images = core.points @ _symmetries(core, places)
    squares = (images**2).sum(axis=2)[..., None] + (places**2).sum(axis=1) - 2 * images @ places.T
    best = squares.min(axis=2).sum(axis=1).argmin()
    nearest = squares[best].argmin(axis=1)
    return float(np.linalg.norm(images[best] - places[nearest], axis=1).max()), nearest


def _symmetries(core: Core, places: np.ndarray) -> np.ndarray:
    """Matrices that multiply rows. If round, each takes a frame of the core to one of places."""
    x, dimension = core.points, core.points.shape[1]
    if not core.is_round:
        orders, signs = permutations(np.eye(dimension)), list(product((1, -1), repeat=dimension))
        return np.array([np.array(order) * sign for order in orders for sign in signs])
    if dimension == 2:
        ours, theirs = x[None, [(x**2).sum(axis=1).argmax()]], places[:, None]
    else:
        apart = np.linalg.norm(places[:, None] - places, axis=2)
        pairs = np.argwhere(apart <= max(_NEIGHBOURS * _distance(core), np.sort(apart)[:, 1].min()))
        ours, theirs = x[None, _a_contact(core)], places[pairs[pairs[:, 0] != pairs[:, 1]]]
    frames = _frames(theirs)
    mirrored = frames * np.append(np.ones(dimension - 1), -1)
    return np.asarray(_frames(ours) @ np.vstack([frames, mirrored]).transpose(0, 2, 1))


def _frames(vectors: np.ndarray) -> np.ndarray:
    """For each list of vectors, orthonormal columns that begin as Gram and Schmidt's would."""
    q, r = np.linalg.qr(vectors.transpose(0, 2, 1), mode="complete")
    q[:, :, :-1] *= np.where(r.diagonal(axis1=1, axis2=2) < 0, -1, 1)[:, None]
    return np.asarray(q)


def _a_contact(core: Core) -> list[int]:
    return next([i, j] for i, j, _ in core.contacts if j >= 0)


def _distance(core: Core) -> float:
    return float(np.linalg.norm(np.subtract(*core.points[_a_contact(core)])))
