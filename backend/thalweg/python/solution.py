"""A run's result and trace, as Python callers receive them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError, unknown
from thalweg.figures.histories import Series
from thalweg.figures.kinds import Kind, draw
from thalweg.figures.style import THEMES, Figure, ThemeName
from thalweg.figures.surfaces import View
from thalweg.problems.base import Problem
from thalweg.python.layout import as_html, as_text
from thalweg.python.report import report
from thalweg.runs.results import Result
from thalweg.runs.solving import Task
from thalweg.runs.specs import RunSpec
from thalweg.solvers.trace import Trace


def as_plotly(figure: Figure) -> Any:
    from plotly.graph_objects import Figure as PlotlyFigure  # Slow to import, and most callers never draw.

    return PlotlyFigure(figure, skip_invalid=True).update_layout(template="none")


@dataclass(frozen=True, repr=False)
class Solution:
    """Has every field of the REST result as an attribute, with `x` as an array."""

    result: Result
    trace: Trace
    _problem: Problem
    _method: str

    def __getattr__(self, name: str) -> Any:
        if name not in Result.model_fields:
            raise AttributeError(f"A solution has no {name!r}; it has {', '.join(Result.model_fields)}.")
        return getattr(self.result, name)

    @property
    def x(self) -> Vector:
        return np.array(self.result.x, dtype=float)

    def figure(
        self,
        kind: Kind = "contour",
        *others: "Solution",
        theme: ThemeName = "light",
        axes: Sequence[int] | None = None,
        iteration: int = 1,
    ) -> Any:
        """A Plotly figure of this run and any others of the same problem."""
        if kind not in get_args(Kind):
            raise unknown("kind", "figure", kind, get_args(Kind))
        if theme not in THEMES:
            raise unknown("theme", "theme", theme, THEMES)
        if any(other._problem.n != self._problem.n for other in others):
            raise InputError("others", "Runs drawn together must have the same variables.")
        runs = [Series(run._method, run._method, run.trace) for run in (self, *others)]
        return as_plotly(
            draw(kind, self._problem, runs, THEMES[theme], View(list(axes or ())), self.result.options, iteration)
        )

    def __str__(self) -> str:
        return as_text(report(self.result))

    def _repr_html_(self) -> str:
        return as_html(report(self.result))

    def __repr__(self) -> str:
        result, x = self.result, np.array2string(self.x, threshold=10)
        return f"<{result.status}, {result.verdict}: f = {result.f:.10g} at {x} after {result.iterations} iterations>"


def solution_of(problem: Problem, spec: RunSpec) -> Solution:
    return Solution(*Task.of(spec, problem).solve(), problem, spec.method)
