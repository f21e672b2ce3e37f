"""Conjecture 1 of the paper, and our own closed forms, proved for every n in their ranges.

Conjecture 1 was first proved by A. Khajavirad (arXiv:2404.03091). This proof is checked by machine,
against the reduced model that the sweep solves.
"""

from collections.abc import Callable
from dataclasses import dataclass

from packbound.common.names import parts_of
from packbound.common.results import Result, Results
from packbound.packing.relaxations.closed_forms import CLOSED_FORMS, ClosedForm, n
from packbound.packing.relaxations.for_all_n.cases import Case, cases_from
from packbound.packing.relaxations.for_all_n.optimality import optimal_value
from packbound.packing.relaxations.for_all_n.signs import NotProved, exact, is_zero, require
from packbound.packing.relaxations.for_all_n.witnesses import Witness, witness_for
from packbound.packing.relaxations.symmetry import PointClass

WitnessRule = Callable[[tuple[PointClass, ...], frozenset[str]], Witness]


@dataclass(frozen=True)
class ProofResult(Result):
    """Whether theta is `closed_form` for all n >= `from_n`; if not, `reason` names the step."""

    claim: str
    relaxation: str
    from_n: int
    closed_form: str
    proved: bool
    reason: str | None


def prove() -> Results[ProofResult]:
    """Prove the closed forms for every n. Those that we only conjecture are not listed."""
    return Results(prove_claim(form) for form in CLOSED_FORMS if not form.is_conjecture)


def prove_claim(form: ClosedForm, rule: WitnessRule = witness_for) -> ProofResult:
    reason = None
    try:
        for case in cases_from(form.from_n, "sym" in parts_of(form.relaxation)):
            _prove_case(form, case, rule)
    except NotProved as failure:
        reason = str(failure)
    proved = reason is None
    return ProofResult(form.claim, form.relaxation, form.from_n, form.formula, proved, reason)


def _prove_case(form: ClosedForm, case: Case, rule: WitnessRule) -> None:
    parts = parts_of(form.relaxation)
    try:
        # On a residue, floor(k + constant) is k + floor(constant); `exact` refuses any floor left.
        claimed = exact(form.expression.xreplace({n: case.n}), "the closed form")
        value = optimal_value(case.classes, parts, rule(case.classes, parts))
        require(is_zero(value - claimed), f"the value is {value}, and not {claimed}")
    except NotProved as failure:
        raise NotProved(f"at n = {case.n}, {failure}") from None
