"""Problems typed as an objective or as a list of residuals, with their constraints and named constants."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np

from thalweg.errors import InputError, unknown
from thalweg.problems.formula import mathml
from thalweg.problems.formula.bounds import Bounds, default_start
from thalweg.problems.formula.clauses import Clause, by_field, read_clauses, split_constraints
from thalweg.problems.formula.context import Context
from thalweg.problems.formula.doubts import add_doubts
from thalweg.problems.formula.graph import Frame, Scope, Survey
from thalweg.problems.formula.headers import split_heading, without_label
from thalweg.problems.formula.parser import blaming, check_length, parse
from thalweg.problems.formula.regions import read_region, region_lines
from thalweg.problems.formula.tree import Node, Statement
from thalweg.problems.formula.variables import Layout, Source, check_not_a_function, constants
from thalweg.problems.formula.vectors import Vectors, has_vectors, vector_names
from thalweg.problems.kernels import Expression
from thalweg.problems.symbolic import SymbolicProblem

__all__ = ["Setting", "TypedProblem", "blaming", "default_start", "objective_problem", "residual_problem"]


class TypedProblem(SymbolicProblem):
    source: Source  # Its tree is f, or its trees, stacked, are the residuals.


@dataclass(frozen=True)
class Setting:
    """What a request says besides the formulas."""

    bounds: Bounds | None = None
    constraints: Sequence[str] | None = None
    parameters: Mapping[str, float] | None = None


PLAIN_SETTING = Setting()


def objective_problem(
    text: str, n: int | None = None, setting: Setting = PLAIN_SETTING, *, maximize: bool = False
) -> TypedProblem:
    with blaming("formula"):
        objective, conditions = split_constraints(text)
        body, declared, goal = split_heading(objective)
    if maximize and goal == "min":
        raise InputError("maximize", "The formula says to minimize. Remove one or the other.")
    draft = Draft({"formula": text}, {"formula": body}, {"formula": conditions}, declared, setting)
    if draft.statements["formula"].left or draft.statements["formula"].family:
        raise InputError("formula", "An objective is one expression. Enter equations as residuals.", body.rfind("="))
    problem = draft.problem(n)
    problem.maximize = maximize or goal == "max"
    problem.name = ("max " if maximize and not goal else "") + " ".join(text.split())
    return problem


def residual_problem(texts: Sequence[str], n: int | None = None, setting: Setting = PLAIN_SETTING) -> TypedProblem:
    with blaming("residuals"):
        check_length("".join(texts))
    fields = {f"residuals.{i}": text for i, text in enumerate(texts)}
    parts = {field: split_constraints(text) for field, text in fields.items()}
    bodies = {field: without_label(body) for field, (body, _) in parts.items()}
    problem = Draft(fields, bodies, {field: tail for field, (_, tail) in parts.items()}, (), setting).problem(n)
    problem.name = "; ".join(" ".join(text.split()) for text in texts)
    return problem


class Draft:
    """A request's texts, parsed. Each mapping is by field: the whole text, its formula, and its constraints."""

    def __init__(
        self,
        texts: Mapping[str, str],
        bodies: Mapping[str, str],
        tails: Mapping[str, str | None],
        declared: Collection[str],
        setting: Setting,
    ) -> None:
        self.whole = "formula" if "formula" in texts else "residuals"
        self.declared, self.bounds, self.parameters = declared, setting.bounds, setting.parameters or {}
        listed = by_field(setting.constraints)
        conditions = {field: tail for field, tail in tails.items() if tail} | listed
        self.texts = {**texts, **listed}
        self.vouched = [*declared, *(self.bounds if isinstance(self.bounds, Mapping) else ())]
        self.context = Context([*bodies.values(), *conditions.values()], self.parameters, vouched=self.vouched)
        self.statements: dict[str, Statement] = {}
        for field, body in bodies.items():
            with blaming(field):
                self.statements[field] = parse(body, self.context)
        self.clauses = read_clauses(conditions, self.context)

    def problem(self, n: int | None) -> TypedProblem:
        nodes = {field: statement.difference() for field, statement in self.statements.items()}
        trees = [*nodes.values(), *(clause.tree for clause in self.clauses)]
        known = self._known(trees, n)
        nodes, clauses = self._without_vectors(nodes, trees, known)
        layout, survey = self._layout(nodes, clauses, known, n)
        problem = self._evaluated(nodes, survey.symbol(layout.size), layout, known)
        problem.variables, problem.terms = layout.names(), survey.terms
        # With x1 and x2 for variables, a bound or a constraint on x is on both.
        grouped = layout if any(layout.extents.values()) else Layout.named(problem.variables)
        problem.region = read_region(grouped, self.bounds, clauses, known)
        problem.x0 = default_start(problem)
        problem.warnings = self._loose_names(problem.source, clauses)
        doubts = [(field, statement.doubts) for field, statement in self.statements.items()]
        add_doubts(problem, doubts + [(clause.field, clause.doubts) for clause in clauses], self.texts)
        shown = problem.source.trees
        rows = mathml.residual_lines(shown) if problem.m else [mathml.objective_line(shown[0])]
        rows += region_lines(problem.region, layout, clauses) + mathml.constant_lines(self.parameters)
        problem.mathml = mathml.lines(rows)
        return problem

    def _known(self, trees: Sequence[Node], n: int | None) -> Scope:
        """The names that are not variables."""
        names = {name for tree in trees for name in tree.free_names()}
        for name in self.parameters.keys() - names - {"n"}:
            raise unknown(f"parameters.{name}", "name", name, sorted(names))
        values = {**constants(trees, self.declared), **self.parameters}
        has_index = any(part.kind in ("index", "series") for tree in trees for part in tree.walk())
        if "n" not in values and (has_index or any(map(has_vectors, trees))):
            if n is not None:
                values["n"] = n
            elif "n" in names:
                raise InputError("n", "The formula uses n. Choose a value for it.")
        return Scope({name: np.float64(value) for name, value in values.items()})

    def _without_vectors(
        self, nodes: dict[str, Node], trees: Sequence[Node], known: Scope
    ) -> tuple[dict[str, Node], list[Clause]]:
        if not any(map(has_vectors, trees)):
            return nodes, self.clauses
        if "n" not in known.values:
            raise InputError("n", "A sum, max or the like of one argument takes a whole vector. Choose its length, n.")
        parts = (part for tree in trees for part in tree.walk())
        is_python = self.context.is_python or any(part.kind == "range" and part.text == "python" for part in parts)
        extent = range(first := 0 if is_python else 1, first + int(known.values["n"]))
        vectors = Vectors(dict.fromkeys(vector_names(trees, self.declared, known.values), extent).get, known)
        plain, clauses = {}, []
        for field, node in nodes.items():
            with blaming(field):
                entry, family = vectors.family(vectors.scalar(node))
                if family and (self.whole == "formula" or self.statements[field].family):
                    raise InputError("", "This is a vector. Sum it, or give each array an index.", node.position)
                plain[field] = Statement(None, entry, family).difference()
        for clause in self.clauses:
            with blaming(clause.field):
                clauses.append(clause.expanded(vectors))
        return plain, clauses

    def _layout(
        self, nodes: Mapping[str, Node], clauses: Sequence[Clause], known: Scope, n: int | None
    ) -> tuple[Layout, Survey]:
        """The variables of all the trees, and their size."""
        survey, scalars, arrays = Survey(known), set[str](), self.context.arrays | self.context.indexed
        # A constraint may hold a whole array, or x for x1 and x2, and is then one for each entry.
        bare = self.context.bare
        arrays |= {name for name in bare if any({f"{name}{low}1", f"{name}{low}2"} <= bare for low in ("", "_"))}
        for k, (field, tree) in enumerate([*nodes.items(), *((clause.field, clause.tree) for clause in clauses)]):
            names = {name: at for name, at in tree.free_names().items() if name not in known.values}
            if k >= len(nodes):
                names = {name: at for name, at in names.items() if name not in arrays and name not in survey.extents}
            scalars |= names.keys()
            with blaming(field):
                survey.visit(tree, Frame())
                self._check_names(names)
                survey.check_arrays(scalars, n, names)
        # A header such as f(x) over x1, x2 or x[i] names the whole vector, not one more variable.
        stems = {name.rstrip("_0123456789") for name in scalars} | survey.extents.keys()
        with blaming(self.whole):
            layout = Layout.of(scalars | (set(self.declared) - stems - known.values.keys()), survey, n)
        if not layout.size:
            raise InputError(self.whole, "There is no variable to optimize.")
        return layout, survey

    def _check_names(self, names: dict[str, int]) -> None:
        declared = self.declared
        for name, position in names.items():
            check_not_a_function(name, position)
            if declared and name not in declared and name.rstrip("_0123456789") not in declared:
                hint = f"write {'*'.join(name)}" if set(name) <= set(declared) else "add it there or give it a value"
                raise InputError("", f"{name} is not among the variables ({', '.join(declared)}): {hint}.", position)

    def _evaluated(self, nodes: Mapping[str, Node], x: Expression, layout: Layout, known: Scope) -> TypedProblem:
        scope, parts = known.copy(), []
        layout.bind(x, scope)
        for field, node in nodes.items():
            with blaming(field):
                parts.append(scope.evaluate(node, Frame()))
        problem = TypedProblem(x, ca.vertcat(*parts), np.ones(layout.size), squares=self.whole == "residuals")
        if problem.m == 0:
            raise InputError(self.whole, "There are no residuals: every range is empty.")
        problem.source = Source(tuple(nodes.values()), layout, known)
        return problem

    def _loose_names(self, source: Source, clauses: Sequence[Clause]) -> list[str]:
        """A mistyped name in a constraint becomes a variable, which can then satisfy that constraint by itself."""
        uses = Counter(name for clause in clauses for name in clause.tree.free_names())
        scalars = {name for name, extent in source.layout.extents.items() if extent is None}
        loose = scalars - {name for tree in source.trees for name in tree.free_names()} - set(self.vouched)
        return [
            f"{name} appears in one constraint and nowhere else, so it is one more variable, free to take any value."
            for name, count in uses.items()
            if count == 1 and name in loose
        ]
