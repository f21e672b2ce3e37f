"""For each modelling library, a function that builds a model in it and has it write the file."""

import math
from typing import NamedTuple


class Writer(NamedTuple):
    module: str
    write: object
    extensions: list
    features: list  # what the library's files can hold; see `random_model`


WRITERS = {}


def writer(module, extensions, features):
    def register(write):
        WRITERS[write.__name__] = Writer(module, write, extensions.split(), features.split())
        return write

    return register


def _total(terms, x, zero=0):
    return sum((math.prod((x[j] for j in term), start=c) for term, c in terms.items()), zero)


def _relation(left, lower, upper):
    return left == lower if lower == upper else left <= upper if lower is None else left >= lower


def _finite(lower, upper, infinity=math.inf):
    return -infinity if lower is None else lower, infinity if upper is None else upper


@writer("pulp", "lp mps", "")  # PuLP leaves the objective's constant out of its files
def pulp(model, path, **options):
    import pulp

    m = pulp.LpProblem("m", pulp.LpMinimize if model.sense == "min" else pulp.LpMaximize)
    new = getattr(m, "add_variable", pulp.LpVariable)
    kinds = {"C": "Continuous", "I": "Integer", "B": "Binary"}
    x = [new(name, lower, upper, kinds[kind]) for name, lower, upper, kind in model.variables]
    if model.objective:
        m += _total(model.objective, x)
    for name, terms, *sides in model.rows:
        m += _relation(_total(terms, x), *sides), name
    (m.writeLP if path.endswith("lp") else m.writeMPS)(path, **options)


@writer("pulp", "mps", "")
def pulp_objsense(model, path):
    pulp(model, path, with_objsense=True)


@writer("pyomo", "lp mps", "constant ranges products product_rows")
def pyomo(model, path, labels=True):
    import pyomo.environ as pyo

    m, x = pyo.ConcreteModel(), []
    kinds = {"C": pyo.Reals, "I": pyo.Integers, "B": pyo.Binary}
    for name, lower, upper, kind in model.variables:
        x.append(pyo.Var(bounds=(lower, upper), domain=kinds[kind]))
        m.add_component(name, x[-1])
    sense = pyo.minimize if model.sense == "min" else pyo.maximize
    m.goal = pyo.Objective(expr=_total(model.objective, x), sense=sense)
    for name, terms, lower, upper in model.rows:
        m.add_component(f"{name}_", pyo.Constraint(expr=(lower, _total(terms, x), upper)))
    m.write(path, io_options={"symbolic_solver_labels": labels})


@writer("pyomo", "lp mps", "constant ranges products product_rows")
def pyomo_numbered(model, path):
    pyomo(model, path, labels=False)


@writer("mip", "lp", "five_decimals")
def python_mip(model, path):
    import mip

    m = mip.Model(sense=model.sense.upper(), solver_name="CBC")
    m.verbose = 0
    x = [m.add_var(name, *_finite(*box), var_type=kind) for name, *box, kind in model.variables]
    if model.objective:
        m.objective = _total(model.objective, x)
    for name, terms, *sides in model.rows:
        m.add_constr(_relation(_total(terms, x), *sides), name)
    m.write(path)


@writer("mip", "mps", "minimised")
def python_mip_mps(model, path):
    python_mip(model, path)


@writer("dimod", "lp", "constant products product_rows finite_integers")
def dimod(model, path):
    import dimod

    def expression(terms, sign=1):
        return [
            (*(model.variables[j][0] for j in term), sign * value) for term, value in terms.items()
        ]

    m = dimod.ConstrainedQuadraticModel()
    for name, lower, upper, kind in model.variables:
        m.add_variable(
            "BINARY" if kind == "B" else "INTEGER", name, lower_bound=lower, upper_bound=upper
        )
    m.set_objective(expression(model.objective, 1 if model.sense == "min" else -1))
    for name, terms, lower, upper in model.rows:
        relation = "==" if lower == upper else "<=" if lower is None else ">="
        m.add_constraint(expression(terms), relation, upper if lower is None else lower, name)
    with open(path, "w", encoding="utf-8") as file:
        dimod.lp.dump(m, file)


@writer("linopy", "lp mps", "products")
def linopy(model, path, names=True):
    import linopy

    m = linopy.Model()
    x = [
        m.add_variables(name=name, binary=True)
        if kind == "B"
        else m.add_variables(*_finite(lower, upper), name=name, integer=kind == "I")
        for name, lower, upper, kind in model.variables
    ]
    m.add_objective(_total(model.objective, x), sense=model.sense)
    for name, terms, *sides in model.rows:
        m.add_constraints(_relation(_total(terms, x), *sides), name=name)
    m.to_file(path, explicit_coordinate_names=names, progress=False)


@writer("linopy", "lp", "products")
def linopy_numbered(model, path):
    linopy(model, path, names=False)


@writer("docplex", "lp", "constant ranges products product_rows")
def docplex(model, path):
    _docplex_model(model).export_as_lp(path)


@writer("cplex", "lp mps", "constant ranges products product_rows no_constant_in_a_maximum")
def cplex(model, path):
    engine = _docplex_model(model).get_cplex()
    engine.set_warning_stream(None)
    engine.write(path)


def _docplex_model(model):
    from docplex.mp.model import Model

    m = Model()
    kinds = {"C": m.continuous_vartype, "I": m.integer_vartype, "B": m.binary_vartype}
    x = [m.var(kinds[kind], *_finite(*box, 1e20), name) for name, *box, kind in model.variables]
    m.set_objective(model.sense, _total(model.objective, x))
    for name, terms, lower, upper in model.rows:
        if None in (lower, upper) or lower == upper:
            m.add_constraint(_relation(_total(terms, x), lower, upper), name)
        else:
            m.add_range(lower, _total(terms, x), upper, name)
    return m


@writer("highspy", "lp mps", "constant ranges products")
def highs(model, path):
    import highspy

    m = highspy.Highs()
    m.silent()
    for j, (name, lower, upper, kind) in enumerate(model.variables):
        m.addCol(model.objective.get((j,), 0), *_finite(lower, upper), 0, [], [])
        m.passColName(j, name)
        if kind != "C":
            m.changeColIntegrality(j, highspy.HighsVarType.kInteger)
    for k, (name, terms, *sides) in enumerate(model.rows):
        m.addRow(*_finite(*sides), len(terms), [j for (j,) in terms], list(terms.values()))
        m.passRowName(k, name)
    m.changeObjectiveOffset(model.objective.get((), 0))
    if model.sense == "max":
        m.changeObjectiveSense(highspy.ObjSense.kMaximize)
    if pairs := sorted(term for term in model.objective if len(term) == 2):
        n = len(model.variables)
        starts = [sum(i < column for i, _ in pairs) for column in range(n + 1)]
        values = [model.objective[i, j] * (2 if i == j else 1) for i, j in pairs]
        m.passHessian(n, len(pairs), 1, starts, [j for _, j in pairs], values)
    m.writeModel(path)


@writer("pyscipopt", "lp mps", "constant ranges product_rows")
def scip(model, path):
    import pyscipopt

    m = pyscipopt.Model()
    m.hideOutput()
    x = [m.addVar(name, kind, lower, upper) for name, lower, upper, kind in model.variables]
    m.setObjective(_total(model.objective, x, pyscipopt.Expr()), model.sense + "imize")
    for name, terms, lower, upper in model.rows:
        m.addCons(pyscipopt.ExprCons(_total(terms, x), lower, upper), name)
    m.writeProblem(path, verbose=False)


@writer("xpress", "lp mps", "constant ranges products product_rows no_lone_constant")
def xpress(model, path):
    import xpress as xp

    m = xp.problem()
    m.controls.outputlog = 0
    kinds = {"C": xp.continuous, "I": xp.integer, "B": xp.binary}
    x = [
        m.addVariable(name, *_finite(lower, upper, xp.infinity), vartype=kinds[kind])
        for name, lower, upper, kind in model.variables
    ]
    sense = xp.minimize if model.sense == "min" else xp.maximize
    m.setObjective(_total(model.objective, x), sense=sense)
    for name, terms, *sides in model.rows:
        lower, upper = _finite(*sides, xp.infinity)
        m.addConstraint(xp.constraint(body=_total(terms, x), lb=lower, ub=upper, name=name))
    m.writeProb(path, "l" if path.endswith("lp") else "")


@writer("ortools", "lp mps", "constant ranges")
def or_tools(model, path):
    from ortools.linear_solver import pywraplp

    m = pywraplp.Solver.CreateSolver("SAT")
    x = [m.Var(*_finite(*box), kind != "C", name) for name, *box, kind in model.variables]
    (m.Minimize if model.sense == "min" else m.Maximize)(_total(model.objective, x))
    for name, terms, *sides in model.rows:
        row = m.RowConstraint(*_finite(*sides), name)
        for (j,), value in terms.items():
            row.SetCoefficient(x[j], value)
    is_lp = path.endswith("lp")
    text = m.ExportModelAsLpFormat(False) if is_lp else m.ExportModelAsMpsFormat(False, False)
    with open(path, "w", encoding="utf-8") as file:
        file.write(text)
