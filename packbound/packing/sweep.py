"""Bounds on point packing, each beside its closed form and the best packing that we know."""

import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from packbound.checker.fields import Certificate
from packbound.checker.packing import MAX_POINTS
from packbound.common.arguments import read_sizes, require_seconds, whole
from packbound.common.names import DEFAULT_SWEEP, one_or_many, packing_relaxation, parts_of
from packbound.common.results import Result
from packbound.common.rounding import float_up, sqrt_up
from packbound.conic.solvers import solver_named
from packbound.errors import InputError
from packbound.packing.container import SQUARE, Container, read_container
from packbound.packing.oler import oler_distance
from packbound.packing.relaxations.certificate import Solved
from packbound.packing.relaxations.full import require_full_fits, solve_full
from packbound.packing.relaxations.reduced_solve import solve_reduced
from packbound.packing.stored import stored_distance

REDUCED_TOLERANCE, FULL_TOLERANCE = 1e-6, 1e-5
DEFAULT_SEARCH_SECONDS = 900.0

_WITHOUT_A_MODEL = ("oler", "two-point")


@dataclass(frozen=True)
class SweepResult(Result):
    """One relaxation for one n. theta is the squared least distance of the points.

    `value` estimates the relaxation's theta, and `bound` is an upper bound that rests on `basis`:
    a certificate, whose claim is `exact_bound`, or a cited theorem. `excess` is
    distance / best_distance - 1.
    """

    n: int
    relaxation: str
    value: float | None
    bound: float | None
    distance: float | None
    radius: float | None
    closed_form: str | None
    verdict: str  # "matches", "differs" or "no claim"
    seconds: float
    exact_bound: str | None
    best_distance: float | None
    excess: float | None
    basis: str | None
    solver: str | None
    certificate: Certificate | None = field(repr=False, compare=False)
    container: str = "square"


@dataclass(frozen=True)
class Case:
    """One job of a sweep. `search`, `degree` and `time_limit` concern only the two-point bound."""

    n: int
    relaxation: str
    full: bool
    solver: str
    search: bool
    degree: int | None
    time_limit: float
    container: Container = field(default=SQUARE, repr=False)

    @property
    def identity(self) -> str:
        """The square is not named, so that a journal from before containers is still found."""
        return repr(self) + f" in {self.container}" * (self.container != SQUARE)


def plan_sweep(
    sizes: int | str | Iterable[int],
    relaxations: str | Iterable[str],
    *,
    container: str,
    full: bool,
    solver: str,
    search: bool,
    degree: int | None,
    time_limit: float | None,
) -> list[Case]:
    """Every job of a sweep. Whatever is wrong with the request is raised here, before solving."""
    ns = read_sizes(sizes, most=MAX_POINTS)
    walls = read_container(container)
    if relaxations is DEFAULT_SWEEP and walls != SQUARE:  # none were chosen
        relaxations = _WITHOUT_A_MODEL
    names = list(dict.fromkeys(map(packing_relaxation, one_or_many(relaxations))))
    if walls != SQUARE and (models := [name for name in names if name not in _WITHOUT_A_MODEL]):
        raise InputError(
            f"{models[0]} is a relaxation for the unit square only; "
            f"in {walls.words}, use oler or two-point"
        )
    seconds = DEFAULT_SEARCH_SECONDS if time_limit is None else time_limit
    require_seconds(seconds)
    if degree is not None:
        whole("the degree", degree, 1)
    if (search or degree or time_limit) and "two-point" not in names:
        raise InputError(
            "only the two-point relaxation has a search, with a degree and a time limit"
        )
    if (degree or time_limit) and not search:
        raise InputError("a degree and a time limit go with --search (search=True)")
    solver = solver_named(solver, semidefinite=any("sdp" in parts_of(name) for name in names))
    is_full = {
        name: name not in _WITHOUT_A_MODEL and (full or "ord" in parts_of(name)) for name in names
    }
    for name in filter(is_full.get, names):
        require_full_fits(max(ns), name, solver)
    return [
        Case(n, name, is_full[name], solver, search, degree, seconds, walls)
        for n in ns
        for name in names
    ]


def run_case(case: Case, progress: Callable[[str], None] | None = None) -> SweepResult:
    from packbound.packing.relaxations.closed_forms import closed_form_at  # SymPy is slow to import

    started = time.perf_counter()
    container = case.container
    if case.relaxation == "oler":
        theta: Fraction | None = oler_distance(case.n, container) ** 2
        solved, basis = Solved(float(theta or 0), None, None), "cited theorem"
    else:
        solved, basis = _solve(case, progress), "certificate"
        theta = Fraction(solved.certificate["bound"]) if solved.certificate else None
        if theta is not None and container.proved_in != container:
            theta = container.converted(sqrt_up(theta), container.proved_in) ** 2
    distance = None if theta is None else sqrt_up(theta)
    claimed = closed_form_at(case.relaxation, case.n) if container == SQUARE else None
    best = stored_distance(case.n, container)
    return SweepResult(
        n=case.n,
        relaxation=case.relaxation,
        value=solved.value,
        bound=None if theta is None else float_up(theta),
        distance=None if distance is None else float_up(distance),
        radius=None if distance is None else float_up(container.radius_of(distance)),
        closed_form=None if claimed is None else str(claimed),
        verdict=_verdict(solved.value, theta, claimed, case.full),
        seconds=time.perf_counter() - started,
        exact_bound=solved.certificate["bound"] if solved.certificate else None,
        best_distance=best,
        excess=None
        if distance is None or best is None
        else float_up(distance / Fraction(best) - 1),
        basis=None if theta is None else basis,
        solver=solved.solver,
        certificate=solved.certificate,
        container=str(container),
    )


def _solve(case: Case, progress: Callable[[str], None] | None) -> Solved:
    if case.relaxation == "two-point":
        return Solved(None, _two_point_certificate(case, progress), None)
    return (solve_full if case.full else solve_reduced)(case.n, case.relaxation, case.solver)


def _two_point_certificate(
    case: Case, progress: Callable[[str], None] | None
) -> Certificate | None:
    container = case.container.proved_in
    if case.search:
        from packbound.packing.two_point.search import search_certificate

        found = search_certificate(
            case.n, container, degree=case.degree, time_limit=case.time_limit, progress=progress
        )
        missing = f"the two-point search proved nothing for n = {case.n} within its time limit"
    else:
        from packbound.packing.two_point import shipped

        shelf = shipped.shelf_of(container)
        found = None if shelf is None else shelf.certificate(case.n)
        missing = "some of these n have no shipped two-point certificate; --search may find one"
    if found is None:
        warnings.warn(missing, stacklevel=2)
    return found


def _verdict(
    value: float | None, bound: Fraction | None, claimed: Fraction | None, full: bool
) -> str:
    if claimed is None:
        return "no claim"
    tolerance = FULL_TOLERANCE if full else REDUCED_TOLERANCE
    is_near = value is not None and abs(value - claimed) <= tolerance
    return "matches" if is_near and (bound is None or bound >= claimed) else "differs"
