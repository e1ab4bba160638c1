"""Problems typed as an objective or as a list of residuals."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import casadi as ca
import numpy as np

from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.formula import mathml
from thalweg.problems.formula.functions import FUNCTIONS
from thalweg.problems.formula.graph import Frame, Scope, Survey
from thalweg.problems.formula.parser import PLAIN, check_length, parse
from thalweg.problems.formula.tree import Node
from thalweg.problems.formula.variables import Layout, check_not_a_function, constants
from thalweg.problems.symbolic import SymbolicProblem

NAME = r"[^\W\d]\w*"
HEADER = re.compile(rf"\s*({NAME})\s*(?:\(\s*({NAME}(?:\s*,\s*{NAME})*)\s*\)\s*)?:?=")
RESIDUAL_LABEL = re.compile(r"\s*[rf](?:_?[0-9]+|\[\w+\])\s*(?:\([\w\s,]*\)\s*)?=")
TRIAL_STARTS = (1.0, 0.5, 2.0, 0.1, 10.0, 0.0, -1.0, -10.0, 1e3)


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Attributes errors to the request's field, and lets constants overflow as they would at run time."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise error.within(field) from None


def split_header(text: str) -> tuple[str, list[str]]:
    """The text with `f(x, y) =` blanked out, so that positions hold, and the variables declared there."""
    check_length(text)
    header = HEADER.match(text.translate(PLAIN))
    if not header or header[1] in FUNCTIONS:
        return text, []
    return " " * header.end() + text[header.end() :], re.findall(NAME, header[2] or "")


def objective_problem(text: str, n: int | None = None, *, maximize: bool = False) -> SymbolicProblem:
    with blaming("formula"):
        body, declared = split_header(text)
        statement = parse(body)
        if statement.left or statement.family:
            raise InputError("", "An objective is one expression. Enter equations as residuals.", text.rfind("="))
    problem = _build({"formula": statement.right}, n, declared, squares=False)
    problem.maximize = maximize
    problem.name = ("max " if maximize else "") + " ".join(text.split())
    problem.mathml = mathml.lines([mathml.objective_line(statement.right)])
    return problem


def residual_problem(texts: Sequence[str], n: int | None = None) -> SymbolicProblem:
    with blaming("residuals"):
        check_length("".join(texts))
    nodes = {}
    for i, text in enumerate(texts):
        with blaming(f"residuals.{i}"):
            nodes[f"residuals.{i}"] = parse(RESIDUAL_LABEL.sub(lambda label: " " * len(label[0]), text)).difference()
    problem = _build(nodes, n, (), squares=True)
    problem.name = "; ".join(" ".join(text.split()) for text in texts)
    problem.mathml = mathml.lines(mathml.residual_lines(list(nodes.values())))
    return problem


def _build(nodes: dict[str, Node], n: int | None, declared: Collection[str], *, squares: bool) -> SymbolicProblem:
    whole = "residuals" if squares else "formula"
    scope = Scope(constants(list(nodes.values()), declared))
    indexed = any(part.kind in ("index", "series") for node in nodes.values() for part in node.walk())
    if indexed and n is not None:
        scope.values["n"] = np.float64(n)
    survey, scalars = Survey(scope), set[str]()
    for field, node in nodes.items():
        names = {name: at for name, at in node.free_names().items() if name not in scope.values}
        if indexed and "n" in names:
            raise InputError("n", "The formula uses n. Choose a value for it.")
        with blaming(field):
            survey.visit(node, Frame())
            _check_names(names, declared)
        scalars |= names.keys()
    # A header such as f(x) over x1, x2 or x[i] names the whole vector, not one more variable.
    stems = {name.rstrip("_0123456789") for name in scalars} | survey.extents.keys()
    with blaming(whole):
        layout = Layout.of(scalars | (set(declared) - stems), survey, n)
    if not layout.size:
        raise InputError(whole, "There is no variable to optimize.")
    x = survey.symbol(layout.size)
    layout.bind(x, scope)
    parts = []
    for field, node in nodes.items():
        with blaming(field):
            parts.append(scope.evaluate(node, Frame()))
    problem = SymbolicProblem(x, ca.vertcat(*parts), np.ones(layout.size), squares=squares)
    if problem.m == 0:
        raise InputError(whole, "There are no residuals: every range is empty.")
    problem.variables, problem.terms = layout.names(), survey.terms
    problem.x0 = default_start(problem)
    return problem


def _check_names(names: dict[str, int], declared: Collection[str]) -> None:
    for name, position in names.items():
        check_not_a_function(name, position)
        if declared and name not in declared and name.rstrip("_0123456789") not in declared:
            hint = f"write {'*'.join(name)}" if set(name) <= set(declared) else "add it there or give it a value"
            raise InputError("", f"{name} is not among the variables ({', '.join(declared)}): {hint}.", position)


def default_start(problem: Problem) -> np.ndarray:
    """All ones, or the first plain alternative at which f and its gradient are finite."""
    ramp = np.linspace(1, 2, problem.n)
    for shape in (problem.x0, ramp, ramp[::-1]):
        for size in TRIAL_STARTS:
            f, gradient = problem.value_and_gradient(size * shape)
            if np.isfinite(f) and np.isfinite(gradient).all():
                return size * shape
    return problem.x0
