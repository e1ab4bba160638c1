"""From a typed model and a table to the problem."""

from collections.abc import Mapping, Sequence
from math import isfinite

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError, LimitError, unknown
from thalweg.fits.curve import Curve
from thalweg.fits.equation import Equation, read_equation
from thalweg.fits.fit import Fit
from thalweg.fits.problem import FitProblem, Setting
from thalweg.fits.rows import RowKernel
from thalweg.fits.spelling import Spellings
from thalweg.limits import LIMITS
from thalweg.problems.formula import mathml
from thalweg.problems.formula.graph import SCALAR_GRAPH_OPERATIONS, Frame, Scope, Survey
from thalweg.problems.formula.tree import Statement
from thalweg.problems.formula.typed import blaming, default_start
from thalweg.problems.formula.variables import Layout
from thalweg.problems.symbolic import Expression
from thalweg.tables import Table
from thalweg.tables.wording import EXAMPLES, FIELD, describe_cell, first_few, name_rows, quote

START_ROWS = 10_000


def fit_problem(model: str, table: Table, sigma: str | None, hold: Mapping[str, float]) -> FitProblem:
    with blaming("sigma"):
        sigma = Spellings(table.columns).require(sigma) if sigma else None
    with blaming("model"):
        equation = read_equation(model, table, sigma, hold)
        layout = _layout(equation, len(table.lines))
    variables = _free_parameters(layout.names(), hold, len(table.lines))
    with blaming("model"):
        curve = _curve(equation, layout, hold)
    rows, notes = _rows(equation, table, sigma)
    left = equation.left
    response = left.text if left.kind == "name" else model.replace("~", "=").rpartition("=")[0].strip()
    held = {name: float(hold[name]) for name in layout.names() if name in hold}
    setting = Setting(response, equation.predictors, bool(sigma), held, equation.notes + notes, equation.warnings)
    problem = Fit(curve, rows, setting, np.ones(len(variables)))
    problem.variables, problem.name = variables, " ".join(model.split())
    problem.mathml = mathml.lines([mathml.equation(Statement(left, equation.right))])
    problem.x0 = default_start(problem.on(rows[:: 1 + len(rows) // START_ROWS]))
    return problem


def _layout(equation: Equation, height: int) -> Layout:
    survey = Survey(Scope(dict(equation.constants)))
    survey.visit(equation.right, Frame())
    if survey.operations > SCALAR_GRAPH_OPERATIONS:
        raise LimitError("", f"A model may take {SCALAR_GRAPH_OPERATIONS:,} operations for each row at most.")
    LIMITS.check("max_formula_terms", survey.terms * height, "", "The number of terms over all rows")
    layout = Layout.of(equation.parameters, survey, None)
    LIMITS.check("max_dense_n", layout.size, "", "The number of parameters")
    LIMITS.check("max_table_cells", layout.size * height / 5, "", "A fifth of the rows times the parameters")
    if not layout.size:
        raise InputError("", "The model has no parameter to fit: every name in it is a column or a constant.")
    return layout


def _free_parameters(names: Sequence[str], hold: Mapping[str, float], height: int) -> list[str]:
    for name, value in hold.items():
        if name not in names:
            raise unknown(f"hold.{name}", "parameter", name, names)
        if not isfinite(value):
            raise InputError(f"hold.{name}", "A held value must be a finite number.")
    free = [name for name in names if name not in hold]
    if not free:
        raise InputError(f"hold.{names[-1]}", "Every parameter is held, so nothing is left to fit. Release one.")
    if height < len(free):
        counts = f"{len(free)} parameters need at least {len(free)} rows, and the data has {height}"
        raise InputError(FIELD, f"{counts}. Add rows, or hold some parameters.")
    return free


def _scope(equation: Equation, columns: Sequence[str]) -> tuple[Scope, Expression]:
    row = ca.SX.sym("row", len(columns))
    return Scope({**equation.constants, **{column: row[i] for i, column in enumerate(columns)}}), row


def _curve(equation: Equation, layout: Layout, hold: Mapping[str, float]) -> Curve:
    scope, predictors = _scope(equation, equation.predictors)
    symbols = {name: ca.SX.sym(name) for name in layout.names() if name not in hold}
    layout.bind(ca.vertcat(*(symbols.get(name, hold.get(name)) for name in layout.names())), scope)
    return Curve(ca.vertcat(*symbols.values()), predictors, ca.SX(scope.evaluate(equation.right, Frame())))


def _rows(equation: Equation, table: Table, sigma: str | None) -> tuple[Matrix, tuple[str, ...]]:
    """The predictors, the left side and its sigma, with a note if sigma had to be converted."""
    columns = [name for name in equation.left.free_names() if name in table.columns]
    responses = [name for name in columns if name not in equation.predictors] or columns
    observed, slope = _left_side(equation, table, columns, responses[0])
    if not np.isfinite(observed).all():
        where = name_rows(table.lines[~np.isfinite(observed)].tolist())
        raise InputError("model", f"The left side is undefined in {where} of the data.", equation.left.position)
    deviations, notes = np.ones_like(observed), []
    if sigma:
        if sigma in responses:
            raise InputError("sigma", f"{quote(sigma)} is the response. Choose the column of its standard deviations.")
        if len(responses) > 1:
            raise InputError("sigma", "The left side mixes several columns, so it is unclear whose sigma this is.")
        deviations = _converted(table, sigma, slope)
        if equation.left.kind != "name":
            notes.append(f"Sigma is that of {quote(responses[0])}, carried to the left side by its derivative.")
    return np.column_stack([*map(table.column, equation.predictors), observed, deviations]), tuple(notes)


def _left_side(equation: Equation, table: Table, columns: list[str], response: str) -> Matrix:
    """Its value in each row, and its derivative in the response."""
    scope, row = _scope(equation, columns)
    with blaming("model"):
        value = scope.evaluate(equation.left, Frame())
    slope = ca.densify(ca.gradient(value, scope.values[response]))
    function = ca.Function("left", [ca.SX.sym("none", 0), row], [ca.vertcat(value, slope)])
    return RowKernel(function, np.column_stack([table.column(name) for name in columns]))(np.zeros(0))


def _converted(table: Table, sigma: str, slope: Vector) -> Vector:
    deviations = table.column(sigma)
    if (deviations <= 0).any():
        raise InputError("sigma", f"A standard deviation must be above 0, but {_cells(table, sigma, deviations <= 0)}.")
    with np.errstate(all="ignore"):
        converted: Vector = deviations * np.abs(slope)
    if (lost := ~(np.isfinite(converted) & (converted > 0))).any():
        where = name_rows(table.lines[lost].tolist())
        raise InputError("sigma", f"Sigma cannot be carried to the left side in {where}: its slope is 0 or infinite.")
    return converted


def _cells(table: Table, column: str, chosen: NDArray[np.bool_]) -> str:
    rows, values = np.flatnonzero(chosen), table.column(column)
    examples = [describe_cell(int(table.lines[row]), column, f"{values[row]:g}") for row in rows[:EXAMPLES]]
    return first_few(examples, len(rows), "; ")
