"""Solving an assembly, and restating its multipliers in the names that the checker knows.

At a feasible point every copy of a product equals the product, so the links between pieces drop
out of the proof. What remains are named rows, squares, and one cut for each piece that needs it.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction

from packbound.checker.box import combine
from packbound.checker.fields import InvalidCertificate
from packbound.checker.problem import Polynomial
from packbound.conic import solvers
from packbound.qcqp.bound import relax_model
from packbound.qcqp.certify import Proof
from packbound.qcqp.implied import Lemma
from packbound.qcqp.pieces.assembly import Assembly, function_row, link_row
from packbound.qcqp.pieces.numbers import shortened
from packbound.qcqp.pieces.piece import MatrixPiece
from packbound.qcqp.presolve import Presolved
from packbound.qcqp.relaxed import Relaxed

Proved = tuple[Fraction, Proof]


def relax_assembly(assembly: Assembly, solver: str, target: Polynomial | None = None) -> Relaxed:
    """Solve and prove. `target` is what functions[0] underestimates, by default the objective."""
    presolved, model = assembly.presolved, assembly.model()
    solvers.solver_named(solver, semidefinite=bool(model.cones))
    restating = _Restating(
        presolved.problem,
        presolved.facts,
        assembly=assembly,
        target=presolved.goal if target is None else target,
    )
    relaxed = relax_model(restating, model, solver, triangles=False)
    start = None if relaxed.start is None else relaxed.start[: presolved.problem.size]
    result = Relaxed(presolved, relaxed.solver, relaxed.value, start=start)
    found = relaxed.contradiction or relaxed.proved
    if found is None:
        return result
    proof = dict(found[1])
    if cuts := proof.pop("cuts"):
        result = replace(result, presolved=with_checked_cuts(presolved, cuts))
    if relaxed.contradiction:
        return replace(result, contradiction=(found[0], proof))
    return replace(result, proved=(found[0], proof))


def with_checked_cuts(presolved: Presolved, *steps: list[Lemma]) -> Presolved:
    """Put the cuts in the certificate, but not among the rows that local search must respect."""
    return replace(presolved, steps=(*presolved.steps, *steps))


@dataclass(frozen=True)
class _Restating(Presolved):
    """Takes proofs about an assembly's model. Each proof that it returns carries its "cuts"."""

    assembly: Assembly = field(kw_only=True)
    target: Polynomial = field(kw_only=True)

    def prove(self, proof: Proof, target: Polynomial | None = None) -> Proved | None:
        return self._restated(self.target, proof, Fraction(1))

    def refute(self, proof: Proof) -> Proved | None:
        proved = self._restated({}, proof, Fraction(0))
        return proved if proved is not None and proved[0] > 0 else None

    def _restated(self, target: Polynomial, proof: Proof, on_objective: Fraction) -> Proved | None:
        assembly, presolved = self.assembly, self.assembly.presolved
        duals = {name: Fraction(text) for name, text in proof["multipliers"].items()}
        weights = [on_objective] + [
            duals.get(function_row(k), Fraction(0)) for k in range(1, len(assembly.functions))
        ]
        multipliers = _named_multipliers(assembly, duals, weights)
        try:
            if cuts := _cuts(assembly, duals, weights):
                first = len(presolved.facts.cuts) + 1
                multipliers |= {f"cut{k}": "1" for k, _ in enumerate(cuts, start=first)}
                presolved = presolved.with_step(cuts)
        except InvalidCertificate:  # the numbers grew past the format's limits
            return None
        restated = {"multipliers": multipliers, "squares": _squares(assembly, proof)}
        proved = presolved.prove(restated, target)
        return None if proved is None else (proved[0], proved[1] | {"cuts": cuts})


def _named_multipliers(
    assembly: Assembly, duals: dict[str, Fraction], weights: list[Fraction]
) -> dict[str, str]:
    total: dict[str, Fraction] = defaultdict(Fraction)
    total.update((name, dual) for name, dual in duals.items() if not name.startswith("#"))
    for function, weight in zip(assembly.functions, weights, strict=True):
        for name, part in function.parts.items():
            total[name] += weight * part
    matrices = (piece for piece in assembly.columns if isinstance(piece, MatrixPiece))
    opposites = {name: other for piece in matrices for name, other in piece.opposites.items()}
    for name, multiplier in list(total.items()):
        left, _, right = name.partition("*")
        if multiplier < 0 and left in opposites:
            total[f"{opposites[left]}*{right}"] -= total.pop(name)
    return {name: str(shortened(c)) for name, c in total.items() if c}


def _cuts(assembly: Assembly, duals: dict[str, Fraction], weights: list[Fraction]) -> list[Lemma]:
    """A piece's share of the Lagrangian is its products, tilted by the duals of its links."""
    terms = defaultdict(list)
    for share, weight in zip(assembly.shares, weights, strict=True):
        for piece, products in share.items():
            terms[piece].append((weight, products))
    cuts = []
    for piece, columns in assembly.columns.items():
        if not isinstance(piece, MatrixPiece):
            tilt = {(0, j): duals.get(link_row(columns, j), Fraction(0)) for j in piece.variables}
            cuts.append(piece.cut(assembly.presolved, combine((1, tilt), *terms[piece])))
    return [cut for cut in cuts if cut is not None]


def _squares(assembly: Assembly, proof: Proof) -> list[dict[str, object]]:
    """The squares of the matrices, on the variables that their columns copy."""
    original = {0: 0}
    for piece, columns in assembly.columns.items():
        if isinstance(piece, MatrixPiece):
            original.update(zip(columns, piece.variables, strict=True))
    return [
        block | {"variables": [original[j] for j in block["variables"]]}
        for block in proof["squares"]
        if block["variables"][0] == 0
    ]
