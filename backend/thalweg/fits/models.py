"""What a fit needs of a model, and a typed model as one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import isfinite
from typing import NamedTuple

import casadi as ca
import numpy as np

from thalweg.arrays import Matrix
from thalweg.errors import InputError, LimitError, unknown
from thalweg.fits.centring import find_change
from thalweg.fits.chart import Change
from thalweg.fits.curve import Curve, TypedCurve
from thalweg.fits.data import Roles
from thalweg.fits.equation import Equation, read_equation
from thalweg.fits.rows import RowKernel
from thalweg.limits import LIMITS
from thalweg.problems.formula import mathml
from thalweg.problems.formula.graph import SCALAR_GRAPH_OPERATIONS, Frame, Scope, Survey
from thalweg.problems.formula.parser import blaming
from thalweg.problems.formula.tree import Statement
from thalweg.problems.formula.variables import Layout
from thalweg.problems.kernels import Expression
from thalweg.tables import Table

MOST_TERMS = 12
BASELINE_DEGREE = 2


class Term(NamedTuple):
    """One of the terms that a model adds up. Together, those of the baseline are a polynomial."""

    curve: Curve
    is_baseline: bool


@dataclass(frozen=True)
class Model:
    name: str
    curve: Curve
    parameters: tuple[str, ...]  # Without the held ones.
    held: Mapping[str, float]
    predictors: tuple[str, ...]
    response: str  # The left side, as it is shown.
    responses: Sequence[str]  # The columns in it.
    left_side: Callable[[Table], Matrix]  # Its value in each row, and its derivative in the first response.
    change: Callable[[Matrix], Change | None] = lambda predictors: None
    equation: Equation | None = None
    terms: tuple[Term, ...] = ()
    widths: Sequence[str] = ()  # The parameters that cannot be negative.
    mathml: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def typed_model(text: str, table: Table, roles: Roles, hold: Mapping[str, float]) -> Model:
    with blaming("model"):
        equation = read_equation(text, table, roles, hold)
        layout = _layout(equation, len(table.lines))
    free = free_parameters(layout.names(), hold)
    scope, predictors = _scope(equation, equation.predictors)
    symbols = {name: ca.SX.sym(name) for name in free}
    with blaming("model"):
        layout.bind(ca.vertcat(*(symbols.get(name, hold.get(name)) for name in layout.names())), scope)
        curve = TypedCurve(ca.vertcat(*symbols.values()), predictors, ca.SX(scope.evaluate(equation.right, Frame())))
    left = equation.left
    columns = [name for name in left.free_names() if name in table.columns]
    responses = [name for name in columns if name not in equation.predictors] or columns
    return Model(
        name=" ".join(text.split()),
        curve=curve,
        parameters=free,
        held={name: float(hold[name]) for name in layout.names() if name in hold},
        predictors=equation.predictors,
        response=left.text if left.kind == "name" else text.replace("~", "=").partition("=")[0].strip(),
        responses=responses,
        left_side=partial(_left_side, equation, columns, responses[0]),
        change=partial(find_change, equation.right, scope, curve),
        equation=equation,
        widths=[name for name in free if name in _widths(equation)],
        terms=_terms(equation, scope, curve),
        mathml=mathml.lines([mathml.equation(Statement(left, equation.right))]),
        notes=equation.notes,
        warnings=equation.warnings,
    )


def free_parameters(names: Sequence[str], hold: Mapping[str, float]) -> tuple[str, ...]:
    for name, value in hold.items():
        if name not in names:
            raise unknown(f"hold.{name}", "parameter", name, names)
        if not isfinite(value):
            raise InputError(f"hold.{name}", "A held value must be a finite number.")
    if not (free := tuple(name for name in names if name not in hold)):
        raise InputError(f"hold.{names[-1]}", "Every parameter is held, so nothing is left to fit. Release one.")
    return free


def _widths(equation: Equation) -> set[str]:
    """Those of Voigt profiles. A peak that is all Gaussian ends at a width of 0, past which there is no profile."""
    calls = (node for node in equation.right.walk() if node.kind == "call" and node.text == "voigt")
    return {width.text for call in calls for width in call.children[1:] if width.kind == "name"}


def _terms(equation: Equation, scope: Scope, curve: TypedCurve) -> tuple[Term, ...]:
    """The baseline and each other term, if there are several others: peaks, say, or decays."""
    nodes = equation.right.children if equation.right.kind == "sum" and len(equation.predictors) == 1 else ()
    if not 2 <= len(nodes) <= MOST_TERMS:
        return ()
    baseline, others = ca.SX(0), list[Expression]()
    for node in nodes:
        term = bend = ca.SX(scope.evaluate(node, Frame()))
        for _ in range(BASELINE_DEGREE + 1):
            bend = ca.jacobian(bend, curve.predictors)
        baseline, others = (baseline + term, others) if bend.is_zero() else (baseline, [*others, term])
    terms = [(baseline, True)] * (not baseline.is_zero()) + [(term, False) for term in others]
    if len(others) < 2:
        return ()
    return tuple(Term(TypedCurve(curve.parameters, curve.predictors, term), is_base) for term, is_base in terms)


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


def _scope(equation: Equation, columns: Sequence[str]) -> tuple[Scope, Expression]:
    row = ca.SX.sym("row", len(columns))
    return Scope({**equation.constants, **{column: row[i] for i, column in enumerate(columns)}}), row


def _left_side(equation: Equation, columns: list[str], response: str, table: Table) -> Matrix:
    scope, row = _scope(equation, columns)
    with blaming("model"):
        value = scope.evaluate(equation.left, Frame())
    slope = ca.densify(ca.gradient(value, scope.values[response]))
    function = ca.Function("left", [ca.SX.sym("none", 0), row], [ca.vertcat(value, slope)])
    return RowKernel(function)(np.zeros(0), np.array([table.column(name) for name in columns]).T)
