"""Catalogue entries written in the formula language: one text gives the function, its derivatives and its display."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from thalweg.problems.base import Problem
from thalweg.problems.catalogue.entry import Choice, Entry, Parameter, Restrictions, Rows, Size, register
from thalweg.problems.formula import mathml
from thalweg.problems.formula.bounds import Bounds
from thalweg.problems.formula.clauses import by_field, read_clauses
from thalweg.problems.formula.functions import FUNCTIONS, Function, expmod
from thalweg.problems.formula.graph import Frame, Scope, Survey
from thalweg.problems.formula.parser import parse
from thalweg.problems.formula.regions import read_region, region_lines
from thalweg.problems.formula.typed import TypedProblem
from thalweg.problems.formula.variables import Layout, Source

UNRESTRICTED = Restrictions()
T = TypeVar("T")
Given: TypeAlias = T | Callable[[Choice], T]


def _resolved(given: Given[T], choice: Choice) -> T:
    return given(choice) if callable(given) else given


@dataclass(frozen=True, kw_only=True)
class Written:
    """A list of texts is a list of residuals. A short start or minimizer repeats to length n."""

    formula: str | list[str]
    start: Given[ArrayLike]
    minima: Given[Sequence[ArrayLike]] = ()
    f_min: Given[float | None] = 0.0
    where: Mapping[str, str] = field(default_factory=dict)
    data: Mapping[str, str] = field(default_factory=dict)
    variables: Sequence[str] = ()
    bounds: Bounds | None = None
    constraints: Sequence[str] = ()

    def __call__(self, choice: Choice) -> Problem:
        squares = isinstance(self.formula, list)
        texts = [self.formula] if isinstance(self.formula, str) else self.formula
        nodes = [parse(text).difference() for text in texts]
        values = {"pi": np.pi, "e": np.e, "n": choice.n, "m": choice.m or 0, **choice.parameters}
        known = Scope(
            values={name: np.float64(value) for name, value in values.items()},
            arrays={name: (np.array(text.split(), dtype=float), 1) for name, text in self.data.items()},
            shorthands={name: parse(text).right for name, text in self.where.items()},
            functions={**FUNCTIONS, "exp": Function(expmod)} if choice.expmod else FUNCTIONS,
        )
        survey = Survey(known)
        for node in nodes:
            survey.visit(node, Frame())
        x, scope, layout = survey.symbol(choice.n, most=choice.n), known.copy(), self._layout(choice.n)
        layout.bind(x, scope)
        expression = ca.vertcat(*(scope.evaluate(node, Frame()) for node in nodes))

        def point(values: ArrayLike) -> np.ndarray:
            return np.resize(np.array(values, dtype=float), choice.n)

        start = self.start(choice) if callable(self.start) else self.start
        problem = TypedProblem(x, expression, point(start), squares=squares)
        problem.source, problem.terms = Source(tuple(nodes), layout, known), survey.terms
        clauses = read_clauses(by_field(self.constraints))
        problem.region = read_region(layout, self.bounds, clauses, known)
        problem.minima = [point(minimum) for minimum in _resolved(self.minima, choice)]
        problem.f_min = _resolved(self.f_min, choice)
        if self.variables:
            problem.variables = self.variables
        rows = mathml.residual_lines(nodes) if squares else [mathml.objective_line(nodes[0])]
        rows += [mathml.labelled(mathml.identifier(name), node) for name, node in scope.shorthands.items()]
        problem.mathml = mathml.lines(rows + region_lines(problem.region, layout, clauses))
        return problem

    def _layout(self, n: int) -> Layout:
        if self.variables:
            return Layout(dict.fromkeys(self.variables), {})
        return Layout({"x": range(1, n + 1)}, {f"x{i}": ("x", i) for i in range(1, min(n, 11) + 1)})


@dataclass(frozen=True)
class Collection:
    """Entries that share a group and a source."""

    group: str
    source: str

    def add(
        self,
        problem_id: str,
        name: str,
        about: str,
        build: Callable[[Choice], Problem],
        n: int | Size = 2,
        m: int | Rows | Callable[[int], int] | None = None,
        *,
        restrictions: Restrictions = UNRESTRICTED,
        **parameters: Parameter,
    ) -> None:
        register(
            Entry(
                id=problem_id,
                name=name,
                group=self.group,
                about=about,
                source=self.source,
                build=build,
                n=n,
                m=(lambda _: m) if isinstance(m, int) else m,
                parameters=parameters,
                restrictions=restrictions,
            )
        )
