"""The figures of runs, alone or together."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, get_args

import numpy as np
from fastapi import Query, Response
from pydantic import Field, FiniteFloat

from thalweg.api.context import Context, Id, Services, json
from thalweg.api.routing import routes
from thalweg.api.schemas import PlotlyFigure
from thalweg.errors import ConflictError, InputError
from thalweg.figures.histories import Series
from thalweg.figures.kinds import History, Kind, draw
from thalweg.figures.style import THEMES, Figure, ThemeName
from thalweg.figures.surfaces import View
from thalweg.problems.base import Problem
from thalweg.runs.solving import options_of, problem_of
from thalweg.runs.specs import RunSpec
from thalweg.schema import Name, Spec
from thalweg.solvers.trace import Trace
from thalweg.store.database import Record
from thalweg.store.models import OPEN

router = routes("Runs")
PARTIAL = "Of a run that is still going, use a sketch of its trace so far"
WITHOUT_ITERATES = (*get_args(History), "sparsity")


class Look(Spec):
    """How runs are drawn."""

    theme: ThemeName = "light"
    axes: list[int] = Field(
        [], max_length=2, description="Two variables to slice through, from 0; else the principal plane"
    )
    window: list[FiniteFloat] = Field([], max_length=4, description="Left, right, bottom and top")
    aspect: float = Field(1.3, ge=0.1, le=10, description="The plot's width over its height")
    iteration: int | None = Field(
        None, description="The moment that a map or a shape shows, else the end; the one that `step` shows, else 1"
    )
    focus: int = Field(0, ge=0, description="Which run, from 0, for a figure that shows one alone")
    ground: int | None = Field(
        None, description="A map's `layout.meta.ground`. If it is still that, the trace whose meta is `ground` is empty"
    )
    rough: bool = Field(False, description="Any other ground is coarser, and quicker to draw, as suits a drag")

    def view(self) -> View:
        if not self.window:
            return View(self.axes, None, self.aspect, self.focus, self.ground, self.rough)
        sides = zip(self.window[::2], self.window[1::2], strict=False)
        if len(self.window) != 4 or not all(0 < high - low < 1e300 for low, high in sides):
            raise InputError("window", "Give left, right, bottom and top, with left < right and bottom < top.")
        return View(self.axes, np.reshape(self.window, (2, 2)).T, self.aspect, self.focus, self.ground, self.rough)


class FigureQuery(Look):
    others: list[Name] = Field([], alias="with", max_length=100, description="More runs of the problem to draw")
    partial: bool = Field(False, description=PARTIAL)


def trace_in(run: Record, *, partial: bool) -> Trace:
    """From a row that has the run's state, trace and preview."""
    if stored := run.trace or (partial and run.preview):
        return Trace.from_bytes(stored)
    lack = "so its trace is not stored yet." if run.state in OPEN else "and left no trace."
    raise ConflictError("id", f"This run is {run.state}, {lack}")


class Drawing:
    """Runs to be drawn together, on the problem of the first."""

    def __init__(self, context: Context, runs: Sequence[tuple[Record, Trace]], look: Look) -> None:
        self._context, self._look = context, look
        self._requests = [run.request for run, _ in runs]
        self._series = [Series(run.label or run.method, run.method, trace) for run, trace in runs]

    @cached_property
    def _problem(self) -> Problem:
        return problem_of(RunSpec(**self._requests[0]), self._context.library.table)

    def figure(self, kind: Kind) -> Figure:
        look, iterates = self._look, [series.trace.points for series in self._series]
        if look.focus >= len(iterates):
            raise InputError("focus", f"The runs drawn are numbered 0 to {len(iterates) - 1}.")
        if kind not in WITHOUT_ITERATES and not all(map(len, iterates)):
            raise ConflictError("id", "The iterates of so large a problem can be drawn only once the run has ended.")
        if any(len(points) and points.shape[1] != self._problem.n + 1 for points in iterates):
            raise InputError("with", "Runs drawn together must have the same variables.")
        meant = RunSpec(**self._requests[look.focus]) if kind == "step" else None
        options = options_of(meant.method, meant.options, meant.protocol) if meant else {}
        return draw(kind, self._problem, self._series, THEMES[look.theme], look.view(), options, look.iteration)


@router.get("/runs/{id}/figures/{kind}", response_model=PlotlyFigure)
def get_figure(id: Id, kind: Kind, query: Annotated[FigureQuery, Query()], context: Services) -> Response:
    runs = map(context.records.traced, [id, *query.others])
    return json(Drawing(context, [(run, trace_in(run, partial=query.partial)) for run in runs], query).figure(kind))
