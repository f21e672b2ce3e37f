"""A primal-dual interior-point method (HKM direction, Mehrotra's corrector) for lifted programs.

Such programs have many sparse rows and a few thousand columns. CVXOPT makes the rows dense, and SCS
can need very many steps; here each step is one sparse product and one Cholesky factorisation.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from packbound import deadline
from packbound.conic.program import Array, ConicProgram, Settings, Solution, Status

_MAX_ITERATIONS = 100
_PATIENCE = 8  # steps without a better iterate
_USABLE_ERROR = 1e-4
_TO_THE_BOUNDARY = 0.9
_REFINEMENTS = 2
# Binary variables leave the rows no interior. So a row may miss by this share of the change in its
# dual (the proximal method of multipliers), which also keeps the system well conditioned.
_GIVE = 1e-8


@dataclass(frozen=True)
class _Iterate:
    """The point w, the slacks s and S of the rows and cones, and the duals y, z and Z."""

    w: Array
    s: Array
    S: list[Array]
    y: Array
    z: Array
    Z: list[Array]

    @property
    def gap(self) -> float:
        return float(self.s @ self.z + sum(map(np.vdot, self.S, self.Z)))

    def moved(self, step: "_Iterate", primal: float, dual: float) -> "_Iterate":
        return _Iterate(
            self.w + primal * step.w,
            self.s + primal * step.s,
            [S + primal * dS for S, dS in zip(self.S, step.S, strict=True)],
            self.y + dual * step.y,
            self.z + dual * step.z,
            [Z + dual * dZ for Z, dZ in zip(self.Z, step.Z, strict=True)],
        )

    def room(self, step: "_Iterate") -> tuple[float, float]:
        """How far the primal and the dual part can go along `step`, at most 1."""
        return _room(self.s, step.s, self.S, step.S), _room(self.z, step.z, self.Z, step.Z)


def solve(program: ConicProgram, settings: Settings) -> Solution:
    ones, identities = np.ones(program.inequalities.shape[0]), list(map(np.eye, program.orders))
    start, no_duals = (
        np.eye(1, len(program.objective)).ravel(),
        np.zeros(program.equations.shape[0]),
    )
    best = at = _Iterate(start, ones, identities, no_duals, ones, identities)
    degree = max(len(ones) + sum(program.orders), 1)
    least_error, since_best = np.inf, 0
    began, late = time.monotonic(), False
    with np.errstate(all="ignore"):  # an infeasible program diverges, and then fails below
        for steps in range(_MAX_ITERATIONS):
            error, since_best = _error(program, at), since_best + 1
            if error < least_error:
                best, least_error, since_best = at, error, 0
            stalled = since_best > _PATIENCE * (1 if least_error < _USABLE_ERROR else 3)
            late = steps > 0 and deadline.seconds_left() < (time.monotonic() - began) / steps
            if error <= settings.tolerance or stalled or late or not np.isfinite(error):
                break
            try:
                direction = _newton(program, at)
                guess = direction(0.0, None)
                centring = min((at.moved(guess, *at.room(guess)).gap / (at.gap or 1)) ** 2, 1.0)
                step = direction(centring * at.gap / degree, guess)
                at = at.moved(step, *at.room(step))
            except (linalg.LinAlgError, ValueError):
                break
    if least_error > _USABLE_ERROR and not late:
        return Solution(Status.FAILED, "ipm")
    status = Status.SOLVED if least_error <= 100 * settings.tolerance else Status.INACCURATE
    value = float(program.objective @ best.w)
    return Solution(status, "ipm", value, best.w, best.y, best.z, tuple(best.Z))


def _matrices(program: ConicProgram, w: Array) -> list[Array]:
    return [(cone @ w).reshape(k, k) for cone, k in zip(program.cones, program.orders, strict=True)]


def _weighted_rows(program: ConicProgram, y: Array, z: Array, Z: list[Array]) -> Array:
    cones = (cone.T @ each.ravel() for cone, each in zip(program.cones, Z, strict=True))
    return sum(cones, program.equations.T @ y + program.inequalities.T @ z)


def _error(program: ConicProgram, at: _Iterate) -> float:
    dual = program.objective - _weighted_rows(program, at.y, at.z, at.Z)
    value = program.objective @ at.w
    misses = [
        dual[1:],
        program.equations @ at.w,
        program.inequalities @ at.w - at.s,
        *(wanted - S for wanted, S in zip(_matrices(program, at.w), at.S, strict=True)),
        np.array([at.gap, value - dual[0]]) / (1 + abs(value)),
    ]
    return float(np.max([np.abs(miss).max(initial=0.0) for miss in misses]))


def _newton(program: ConicProgram, at: _Iterate) -> Callable[[float, _Iterate | None], _Iterate]:
    """A function that gives the step towards s z = target, corrected for a first guess."""
    inverses = [linalg.cho_solve(linalg.cho_factor(S), np.eye(len(S))) for S in at.S]
    weights = 1 / (at.s / at.z + _GIVE)
    factor = _cholesky(_schur(program, weights, at.Z, inverses))

    def direction(target: float, guess: _Iterate | None) -> _Iterate:
        pull = (target - (guess.z * guess.s if guess else 0)) / at.z

        def completed(dw: Array) -> _Iterate:
            w = at.w + dw
            dy, dz = -(program.equations @ w) / _GIVE, weights * (pull - program.inequalities @ w)
            ds = pull - at.s - at.s / at.z * dz
            dS = [new - S for new, S in zip(_matrices(program, w), at.S, strict=True)]
            dZ = []
            for k, inverse in enumerate(inverses):
                product = at.Z[k] @ dS[k] + (guess.Z[k] @ guess.S[k] if guess else 0)
                change = target * inverse - product @ inverse - at.Z[k]
                dZ.append((change + change.T) / 2)
            return _Iterate(dw, ds, dS, dy, dz, dZ)

        step = completed(np.zeros_like(at.w))
        for _ in range(1 + _REFINEMENTS):
            end = at.moved(step, 1.0, 1.0)
            excess = _weighted_rows(program, end.y, end.z, end.Z) - program.objective
            dw = linalg.cho_solve(factor, excess[1:], check_finite=False)
            step = completed(step.w + np.concatenate([[0.0], dw]))
        return step

    return direction


def _schur(
    program: ConicProgram, weights: Array, duals: list[Array], inverses: list[Array]
) -> Array:
    rows, equations = program.inequalities, program.equations
    schur = (
        rows.T @ (sparse.diags_array(weights) @ rows) + equations.T @ equations / _GIVE
    ).toarray()
    for cone, Z, inverse in zip(program.cones, duals, inverses, strict=True):
        i, j = np.triu_indices(len(Z))
        entries = sparse.diags_array(np.where(i == j, 0.5, 1.0)) @ cone[i * len(Z) + j]
        used = np.unique(entries.indices)
        entries = sparse.csr_array(entries[:, used].T)
        kronecker = Z[i][:, i] * inverse[j][:, j] + Z[j][:, j] * inverse[i][:, i]
        mixed = Z[i][:, j] * inverse[j][:, i]
        kronecker += mixed + mixed.T
        schur[np.ix_(used, used)] += entries @ (entries @ kronecker).T
    return schur[1:, 1:]


def _cholesky(matrix: Array) -> tuple[Array, bool]:
    """With the least shift that works, since the last steps make the matrix nearly singular."""
    diagonal = np.where(np.diag(matrix) > 0, np.diag(matrix), 1.0)
    for shift in (1e-15, 1e-13, 1e-11, 1e-9):
        shifted = np.array(matrix, order="F")
        np.fill_diagonal(shifted, diagonal * (1 + shift))
        try:
            return linalg.cho_factor(shifted, lower=True, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            continue
    raise linalg.LinAlgError


def _room(vector: Array, step: Array, matrices: list[Array], steps: list[Array]) -> float:
    shrinking = [
        -np.min(step / vector, initial=0.0),
        *(-linalg.eigh(d, M, eigvals_only=True)[0] for M, d in zip(matrices, steps, strict=True)),
    ]
    return float(_TO_THE_BOUNDARY / max(*shrinking, _TO_THE_BOUNDARY))
