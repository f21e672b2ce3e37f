"""Seeded random models with awkward names, and the test of whether one came back unchanged."""

import itertools
import random
from dataclasses import dataclass
from fractions import Fraction

# A model takes all its names from one family, so that a failure points to its cause.
NAMES = {
    "plain": ["x", "y1", "flow_a", "Z", "long_name_of_a_variable_" + "x" * 50, "w.1"],
    "indexed": ["x[0]", "x[1,2]", "x(3)", "(0, 1)", "(1, 0)", "y{a}", "x[-1]", "x(a,b)", "x"],
    "signs": ["s-1", "s-2", "a+b", "a-b", "a", "b", "x(-1)", "new-york", "t-0.5"],
    "operators": ["*y", "a*b", "x^2", "a/b", "x/2", "a:b", "a<b", "a=b", "x", "a", "b"],
    "marks": ["$a", "#b", "%c", "&d", "@e", "_f", "~g", "!h", "'i'", '"j"', "?k", ";l", ",m"],
    "numeric": ["e1", "E", "d2", "e", "1", "2x", "3e1", ".5", "x", "1_2"],
    "keywords": ["min", "max", "st", "end", "free", "bin", "gen", "bounds", "int", "inf", "x"],
    "sections": ["RHS", "BOUNDS", "NAME", "ROWS", "MARKER", "OBJ", "obj", "RANGES", "BND", "SOS"],
    "spaces": ["a b", "x 1", "unit cost", "a", "b", "x"],
    "accents": ["Größe", "été", "θ", "流量", "x²", "x"],
}
NUMBERS = [1, 1, -1, 2, -3, 0.5, -0.25, 7.125, 1e-5, -2.5e7, 0.1]
BOUNDS = [(0, None), (0, 4), (-2, 3), (None, None), (None, -1), (None, 5), (-3, -1), (2, 2)]
BOUNDS += [(1, None), (-2, None), (0, 1), (None, 0), (0, 0)]


@dataclass
class Model:
    """A polynomial maps a sorted tuple of variables, counted from 0, to a coefficient."""

    family: str
    sense: str
    variables: list  # (name, lower, upper, kind), where the kind is C, I or B
    objective: dict
    rows: list  # (name, polynomial, lower, upper)


def random_model(seed, features):
    """`features` holds those of constant, ranges, products and product_rows that may be used,
    and any of the QUIRKS.
    """
    draw = random.Random(seed)
    family = list(NAMES)[seed % len(NAMES)]
    variables = []
    for name in draw.sample(NAMES[family], draw.randint(2, 4)):
        kind = draw.choice("CCCIB")
        variables.append((name, *((0, 1) if kind == "B" else draw.choice(BOUNDS)), kind))

    def polynomial(quadratic):
        indices = range(len(variables))
        terms = [(j,) for j in indices if draw.random() < 0.6]
        if quadratic and draw.random() < 0.6:
            pairs = itertools.combinations_with_replacement(indices, 2)
            terms += [pair for pair in pairs if draw.random() < 0.3]
        return {term: draw.choice(NUMBERS) for term in terms}

    objective = polynomial("products" in features)
    if "constant" in features and draw.random() < 0.5:
        objective[()] = draw.choice(NUMBERS)
    rows = []
    for k, name in enumerate(draw.sample(NAMES[family], draw.randint(0, 3))):
        terms = polynomial("product_rows" in features) or {(0,): 1}
        side = draw.choice([0, 1, -2, 4.5])
        shapes = [(None, side), (side, None), (side, side)]
        if "ranges" in features and max(map(len, terms)) == 1:
            shapes.append((side, side + 3))
        rows.append((draw.choice([name, f"c{k}"]), terms, *draw.choice(shapes)))
    model = Model(family, draw.choice(["min", "max"]), variables, objective, rows)
    for quirk in QUIRKS.keys() & features:
        QUIRKS[quirk](model)
    return model


def _finite_integers(model):
    for k, (name, lower, upper, kind) in enumerate(model.variables):
        lower, upper = 1 - 2**53 if lower is None else lower, 2**53 - 1 if upper is None else upper
        model.variables[k] = name, lower, upper, "B" if kind == "B" else "I"
    for terms in (model.objective, *(row[1] for row in model.rows)):
        for j in (j for j, variable in enumerate(model.variables) if variable[3] == "B"):
            if (j, j) in terms:
                terms[j,] = terms.get((j,), 0) + terms.pop((j, j))


def _five_decimals(model):
    for terms in (model.objective, *(row[1] for row in model.rows)):
        terms.update({term: 0.001 for term, value in terms.items() if value == 1e-5})


def _minimised(model):
    model.sense = "min"


def _no_constant_in_a_maximum(model):
    if model.sense == "max":
        model.objective.pop((), None)


def _no_constant_without_linear_terms(model):
    if all(len(term) != 1 for term in model.objective):
        model.objective.pop((), None)


# What a library cannot hold, or loses without a trace in its files, is kept out of its models.
QUIRKS = {
    "finite_integers": _finite_integers,
    "five_decimals": _five_decimals,
    "minimised": _minimised,
    "no_lone_constant": _no_constant_without_linear_terms,
    "no_constant_in_a_maximum": _no_constant_in_a_maximum,
}


def is_same(model, problem):
    """Whether the problem is the model, up to what writers change without changing its meaning.

    They rename and reorder variables, leave out unused ones, negate a maximised objective, split
    a range or give it a slack variable, and write a constant as a fixed variable.
    """
    polynomials = [model.objective, *(row[1] for row in model.rows)]
    used = sorted({j for each in polynomials for term in each for j in term})
    domains = [
        (problem.lower[j], problem.upper[j], j + 1 in problem.integers) for j in range(problem.size)
    ]
    candidates = [
        [k for k, domain in enumerate(domains) if _fits(model.variables[j], domain)] for j in used
    ]
    built = _canonical(
        model.sense,
        _exact(model.objective),
        [(_exact(terms), _number(low), _number(high)) for _, terms, low, high in model.rows],
    )
    return any(
        _translated(problem, dict(zip(places, used, strict=True))) == built
        for places in itertools.product(*candidates)
        if len(set(places)) == len(places)
    )


def _fits(variable, domain):
    _, lower, upper, kind = variable
    is_fixed = lower is not None and lower == upper
    return domain[:2] == (lower, upper) and (is_fixed or domain[2] == (kind != "C"))


def _translated(problem, model_index):
    """The problem in the model's variables, or None if it has others that cannot be removed."""

    fixed = {k: low for k, low in enumerate(problem.lower) if low == problem.upper[k]}
    for row in problem.rows:
        if row.lower == row.upper and list(row.polynomial.values()) == [1]:
            fixed |= {j - 1: row.lower for i, j in row.polynomial if i == 0}

    def split(polynomial):
        terms, slacks = {}, []
        for monomial, value in polynomial.items():
            factors = [k - 1 for k in monomial if k]
            for k in [k for k in factors if k not in model_index]:
                if fixed.get(k) is None:
                    slacks.append((k, value if len(factors) == 1 else None))
                    break
                value *= fixed[k]
            else:
                term = tuple(sorted(model_index[k] for k in factors if k in model_index))
                terms[term] = terms.get(term, 0) + value
        return terms, slacks

    objective, strays = split(problem.objective)
    rows = []
    for row in problem.rows:
        (terms, slacks), sides = split(row.polynomial), [row.lower, row.upper]
        for k, value in slacks:
            if value is None or None in (problem.lower[k], problem.upper[k], *sides):
                return None
            least, most = sorted(value * end for end in (problem.lower[k], problem.upper[k]))
            sides = [sides[0] - most, sides[1] - least]
        rows.append((terms, *sides))
    return None if strays else _canonical(problem.sense, objective, rows)


def _canonical(sense, objective, rows):
    """An objective to minimise, and the polynomials that must be at most 0, to 13 digits."""

    def signed(terms, sign, shift=0):
        terms = terms | {(): terms.get((), 0) - shift}
        return frozenset(
            (term, f"{float(sign * value):.12e}") for term, value in terms.items() if value
        )

    halves = {
        signed(terms, sign, side)
        for terms, lower, upper in rows
        for sign, side in ((-1, lower), (1, upper))
        if side is not None
    }
    binding = {half for half in halves if any(term or float(value) > 0 for term, value in half)}
    return signed(objective, 1 if sense == "min" else -1), binding


def _number(value):
    return None if value is None else Fraction(repr(value))


def _exact(terms):
    return {term: _number(value) for term, value in terms.items()}
