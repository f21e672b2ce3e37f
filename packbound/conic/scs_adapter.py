"""SCS, a first-order solver for large semidefinite programs.

SCS wants Ax + s = b with s in a cone. It stores a symmetric matrix as its lower triangle by
columns, with the entries off the diagonal multiplied by sqrt(2).
"""

import math
import signal
from functools import partial

import numpy as np
import scs
from scipy import sparse

from packbound import deadline
from packbound.conic.program import Array, ConicProgram, Settings, Solution, Status
from packbound.runtime.native import in_background
from packbound.threads import in_main_thread

_STATUS = {
    1: Status.SOLVED,
    2: Status.INACCURATE,
    -1: Status.UNBOUNDED,
    -2: Status.INFEASIBLE,
    -6: Status.UNBOUNDED,
    -7: Status.INFEASIBLE,
}
_INTERRUPTED, _GUESSES = -5, (-6, -7)


def solve(program: ConicProgram, settings: Settings) -> Solution:
    packers = [_packer(order) for order in program.orders]
    packed = [packer @ cone for packer, cone in zip(packers, program.cones, strict=True)]
    rows = sparse.vstack([program.equations, program.inequalities, *packed], format="csc")
    equations, inequalities = program.equations.shape[0], program.inequalities.shape[0]
    data = {
        "A": sparse.csc_matrix(-rows[:, 1:]),
        "b": rows[:, [0]].toarray().ravel(),
        "c": program.objective[1:],
    }
    set_up = partial(
        scs.SCS,
        data,
        {"z": equations, "l": inequalities, "s": program.orders},
        eps_abs=settings.tolerance,
        eps_rel=settings.tolerance,
        max_iters=settings.iterations,
        verbose=False,
    )
    solver = set_up() if program.is_small else in_background(set_up, _take_back_ctrl_c)
    if (seconds := deadline.seconds_left()) == 0:
        return Solution(Status.FAILED, "scs")
    if seconds < math.inf:
        solver.update(time_limit_secs=seconds)  # its clock leaves out the set-up
    run = partial(solver.solve, **_warm_start(settings.start, rows, inequalities, packers))
    result = run() if program.is_small else in_background(run)
    code = result["info"]["status_val"]
    if code == _INTERRUPTED:  # SCS took the signal, so hand it to its owner, who may ignore it
        signal.raise_signal(signal.SIGINT)
        return solve(program, settings)
    status = _STATUS.get(code, Status.FAILED)
    if code in _GUESSES and deadline.out_of_time():
        status = Status.FAILED
    if status not in (Status.SOLVED, Status.INACCURATE):
        return Solution(status, "scs")
    sizes = [equations, inequalities, *(packer.shape[0] for packer in packers)]
    duals = np.split(result["y"], np.cumsum(sizes)[:-1])
    return Solution(
        status,
        "scs",
        value=float(result["info"]["pobj"] + program.objective[0]),
        point=np.concatenate([[1.0], result["x"]]),
        equation_duals=duals[0],
        inequality_duals=duals[1],
        cone_duals=tuple(
            (packer.T @ dual).reshape(order, order)
            for packer, dual, order in zip(packers, duals[2:], program.orders, strict=True)
        ),
    )


def _take_back_ctrl_c() -> None:
    """SCS installs a handler for its set-up too, and then forgets what that has caught."""
    if in_main_thread() and (handler := signal.getsignal(signal.SIGINT)) is not None:
        signal.signal(signal.SIGINT, handler)


def _packer(order: int) -> sparse.csr_array:
    """The isometry from a flattened symmetric matrix to SCS's triangle."""
    i, j = np.triu_indices(order)
    weight = np.where(i == j, 0.5, math.sqrt(0.5))
    entry = np.arange(len(i))
    return sparse.csr_array(
        (np.tile(weight, 2), (np.tile(entry, 2), np.concatenate([i * order + j, j * order + i]))),
        shape=(len(i), order * order),
    )


def _warm_start(
    start: Solution | None,
    rows: sparse.csc_array,
    inequalities: int,
    packers: list[sparse.csr_array],
) -> dict[str, Array]:
    if start is None or not start.is_usable:
        return {}
    new_rows = np.zeros(inequalities - len(start.inequality_duals))
    cones = [packer @ dual.ravel() for packer, dual in zip(packers, start.cone_duals, strict=True)]
    return {
        "x": start.point[1:],
        "y": np.concatenate([start.equation_duals, start.inequality_duals, new_rows, *cones]),
        "s": rows @ start.point,
    }
