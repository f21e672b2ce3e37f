"""Public functions for point packing."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from packbound.checker.packing import MAX_POINTS
from packbound.common.arguments import read_sizes
from packbound.common.names import DEFAULT_SWEEP, packing_relaxation, parts_of
from packbound.common.results import Results
from packbound.errors import InputError
from packbound.packing.relaxations.full import full_model, packing_box
from packbound.packing.sweep import SweepResult, plan_sweep, run_case

if TYPE_CHECKING:
    import picos


def sweep(
    n: int | str | Iterable[int] = "2..50",
    relaxations: str | Iterable[str] = DEFAULT_SWEEP,
    *,
    container: str = "square",
    full: bool = False,
    solver: str = "auto",
    search: bool = False,
    degree: int | None = None,
    time_limit: float | None = None,
) -> Results[SweepResult]:
    """Proved bounds on packing n points in the unit square, beside their closed forms.

    The relaxations are the paper's six by default. In another `container` there are only `oler`
    and `two-point`.

    `full` solves the models without the symmetry reduction. With `search`, the `two-point` bound is
    found anew, at the given `degree` and in `time_limit` seconds an n, instead of looked up.
    """
    cases = plan_sweep(
        n,
        relaxations,
        container=container,
        full=full,
        solver=solver,
        search=search,
        degree=degree,
        time_limit=time_limit,
    )
    return Results(map(run_case, cases))


def packing_to_picos(n: int, relaxation: str = "sdp+rlt") -> "picos.Problem":
    """The full relaxation as a PICOS problem in the variables x, X, y, Y and theta."""
    from packbound.qcqp.lifted.export import as_picos, with_all_triangles

    (n,), relaxation = read_sizes([n], most=MAX_POINTS), packing_relaxation(relaxation)
    if relaxation in ("oler", "two-point"):
        raise InputError(f"{relaxation} is not a finite model, so PICOS cannot hold it")
    parts, model = parts_of(relaxation), full_model(n, relaxation)
    groups = [
        ("x", "X", range(1, n + 1)),
        ("y", "Y", range(n + 1, 2 * n + 1)),
        ("theta", None, range(2 * n + 1, 2 * n + 2)),
    ]
    model = with_all_triangles(model) if "tri" in parts else model
    return as_picos(model, packing_box(n, "sym" in parts), groups, "max")
