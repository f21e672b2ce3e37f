"""One conic model from functions and the pieces that stand in for their products."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from packbound.checker.box import combine
from packbound.checker.problem import Polynomial
from packbound.qcqp import families
from packbound.qcqp.lifting import Lifting
from packbound.qcqp.model import Model, Objective, require_fits
from packbound.qcqp.pieces.functions import Function
from packbound.qcqp.pieces.piece import MatrixPiece, Piece
from packbound.qcqp.presolve import Presolved
from packbound.qcqp.unit import Constraint, UnitProblem, connected_groups

PieceOf = Mapping[int, Piece]  # for one function, the piece that holds each variable's products


def by_variable(pieces: Iterable[Piece]) -> PieceOf:
    return {j: piece for piece in pieces for j in piece.variables}


def function_row(position: int) -> str:
    """The name of a function's row. The checker never sees it, nor that of a link."""
    return f"#{position}"


def link_row(columns: Sequence[int], j: int) -> str:
    """The name of the equation that ties t_j to the piece which has these columns."""
    return f"#{columns[0]},{j}"


@dataclass(frozen=True)
class Assembly:
    """Minimise functions[0] subject to the other functions and to the linear rows.

    The products of functions[i] go to the pieces in piece_of[i]. Those without a piece must be
    convex, and all share semidefinite matrices: T = t t' is best for all, so nothing is lost.
    `linear` replaces the problem's own linear rows and bounds.
    """

    presolved: Presolved
    functions: Sequence[Function]
    piece_of: Sequence[PieceOf]
    linear: Sequence[Constraint] | None = None

    @cached_property
    def shares(self) -> list[dict[Piece, Polynomial]]:
        """The products of each function, by piece."""
        pairs = list(zip(self.functions, self.piece_of, strict=True))
        convex = (m for f, piece_of in pairs for m in f.products if m[0] not in piece_of)
        shared = by_variable(map(MatrixPiece.on_box, connected_groups(convex)))
        shares: list[dict[Piece, Polynomial]] = [defaultdict(dict) for _ in pairs]
        for share, (function, piece_of) in zip(shares, pairs, strict=True):
            for (i, j), c in function.products.items():
                share[piece_of.get(i) or shared[i]][i, j] = c
        return shares

    @cached_property
    def columns(self) -> dict[Piece, tuple[int, ...]]:
        """The first matrix that holds t_j has it as its column. Other columns follow the t_j."""
        columns: dict[Piece, tuple[int, ...]] = {}
        last, taken = self.presolved.problem.size, set[int]()
        for piece in dict.fromkeys(piece for share in self.shares for piece in share):
            if isinstance(piece, MatrixPiece) and taken.isdisjoint(piece.variables):
                columns[piece] = piece.variables
                taken.update(piece.variables)
            else:
                columns[piece] = tuple(range(last + 1, last + 1 + piece.width))
                last += piece.width
        return columns

    def model(self) -> Model:
        require_fits(sum(piece.entries for piece in self.columns), "this relaxation")
        unit = self.presolved.unit_problem()
        lifting = self._lifting(unit)
        objective, *lifted = map(self._lifted, self.functions, self.shares)
        rows = [*self._linear_rows(unit), *self._links()] + [
            Constraint(function_row(k), combine((-1, polynomial)), self.functions[k].is_equation)
            for k, polynomial in enumerate(lifted, start=1)
            if polynomial
        ]
        equations = [families.linearised(lifting, [c for c in rows if c.is_equation])]
        inequalities = [families.linearised(lifting, [c for c in rows if not c.is_equation])]
        blocks = [piece.block(lifting, columns) for piece, columns in self.columns.items()]
        return Model(
            lifting,
            Objective.of(lifting, objective),
            families.stack(lifting, equations + [r for b in blocks for r in b.equations]),
            families.stack(lifting, inequalities + [r for b in blocks for r in b.inequalities]),
            tuple(cone for block in blocks for cone in block.cones),
        )

    def _lifting(self, unit: UnitProblem) -> Lifting:
        size = max([unit.size, *(columns[-1] for columns in self.columns.values())])
        blocks = tuple(c for piece, c in self.columns.items() if isinstance(piece, MatrixPiece))
        plain = Lifting.of(unit)
        return Lifting(size, blocks, plain.reach + (1.0,) * (size - unit.size), plain.offsets)

    def _lifted(self, function: Function, share: dict[Piece, Polynomial]) -> Polynomial:
        lifted = {monomial: c for monomial, c in function.polynomial.items() if not monomial[0]}
        for piece, products in share.items():
            lifted |= piece.lift(products, self.columns[piece])
        return lifted

    def _linear_rows(self, unit: UnitProblem) -> list[Constraint]:
        if self.linear is not None:
            return list(self.linear)
        holders = defaultdict(list)
        for piece in self.columns:
            for j in piece.variables:
                holders[j].append(piece)
        return [
            row
            for row in unit.constraints
            if row.is_linear
            and not any(piece.implies(row) for piece in holders[min(row.variables, default=0)])
        ]

    def _links(self) -> list[Constraint]:
        links = []
        for piece, columns in self.columns.items():
            for j in (0, *piece.variables):
                t = {(0, j): Fraction(1)}
                if difference := combine((1, t), (-1, piece.lift(t, columns))):
                    links.append(Constraint(link_row(columns, j), difference, is_equation=True))
        return links
