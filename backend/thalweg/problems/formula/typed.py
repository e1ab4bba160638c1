"""Problems typed as an objective or as a list of residuals, with their constraints and named constants."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np

from thalweg.errors import InputError, unknown
from thalweg.problems.formula import mathml
from thalweg.problems.formula.bounds import Bounds, default_start
from thalweg.problems.formula.clauses import Clause, by_field, read_clauses, split_constraints
from thalweg.problems.formula.functions import FUNCTIONS
from thalweg.problems.formula.graph import Frame, Scope, Survey
from thalweg.problems.formula.parser import PLAIN, blaming, check_length, parse
from thalweg.problems.formula.regions import read_region, region_lines
from thalweg.problems.formula.tree import Node
from thalweg.problems.formula.variables import Layout, Source, check_not_a_function, constants
from thalweg.problems.symbolic import SymbolicProblem

__all__ = ["Setting", "TypedProblem", "blaming", "default_start", "objective_problem", "residual_problem"]

NAME = r"[^\W\d]\w*"
HEADER = re.compile(rf"\s*({NAME})\s*(?:\(\s*({NAME}(?:\s*,\s*{NAME})*)\s*\)\s*)?:?=(?!=)")
RESIDUAL_LABEL = re.compile(r"\s*[rf](?:_?[0-9]+|\[\w+\])\s*(?:\([\w\s,]*\)\s*)?=(?!=)")


class TypedProblem(SymbolicProblem):
    source: Source  # Its tree is f, or its trees, stacked, are the residuals.


@dataclass(frozen=True)
class Setting:
    """What a request says besides the formulas."""

    bounds: Bounds | None = None
    constraints: Sequence[str] | None = None
    parameters: Mapping[str, float] | None = None


PLAIN_SETTING = Setting()


def split_header(text: str) -> tuple[str, list[str]]:
    """The text with `f(x, y) =` blanked out, so that positions hold, and the variables declared there."""
    header = HEADER.match(text.translate(PLAIN))
    if not header or header[1] in FUNCTIONS:
        return text, []
    return " " * header.end() + text[header.end() :], re.findall(NAME, header[2] or "")


def objective_problem(
    text: str, n: int | None = None, setting: Setting = PLAIN_SETTING, *, maximize: bool = False
) -> TypedProblem:
    with blaming("formula"):
        objective, conditions = split_constraints(text)
        body, declared = split_header(objective)
        statement = parse(body)
        if statement.left or statement.family:
            raise InputError("", "An objective is one expression. Enter equations as residuals.", body.rfind("="))
    texts = {"formula": conditions} if conditions else {}
    problem = _build({"formula": statement.right}, texts, n, declared, setting)
    problem.maximize = maximize
    problem.name = ("max " if maximize else "") + " ".join(text.split())
    return problem


def residual_problem(texts: Sequence[str], n: int | None = None, setting: Setting = PLAIN_SETTING) -> TypedProblem:
    with blaming("residuals"):
        check_length("".join(texts))
    nodes, conditions = {}, dict[str, str]()
    for i, text in enumerate(texts):
        with blaming(field := f"residuals.{i}"):
            body, tail = split_constraints(text)
            nodes[field] = parse(RESIDUAL_LABEL.sub(lambda label: " " * len(label[0]), body)).difference()
        conditions |= {field: tail} if tail else {}
    problem = _build(nodes, conditions, n, (), setting)
    problem.name = "; ".join(" ".join(text.split()) for text in texts)
    return problem


def _build(
    nodes: dict[str, Node], conditions: dict[str, str], n: int | None, declared: Collection[str], setting: Setting
) -> TypedProblem:
    whole = "formula" if "formula" in nodes else "residuals"
    clauses, parameters = read_clauses(conditions | by_field(setting.constraints)), setting.parameters or {}
    trees = [*nodes.items(), *((clause.field, clause.tree) for clause in clauses)]
    known = _known([tree for _, tree in trees], n, declared, parameters)
    layout, terms = _layout(trees, known, n, declared, whole)
    survey = Survey(known)
    for node in nodes.values():
        survey.visit(node, Frame())
    x, scope, parts = survey.symbol(layout.size), known.copy(), []
    layout.bind(x, scope)
    for field, node in nodes.items():
        with blaming(field):
            parts.append(scope.evaluate(node, Frame()))
    problem = TypedProblem(x, ca.vertcat(*parts), np.ones(layout.size), squares=whole == "residuals")
    if problem.m == 0:
        raise InputError(whole, "There are no residuals: every range is empty.")
    problem.source = source = Source(tuple(nodes.values()), layout, known)
    problem.variables, problem.terms = layout.names(), terms
    problem.region = read_region(layout, setting.bounds, clauses, known)
    problem.x0 = default_start(problem)
    problem.warnings = _loose_names(source, clauses, [*declared, *(setting.bounds or ())])
    rows = mathml.residual_lines(source.trees) if problem.m else [mathml.objective_line(source.trees[0])]
    rows += region_lines(problem.region, layout, clauses) + mathml.constant_lines(parameters)
    problem.mathml = mathml.lines(rows)
    return problem


def _known(trees: Sequence[Node], n: int | None, declared: Collection[str], parameters: Mapping[str, float]) -> Scope:
    """The names that are not variables."""
    names = {name for tree in trees for name in tree.free_names()}
    for name in parameters:
        if name not in names:
            raise unknown(f"parameters.{name}", "name", name, sorted(names))
    values = {**constants(trees, declared), **parameters}
    if any(part.kind in ("index", "series") for tree in trees for part in tree.walk()) and "n" not in parameters:
        if n is not None:
            values["n"] = n
        elif "n" in names:
            raise InputError("n", "The formula uses n. Choose a value for it.")
    return Scope({name: np.float64(value) for name, value in values.items()})


def _layout(
    trees: Sequence[tuple[str, Node]], known: Scope, n: int | None, declared: Collection[str], whole: str
) -> tuple[Layout, int]:
    """The variables of all the trees, and the number of their terms."""
    survey, scalars = Survey(known), set[str]()
    for field, tree in trees:
        names = {name: at for name, at in tree.free_names().items() if name not in known.values}
        with blaming(field):
            survey.visit(tree, Frame())
            _check_names(names, declared)
            scalars |= names.keys()
            survey.check_arrays(scalars, n, names)
    # A header such as f(x) over x1, x2 or x[i] names the whole vector, not one more variable.
    stems = {name.rstrip("_0123456789") for name in scalars} | survey.extents.keys()
    with blaming(whole):
        layout = Layout.of(scalars | (set(declared) - stems - known.values.keys()), survey, n)
    if not layout.size:
        raise InputError(whole, "There is no variable to optimize.")
    return layout, survey.terms


def _check_names(names: dict[str, int], declared: Collection[str]) -> None:
    for name, position in names.items():
        check_not_a_function(name, position)
        if declared and name not in declared and name.rstrip("_0123456789") not in declared:
            hint = f"write {'*'.join(name)}" if set(name) <= set(declared) else "add it there or give it a value"
            raise InputError("", f"{name} is not among the variables ({', '.join(declared)}): {hint}.", position)


def _loose_names(source: Source, clauses: Sequence[Clause], vouched: Sequence[object]) -> list[str]:
    """A mistyped name in a constraint becomes a variable, which can then satisfy that constraint by itself."""
    uses = Counter(name for clause in clauses for name in clause.tree.free_names())
    used = {name for tree in source.trees for name in tree.free_names()}
    return [
        f"{name} appears in one constraint and nowhere else. It is read as one more variable, free to take any value."
        for name, count in uses.items()
        if count == 1 and name in source.layout.extents and name not in used and name not in vouched
    ]
