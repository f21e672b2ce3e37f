"""HiGHS, as shipped in SciPy, for programs with no semidefinite cone.

At a time limit SciPy returns no iterate, so the solve fails.
"""

import numpy as np
from scipy.optimize import linprog

from packbound.conic.program import ConicProgram, Settings, Solution, Status
from packbound.runtime import deadline

_STATUS = {0: Status.SOLVED, 2: Status.INFEASIBLE, 3: Status.UNBOUNDED}
_TIGHTEST_TOLERANCE = 1e-10  # HiGHS rejects less
_INTERIOR_POINT_FROM = 2000  # lifted programs are degenerate, which slows the simplex method


def solve(program: ConicProgram, settings: Settings) -> Solution:
    equations, inequalities = program.equations, program.inequalities
    tolerance = min(max(settings.tolerance / 10, _TIGHTEST_TOLERANCE), 1e-7)
    result = linprog(
        program.objective[1:],
        A_ub=-inequalities[:, 1:],
        b_ub=inequalities[:, [0]].toarray().ravel(),
        A_eq=equations[:, 1:],
        b_eq=-equations[:, [0]].toarray().ravel(),
        bounds=(None, None),
        method="highs-ipm" if inequalities.shape[0] >= _INTERIOR_POINT_FROM else "highs-ds",
        options={
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
            "time_limit": deadline.seconds_left(),
        },
    )
    status = _STATUS.get(result.status, Status.FAILED)
    if status is not Status.SOLVED:
        return Solution(status, "highs")
    # SciPy's marginals are derivatives of the optimum by the right-hand sides.
    return Solution(
        status,
        "highs",
        value=float(result.fun + program.objective[0]),
        point=np.concatenate([[1.0], result.x]),
        equation_duals=result.eqlin.marginals,
        inequality_duals=-result.ineqlin.marginals,
    )
