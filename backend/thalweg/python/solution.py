"""A run's result and trace, as Python callers receive them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, get_args

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError, unknown
from thalweg.figures.histories import Series
from thalweg.figures.kinds import Kind, draw
from thalweg.figures.style import THEMES, Figure, ThemeName
from thalweg.figures.surfaces import View
from thalweg.problems.base import Problem
from thalweg.python.conventions import observer
from thalweg.python.layout import as_html, as_text
from thalweg.python.report import report
from thalweg.runs.results import Result
from thalweg.runs.solving import Task
from thalweg.runs.specs import RunSpec
from thalweg.solvers.driver import Stop
from thalweg.solvers.trace import Trace

SCIPY_NAMES = ("success", "fun", "jac", "nit", "nfev", "njev", "nhev")
NAMES = (*Result.model_fields, *SCIPY_NAMES)


def as_plotly(figure: Figure) -> Any:
    from plotly.graph_objects import Figure as PlotlyFigure  # Slow to import, and most callers never draw.

    return PlotlyFigure(figure, skip_invalid=True).update_layout(template="none")


@dataclass(frozen=True, repr=False)
class Solution:
    """Has every field of the REST result as an attribute, with `x` as an array, and SciPy's names too."""

    result: Result
    trace: Trace
    _problem: Problem
    _method: str
    _calls: Mapping[str, int] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        if name not in Result.model_fields:
            raise AttributeError(f"A solution has no {name!r}; it has {', '.join(NAMES)}.")
        return getattr(self.result, name)

    def __getitem__(self, name: str) -> Any:
        if name not in NAMES:
            raise KeyError(name)
        return getattr(self, name)

    def keys(self) -> Sequence[str]:
        return NAMES

    def __iter__(self) -> Iterator[str]:
        return iter(NAMES)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *Result.model_fields]

    @property
    def success(self) -> bool:
        """The method ended by itself at what the verdict confirms, or met its test where nothing speaks against it."""
        result = self.result
        if result.verdict in ("maximum" if self._problem.maximize else "minimum", "degenerate"):
            return result.status in ("converged", "stalled")
        # A caller who loosens the tolerance asks for a point that is not quite stationary.
        is_loose = result.stop is not None and result.stop.gtol > Stop().gtol
        return result.status == "converged" and result.verdict in ("unknown", *["not-stationary"] * is_loose)

    @property
    def fun(self) -> float | None:
        return self.result.f

    @cached_property
    def jac(self) -> Vector:
        """The gradient of f at x."""
        with np.errstate(all="ignore"):
            return self._problem.gradient(self.x)

    @property
    def nit(self) -> int:
        return self.result.iterations

    @property
    def nfev(self) -> int:
        """Every call of a Python function: for differences, checks and the verdict too. `evaluations` omits those."""
        return self._calls.get("nfev", self.result.evaluations.f)

    @property
    def njev(self) -> int:
        return self._calls.get("njev", self.result.evaluations.gradient)

    @property
    def nhev(self) -> int:
        return self._calls.get("nhev", self.result.evaluations.hessian + self.result.evaluations.hessian_products)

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
        moment: int | None = None,
    ) -> Any:
        """A Plotly figure of this run and any others of the same problem.

        `iteration` is the one that "step" shows. A map or a shape shows the iteration `moment`, or else the end.
        """
        if kind not in get_args(Kind):
            raise unknown("kind", "figure", kind, get_args(Kind))
        if theme not in THEMES:
            raise unknown("theme", "theme", theme, THEMES)
        if any(other._problem.n != self._problem.n for other in others):
            raise InputError("others", "Runs drawn together must have the same variables.")
        runs = [Series(run._method, run._method, run.trace) for run in (self, *others)]
        view, shown = View(list(axes or ())), iteration if kind == "step" else moment
        return as_plotly(draw(kind, self._problem, runs, THEMES[theme], view, self.result.options, shown))

    def __str__(self) -> str:
        return as_text(report(self.result))

    def _repr_html_(self) -> str:
        return as_html(report(self.result))

    def __repr__(self) -> str:
        result, x = self.result, np.array2string(self.x, threshold=10)
        return f"<{result.status}, {result.verdict}: f = {result.f:.10g} at {x} after {result.iterations} iterations>"


def solution_of(
    problem: Problem,
    spec: RunSpec,
    callback: Callable[..., Any] | None = None,
    calls: Callable[[], Mapping[str, int]] = dict,
) -> Solution:
    task = Task.of(spec, problem)
    if callback is not None:
        task.driver.on_iterate = observer(callback, maximize=problem.maximize)
    return Solution(*task.solve(), problem, spec.method, calls())
