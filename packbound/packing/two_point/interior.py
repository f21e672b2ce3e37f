"""One step of a primal-dual interior-point method for the sampled two-point program:

    minimise t   subject to   F PSD,   K(p, q) <= t on far samples,   K(p, p) <= ceiling.

The direction is that of Helmberg, Kojima and Monteiro, with Mehrotra's corrector. Slacks need
not agree with the kernel, so samples may come, go and move between steps.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from packbound.packing.two_point.setting import Space

# A sample counts once in the barrier and F this many times, since samples are so many.
CONE_WEIGHT = 12.0
_TO_BOUNDARY = 0.94
_CORRECTORS = 2


@dataclass(frozen=True)
class Iterate:
    """A primal and dual point, or a direction. `level` is t, and `dual` the multiplier of F."""

    variables: np.ndarray
    level: float
    slacks: np.ndarray
    multipliers: np.ndarray
    dual: np.ndarray

    def moved(self, direction: "Iterate", primal: float, dual: float) -> "Iterate":
        return Iterate(
            self.variables + primal * direction.variables,
            self.level + primal * direction.level,
            self.slacks + primal * direction.slacks,
            self.multipliers + dual * direction.multipliers,
            self.dual + dual * direction.dual,
        )


def duality_gap(space: Space, point: Iterate) -> float:
    cone = np.vdot(space.matrix(point.variables), point.dual)
    return float(point.slacks @ point.multipliers + cone)


def barrier_size(space: Space, samples: int) -> float:
    """The duality gap on the central path, in units of slack * multiplier."""
    return samples + CONE_WEIGHT * len(space.terms)


def step(
    space: Space,
    point: Iterate,
    pairs: np.ndarray,
    far: np.ndarray,
    ceiling: float,
    least_gap: float,
) -> Iterate:
    """The next iterate, which aims at a duality gap of no less than `least_gap`."""
    system = _NewtonSystem(space, point, pairs, far, ceiling)
    gap = duality_gap(space, point)
    affine = system.direction(np.zeros(len(far)), np.zeros_like(point.dual))
    lengths = system.step_lengths(affine)
    reached = duality_gap(space, point.moved(affine, *lengths))
    centre = max(gap * max(reached / gap, 0.4) ** 2, least_gap) / barrier_size(space, len(far))

    damp = min(lengths) ** 0.5  # After a short affine step, its second-order term misleads.
    products = centre - damp * affine.slacks * affine.multipliers
    cone = CONE_WEIGHT * centre * np.eye(len(point.dual))
    cone -= damp * affine.dual @ space.matrix(affine.variables)
    direction = system.direction(products, cone)
    lengths = system.step_lengths(direction)
    for _ in range(_CORRECTORS):
        if min(lengths) > 0.9:
            break
        # Gondzio's corrector: recentre the products that would block a longer step.
        trial = point.moved(direction, *(min(1.0, 1.3 * length + 0.2) for length in lengths))
        reached_products = trial.slacks * trial.multipliers
        change = np.clip(reached_products, 0.2 * centre, 8 * centre) - reached_products
        products = products + np.maximum(change, -8 * centre)
        cone = cone + system.cone_correction(trial, CONE_WEIGHT * centre)
        corrected = system.direction(products, cone)
        longer = system.step_lengths(corrected)
        if sum(longer) < sum(lengths):
            break
        direction, lengths = corrected, longer
    return point.moved(direction, *lengths)


class _NewtonSystem:
    def __init__(
        self, space: Space, point: Iterate, pairs: np.ndarray, far: np.ndarray, ceiling: float
    ) -> None:
        self._space, self._point, self._pairs, self._far = space, point, pairs, far
        self._root = linalg.cholesky(space.matrix(point.variables), lower=True)
        self._inverse_root = linalg.lapack.dtrtri(self._root, lower=True)[0]
        self._inverse = self._inverse_root.T @ self._inverse_root
        dual_root = linalg.cholesky(point.dual, lower=True)
        self._inverse_dual_root = linalg.lapack.dtrtri(dual_root, lower=True)[0]
        limits = np.where(far, point.level, ceiling)
        self._residual = limits - space.kernel(point.variables)(pairs) - point.slacks

        weights = point.multipliers / point.slacks
        matrix = space.newton_matrix(pairs, weights, point.dual, self._inverse)
        matrix[-1, :-1] = -space.values_adjoint(pairs, weights * far)
        matrix[-1, -1] = weights @ far
        matrix[np.diag_indices_from(matrix)] *= 1 + 1e-13
        # The transpose is in Fortran order, so LAPACK factors it in place.
        self._factor = linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)

    def direction(self, products: np.ndarray, cone: np.ndarray) -> Iterate:
        """Newton's step towards feasibility, slack * multiplier = products and dual F = cone."""
        space, point = self._space, self._point
        pull = (products - point.multipliers * self._residual) / point.slacks
        cone_pull = cone @ self._inverse
        gradient = space.matrix_adjoint(cone_pull) - space.values_adjoint(self._pairs, pull)
        right_side = np.append(gradient, pull @ self._far - 1)
        solution = linalg.cho_solve(self._factor, right_side, check_finite=False)
        variables, level = solution[:-1], solution[-1]
        slacks = self._residual + level * self._far - space.kernel(variables)(self._pairs)
        multipliers = (products - point.multipliers * slacks) / point.slacks - point.multipliers
        dual = cone_pull - point.dual @ space.matrix(variables) @ self._inverse - point.dual
        return Iterate(variables, level, slacks, multipliers, space.symmetric_part(dual))

    def step_lengths(self, direction: Iterate) -> tuple[float, float]:
        """The primal and the dual step that keep well inside the cones."""
        point, change = self._point, self._space.matrix(direction.variables)
        return (
            _length(direction.slacks / point.slacks, self._inverse_root, change),
            _length(
                direction.multipliers / point.multipliers, self._inverse_dual_root, direction.dual
            ),
        )

    def cone_correction(self, trial: Iterate, centre: float) -> np.ndarray:
        """The change of dual F that lifts its small eigenvalues at `trial`."""
        product = self._root.T @ trial.dual @ self._space.matrix(trial.variables)
        product = product @ self._inverse_root.T
        values, vectors = np.linalg.eigh((product + product.T) / 2)
        change = (vectors * np.maximum(0.2 * centre - values, 0)) @ vectors.T
        return self._inverse_root.T @ change @ self._root.T


def _length(ratios: np.ndarray, inverse_root: np.ndarray, change: np.ndarray) -> float:
    least = min(ratios.min(), np.linalg.eigvalsh(inverse_root @ change @ inverse_root.T)[0])
    return float(_TO_BOUNDARY / max(-least, _TO_BOUNDARY))
