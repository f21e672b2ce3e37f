"""Certificates of kind `qcqp`: a bound on a QCQP, or its infeasibility.

To bound a polynomial p from below, a proof names inequalities with multipliers, and squares.
Their sum is nonnegative on the feasible set, so there p >= p - sum. That remainder is known
exactly, and is bounded term by term over the box. Poor multipliers make the bound weak, never
wrong.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from packbound.checker.box import ONE, Box, combine, constant
from packbound.checker.fields import Certificate, claim, field, index, rational, require, typed
from packbound.checker.identity import remainder
from packbound.checker.inequalities import Atom, Sign, parse_atom, unit_box_atom, unknown
from packbound.checker.problem import ExactProblem, Polynomial, decode_polynomial
from packbound.checker.qcqp.faces import check_cut
from packbound.checker.wording import counted, shorten

MAX_STEPS_TIMES_VARIABLES = 10**7


@dataclass(frozen=True)
class Facts:
    """What is known of every feasible point whose objective is no worse than `cutoff`."""

    problem: ExactProblem
    box: Box
    cuts: tuple[Polynomial, ...] = ()
    cutoff: Fraction | None = None
    work: int = 0  # spent so far on enumerating faces, for which a certificate has one budget

    @staticmethod
    def given(problem: ExactProblem, cutoff: Fraction | None = None) -> "Facts":
        return Facts(problem, Box(problem.lower, problem.upper), (), cutoff)

    @property
    def sign(self) -> int:
        """The factor that makes the objective one to minimise."""
        return 1 if self.problem.sense == "min" else -1

    def goal(self) -> Polynomial:
        """The objective to minimise, in unit coordinates."""
        return self.box.to_unit(combine((self.sign, self.problem.objective)))

    def atom(self, name: str) -> Atom:
        """The named polynomial in unit coordinates, with what is known of its sign."""
        kind, indices = parse_atom(name)
        box, problem = self.box, self.problem
        on_box = unit_box_atom(kind, indices)
        if on_box is not None and max(indices) <= problem.size:
            holds = (
                not box.is_free(indices[0]) if kind == "t" else all(map(box.is_bounded, indices))
            )
            return on_box if holds else Atom(on_box.polynomial, Sign.UNKNOWN)
        match kind, indices:
            case "ge" | "le" | "eq", (r,) if r <= len(problem.rows):
                row = problem.rows[r - 1]
                side, limit = (-1, row.upper) if kind == "le" else (1, row.lower)
                if limit is not None and (kind != "eq" or row.lower == row.upper):
                    slack = box.to_unit(combine((side, row.polynomial), (-side, constant(limit))))
                    return Atom(slack, Sign.ZERO if kind == "eq" else Sign.NONNEGATIVE)
            case "bin", (j,) if j in problem.integers and box.is_bounded(j):
                origin, width = box.frame[j]
                if origin.denominator == 1 and width == 1:
                    return Atom({(0, j): 1, (j, j): -1}, Sign.ZERO)
            case "cut", (k,) if k <= len(self.cuts):
                return Atom(box.to_unit(self.cuts[k - 1]))
            case "cutoff", () if self.cutoff is not None:
                return Atom(combine((self.sign, constant(self.cutoff)), (-1, self.goal())))
        raise unknown(name)

    def lower_bound(self, target: Polynomial, proof: Any) -> Fraction | None:
        """The lower bound on `target`, in unit coordinates, that the proof gives, if any."""
        rest, denominator = remainder(target, proof, self.atom, self.problem.size)
        least = self.box.least_value(rest)
        return None if least is None else least / denominator

    def after(self, lemmas: Any) -> "Facts":
        """Check one step of lemmas, each against the facts before the step, and add them."""
        lower, upper, cuts = list(self.box.lower), list(self.box.upper), list(self.cuts)
        work = self.work
        for lemma in typed(lemmas, list, "a step"):
            if "cut" in typed(lemma, dict, "a lemma"):
                form = decode_polynomial(lemma["cut"], self.problem.size)
                cuts.append(form)
                if "faces" in lemma:
                    cut = self.box.to_unit(form)
                    work = check_cut(cut, lemma["faces"], self.box, self.atom, work)
                    continue
            else:
                j = index(lemma.get("variable"), 1, self.problem.size, "a lemma's variable")
                value = rational(lemma.get("value"), "a lemma's value")
                require(lemma.get("side") in ("lower", "upper"), "a lemma has no valid 'side'")
                side, limits = (1, lower) if lemma["side"] == "lower" else (-1, upper)
                form = combine((side, {(0, j): ONE, (0, 0): -value}))
                limits[j - 1] = value
            least = self.lower_bound(self.box.to_unit(form), field(lemma, "proof", dict))
            require(least is not None and least >= 0, "a lemma does not follow from its proof")
        # If these bounds cross, no point is feasible, and whatever follows is vacuously true.
        return replace(self, box=Box(tuple(lower), tuple(upper)), cuts=tuple(cuts), work=work)


def check(certificate: Certificate) -> str:
    problem = ExactProblem.decode(field(certificate, "problem", dict))
    bound = claim(certificate)
    cutoff = rational(certificate["cutoff"], "'cutoff'") if "cutoff" in certificate else None
    facts = Facts.given(problem, cutoff)
    steps = field(certificate, "steps", list)
    require(len(steps) * problem.size <= MAX_STEPS_TIMES_VARIABLES, "it has too many steps")
    for step in steps:
        facts = facts.after(step)
    proof = field(certificate, "proof", dict)
    variables, rows = counted(problem.size, "variable"), counted(len(problem.rows), "row")
    subject = f"its problem ({variables}, {rows})"

    if field(certificate, "infeasible", bool):
        require(cutoff is None, "a proof of infeasibility may not assume a cutoff")
        least = facts.lower_bound({}, proof)
        require(least is not None and least >= bound > 0, "the proof reaches no contradiction")
        return f"{subject} is infeasible"

    least = facts.lower_bound(facts.goal(), proof)
    require(least is not None, "the proof leaves a term that has no bound")
    assert least is not None
    if cutoff is not None:
        least = min(least, facts.sign * cutoff)  # the points that the cutoff set aside
    proved = shorten(facts.sign * least, up=facts.sign < 0)
    require(least >= facts.sign * bound, f"the proof gives only the bound {proved}")
    if facts.sign > 0:
        return f"the minimum of {subject} is at least {shorten(bound, up=False)}"
    return f"the maximum of {subject} is at most {shorten(bound, up=True)}"
