"""Find the least d that a space of kernels can prove, in a single interior-point run.

With K(p, p) <= n - 1, a kernel proves d once K < -1 on the far pairs. Between the steps of the
interior-point method, the kernel's local maxima join the samples, and d takes a Newton step
towards the value at which the optimal level is just below -1. The duality gap is not allowed to
close faster than these two settle, so the iterate stays well centred while its problem changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from packbound.packing.two_point import interior
from packbound.packing.two_point.interior import Iterate
from packbound.packing.two_point.peaks import climb
from packbound.packing.two_point.setting import Kernel, Setting

_MARGIN = 8e-4  # Left for the proof, below the level -1. It costs half as much in d.
_FINAL_GAP = 2e-3
_STRIDE = 0.03  # The largest relative change of d in a step.
_MAX_STEPS = 80
_PATIENCE = 10  # Where the level hardly depends on d, as for n = 5, d never settles.


@dataclass(frozen=True)
class Candidate:
    """A kernel. With `separation`, no peak was found that would refute a certificate for it."""

    variables: np.ndarray
    distance: float
    gap: float
    separation: float | None = None
    finished: bool = False


@dataclass(frozen=True)
class _Samples:
    """Points of the setting's cube of far pairs where `far`, and of that for p = q elsewhere."""

    setting: Setting
    points: np.ndarray
    far: np.ndarray

    @staticmethod
    def of(setting: Setting, cube: np.ndarray, equal: np.ndarray) -> "_Samples":
        points = np.hstack([cube, np.pad(equal, ((0, len(cube) - len(equal)), (0, 0)))])
        return _Samples(setting, points, np.arange(points.shape[1]) < cube.shape[1])

    def pairs(self, distance: float) -> np.ndarray:
        far = self.setting.far_pairs(self.points, distance)
        return np.where(self.far, far, self.setting.equal_pairs(self.points))


def descend(n: int, setting: Setting, distance: float) -> Iterator[Candidate]:
    """One candidate a step, from a guess at d. A `finished` one is as good as this space allows."""
    space, distance = setting.space, min(distance, setting.longest)
    samples = _Samples.of(setting, *setting.first_samples(2 * space.dimension + 500))
    point = _starting_point(n, samples, distance)
    least_gap, margin, stride, move = 0.0, _MARGIN, _STRIDE, 0.0
    near_misses = 0
    for count in range(_MAX_STEPS):
        try:
            pairs = samples.pairs(distance)
            point = interior.step(space, point, pairs, samples.far, n - 1, least_gap)
        except np.linalg.LinAlgError:  # Rounding has caught up with the method.
            return
        gap = interior.duality_gap(space, point)
        if gap > 2 or point.level > 1:
            yield Candidate(point.variables, distance, gap)
            continue

        kernel = space.kernel(point.variables)
        starts = _most_binding(samples, point, space.dimension // 7 + 20)
        # A grid that never changed would teach the kernel where to hide its peaks. The fine one
        # has the last word, before the far dearer proof.
        for fineness in (2.0 + 0.15 * (count % 4), 4.0):
            resolution = round(fineness * (space.degree + 2))
            floor = point.level - 0.03 - gap
            cube, far = far_peaks(setting, point.variables, distance, resolution, floor, starts)
            equal, diagonal = _diagonal_peaks(setting, point.variables, resolution)
            height = diagonal.max() / (n - 1)
            level = far.max() / height
            holds = level < -1 - margin
            if not holds:
                break
        fall = _fall(kernel, samples, point, distance)
        # After a long stride the level lags behind d, and may hide how far d has overshot.
        closed = holds and gap < 3 * _FINAL_GAP and move < _FINAL_GAP * distance
        finished = closed and (-1 - margin - level) / fall < _FINAL_GAP * distance
        # The proof on the diagonal is the easier, so it gets the smaller share of the margin.
        separation = height * (1 + margin / 4) if holds else None
        yield Candidate(point.variables, distance, gap, separation, finished)
        if finished:  # The caller came back for more, so the proof needs more room.
            margin *= 2
        near_misses += closed
        if near_misses == _PATIENCE:
            return

        # The optimal level lies about half the gap below the present one.
        miss = point.level - max(gap - _FINAL_GAP, 0) / 2 - (-1 - margin - 0.6 * _FINAL_GAP)
        least_gap = max(_FINAL_GAP, min(gap, max(abs(miss), (level - point.level) / 3)))
        if gap < 0.3 or abs(miss) > 0.7 * gap:
            wanted = np.clip(miss, -gap, gap) / fall
            if wanted * move < 0 and abs(wanted) > stride * distance:
                stride /= 2  # The level has a cliff, as at d = 1 for n = 4: close in by bisection.
            move = float(np.clip(wanted, -stride * distance, stride * distance))
            distance = min(distance + move, setting.longest)
        room = np.concatenate([point.level - far, n - 1 - diagonal])
        centre = gap / interior.barrier_size(space, len(samples.far))
        samples, point = _with_peaks(
            samples, point, _Samples.of(setting, cube, equal), room, centre
        )


def far_peaks(
    setting: Setting,
    variables: np.ndarray,
    distance: float,
    resolution: int,
    floor: float,
    starts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Local maxima of K on the far pairs, and their values, from `starts` and from grids."""
    kernel = setting.space.kernel(variables)
    starts = np.hstack([starts, setting.far_starts(variables, distance, resolution, floor)])
    return climb(lambda cube: kernel(setting.far_pairs(cube, distance)), starts, 1.2 / resolution)


def _diagonal_peaks(
    setting: Setting, variables: np.ndarray, resolution: int
) -> tuple[np.ndarray, np.ndarray]:
    kernel, starts = setting.space.kernel(variables), setting.equal_starts(variables, resolution)
    return climb(lambda points: kernel(setting.equal_pairs(points)), starts, 0.5 / resolution)


def _starting_point(n: int, samples: _Samples, distance: float) -> Iterate:
    """A multiple of the identity for F, with multipliers that centre it."""
    space = samples.setting.space
    variables = space.matrix_adjoint(np.eye(len(space.terms)))
    variables /= space.matrix_adjoint(space.matrix(np.ones(space.dimension)))
    values = space.kernel(variables)(samples.pairs(distance))
    scale = 0.7 * (n - 1) / values.max()
    level = 1 + 1.5 * scale * abs(values[samples.far]).max()
    slacks = np.where(samples.far, level, n - 1) - scale * values
    centre = 1 / (1 / slacks[samples.far]).sum()
    dual = interior.CONE_WEIGHT * centre / scale * np.eye(len(space.terms))
    return Iterate(scale * variables, level, slacks, centre / slacks, dual)


def _most_binding(samples: _Samples, point: Iterate, count: int) -> np.ndarray:
    far = np.flatnonzero(samples.far)
    return samples.points[:, far[np.argsort(point.slacks[far])[:count]]]


def _fall(kernel: Kernel, samples: _Samples, point: Iterate, distance: float) -> float:
    """How fast the optimal level falls as d grows, by the envelope theorem."""
    change = kernel(samples.pairs(distance + 1e-6)) - kernel(samples.pairs(distance))
    return max(-float(point.multipliers @ change) / 1e-6, 1e-3)


def _with_peaks(
    samples: _Samples, point: Iterate, peaks: _Samples, room: np.ndarray, centre: float
) -> tuple[_Samples, Iterate]:
    """Add the peaks with much less room than a binding sample has, on the central path.

    No sample is ever dropped: the kernel would grow back into the hole, and the run would cycle.
    """
    far, diagonal = (
        np.average(point.slacks[kind], weights=point.multipliers[kind])
        for kind in (samples.far, ~samples.far)
    )
    usual = np.where(peaks.far, far, diagonal)
    new = room < 0.6 * usual
    slacks = np.maximum(abs(room), usual / 2)[new]
    points = np.hstack([samples.points, peaks.points[:, new]])
    samples = replace(samples, points=points, far=np.append(samples.far, peaks.far[new]))
    multipliers = np.append(point.multipliers, centre / slacks)
    return samples, replace(point, slacks=np.append(point.slacks, slacks), multipliers=multipliers)
