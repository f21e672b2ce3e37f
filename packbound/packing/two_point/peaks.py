"""Sample a unit cube, and find the local maxima of a function on it."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

_DIFFERENCE = 1e-5
_CLIMBS = 8


def spread(dimension: int, count: int, degree: int) -> np.ndarray:
    """Up to four evenly spread coordinates, many on the faces, and most of all on the rim."""
    # The additive recurrence on powers of the root of x^5 = x + 1 has low discrepancy.
    steps = 1.1673039782614187 ** -np.arange(1.0, dimension + 1)
    overhang = 0.7 / degree
    cube = (0.5 + np.outer(steps, np.arange(count))) % 1 * (1 + 2 * overhang) - overhang
    cube[0] = np.where(np.arange(count) % 5 == 0, 0, cube[0])
    return np.clip(cube, 0, 1)


def grid_peaks(values: np.ndarray, axes: tuple[np.ndarray, ...], floor: float) -> np.ndarray:
    """The nodes above `floor` that are no lower than their neighbours along any axis."""
    peak = values > floor
    for axis in range(values.ndim):
        line, flags = np.moveaxis(values, axis, 0), np.moveaxis(peak, axis, 0)
        rises = line[1:] > line[:-1]
        flags[1:] &= rises
        flags[:-1] &= ~rises
    return np.array([nodes[index] for nodes, index in zip(axes, np.nonzero(peak), strict=True)])


def climb(
    function: Callable[[np.ndarray], np.ndarray], starts: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """Projected Newton ascent in the unit cube from all starts at once, with repeats removed."""
    points, values = starts.copy(), function(starts)
    radii = np.full(len(values), radius)
    moving = np.arange(len(values))
    for _ in range(_CLIMBS):
        here = points[:, moving]
        gradient, hessian = _derivatives(function, here, values[moving])
        free = ~((here.T <= 0) & (gradient < 0) | (here.T >= 1) & (gradient > 0))
        curvature, axes = np.linalg.eigh(-hessian * free[:, None] * free[:, :, None])
        along = np.einsum("nij,ni->nj", axes, gradient * free)
        along /= np.maximum(curvature, np.abs(along) / radii[moving, None] + 1e-9)
        trial = np.clip(here + np.einsum("nij,nj->in", axes, along), 0, 1)
        gain = function(trial) - values[moving]
        better = gain > 0
        points[:, moving[better]] = trial[:, better]
        values[moving[better]] += gain[better]
        radii[moving[~better]] /= 4
        moving = moving[np.abs(gain) > 2e-5]
    order = np.argsort(-values)
    _, kept = np.unique(np.round(points[:, order] * 8 / radius), axis=1, return_index=True)
    return points[:, order[kept]], values[order[kept]]


def _derivatives(
    function: Callable[[np.ndarray], np.ndarray], points: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    steps = _DIFFERENCE * np.eye(len(points))[:, :, None]
    ahead = np.array([function(points + step) for step in steps])
    behind = np.array([function(points - step) for step in steps])
    hessian = np.empty((len(values), len(points), len(points)))
    for i in range(len(points)):
        hessian[:, i, i] = ahead[i] + behind[i] - 2 * values
    for i, j in combinations(range(len(points)), 2):
        both = function(points + steps[i] + steps[j])
        hessian[:, i, j] = hessian[:, j, i] = both - ahead[i] - ahead[j] + values
    return (ahead - behind).T / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2
