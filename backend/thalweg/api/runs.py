"""Runs: posting, following and reading them, and their figures."""

import asyncio
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import orjson
from fastapi import Query, Response
from pydantic import BaseModel, Field, FiniteFloat

from thalweg.api.batches import CANCEL_SECONDS
from thalweg.api.context import Context, Id, Key, Limit, Offset, Search, Services, Wait, json
from thalweg.api.events import AS_EVENTS, event_stream
from thalweg.api.hub import Serving
from thalweg.api.routing import Later, routes
from thalweg.api.schemas import Page, PlotlyFigure, RunBrief, run_brief
from thalweg.api.tables import DOWNLOADS, download
from thalweg.errors import ConflictError, InputError
from thalweg.figures.histories import Series
from thalweg.figures.kinds import Kind, draw
from thalweg.figures.style import THEMES, ThemeName
from thalweg.figures.surfaces import View
from thalweg.runs.results import Result
from thalweg.runs.solving import Task, options_of, problem_of
from thalweg.runs.specs import RunSpec
from thalweg.schema import Name, Spec
from thalweg.solvers.trace import Trace
from thalweg.store.models import OPEN
from thalweg.store.outcome import State
from thalweg.store.records import NewJob
from thalweg.studies.exports import trace_columns, trace_sheet

router = routes("Runs")
Numbers = list[float | None]


class Run(RunBrief):
    batch: str | None = Field(description="The benchmark or experiment it belongs to")
    request: dict[str, Any]
    result: Result | None


class TraceColumns(BaseModel):
    """One entry for each iteration kept. Evaluations and seconds are totals so far."""

    iteration: list[int]
    x: list[list[float] | None] = Field(description="null where the iterate was not kept")
    f: Numbers
    gradient_norm: Numbers
    distance: Numbers = Field(description="‖Δx‖")
    step: Numbers = Field(description="A line search's α")
    radius: Numbers
    ratio: Numbers
    f_evaluations: list[int]
    gradient_evaluations: list[int]
    hessian_evaluations: list[int]
    seconds: Numbers
    violation: Numbers | None = Field(None, description="Present with bounds or constraints")


class FigureQuery(Spec):
    others: list[Name] = Field([], alias="with", max_length=100, description="More runs of the problem to draw")
    theme: ThemeName = "light"
    axes: list[int] = Field(
        [], max_length=2, description="Two variables to slice through, from 0; else the principal plane"
    )
    window: list[FiniteFloat] = Field([], max_length=4, description="Left, right, bottom and top")
    aspect: float = Field(1.3, ge=0.1, le=10, description="The plot's width over its height")
    iteration: int = Field(1, description="The one that `step` shows")

    def view(self) -> View:
        if not self.window:
            return View(self.axes, None, self.aspect)
        sides = zip(self.window[::2], self.window[1::2], strict=False)
        if len(self.window) != 4 or not all(0 < high - low < 1e300 for low, high in sides):
            raise InputError("window", "Give left, right, bottom and top, with left < right and bottom < top.")
        return View(self.axes, np.reshape(self.window, (2, 2)).T, self.aspect)


def _view(key: str, status: int, context: Context) -> Response:
    row = context.records.run(key)
    result = orjson.Fragment(row.result) if row.result else None
    return json(run_brief(row) | {"batch": row.batch, "request": row.request, "result": result}, status)


def _trace(context: Context, key: str) -> Trace:
    if trace := context.records.trace(key):
        return trace
    state = context.records.run_in_brief(key).state
    raise ConflictError(
        "id", f"This run is {state}, " + ("so its trace is not stored yet." if state in OPEN else "and left no trace.")
    )


@router.post("/runs", status_code=201, response_model=Run)
def post_run(spec: RunSpec, context: Services, wait: Wait = 0, key: Key = None) -> Response:
    spec.problem = context.library.expanded(spec.problem)
    problem = problem_of(spec, context.library.table)
    Task.of(spec, problem).check_start()
    request = spec.plain() | {"method": spec.method}
    run = context.records.add_run(NewJob(spec.problem.name or problem.name[:200], spec.method, request), key)
    return Later(run, wait, partial(_view, run, 201))


@router.get("/runs", response_model=Page[RunBrief])
def list_runs(
    context: Services, search: Search = "", state: State | None = None, limit: Limit = 50, offset: Offset = 0
) -> Response:
    """Newest first. The runs of a benchmark are listed with it, not here."""
    rows, total = context.records.runs(search, state, limit, offset)
    return json({"items": [run_brief(row) for row in rows], "total": total, "limit": limit, "offset": offset})


@router.get("/runs/{id}", response_model=Run)
async def get_run(id: Id, wait: Wait = 0) -> Response:
    return Later(id, wait, partial(_view, id, 200))


@router.get("/runs/{id}/events", **AS_EVENTS)
async def follow_run(id: Id, context: Services, hub: Serving) -> Response:
    return await event_stream(hub, lambda: run_brief(context.records.run_in_brief(id)))


@router.post("/runs/{id}/cancel", response_model=Run)
async def cancel_run(id: Id, context: Services) -> Response:
    await asyncio.to_thread(lambda: context.records.cancel(context.records.run_in_brief(id).id))
    return Later(id, CANCEL_SECONDS, partial(_view, id, 200), cancelling=True)


@router.delete("/runs/{id}", status_code=204)
async def delete_run(id: Id, context: Services, hub: Serving) -> None:
    await asyncio.to_thread(context.records.delete_run, id)
    hub.runner.wake(cancelling=True)


@router.get("/runs/{id}/trace", response_model=TraceColumns, responses=DOWNLOADS)
def get_trace(
    id: Id,
    context: Services,
    most: Annotated[int | None, Query(ge=10, description="Thin to about this many rows, keeping spikes")] = None,
    format: Literal["json", "csv", "latex"] = "json",
) -> Response:
    trace = _trace(context, id)
    trace = trace.thinned(most or len(trace))
    if format == "json":
        return json(trace_columns(trace))
    spec = RunSpec(**context.records.run_in_brief(id, request=True).request)
    return download(trace_sheet(trace, problem_of(spec, context.library.table).variables), format, "trace")


@router.get("/runs/{id}/figures/{kind}", response_model=PlotlyFigure)
def get_figure(id: Id, kind: Kind, query: Annotated[FigureQuery, Query()], context: Services) -> Response:
    keys = [id, *query.others]
    specs = [RunSpec(**context.records.run_in_brief(key, request=True).request) for key in keys]
    runs = [
        Series(spec.label or spec.method, spec.method, _trace(context, key))
        for key, spec in zip(keys, specs, strict=True)
    ]
    problem = problem_of(specs[0], context.library.table)
    if any(run.trace.points.shape[1] != problem.n + 1 for run in runs):
        raise InputError("with", "Runs drawn together must have the same variables.")
    options = options_of(specs[0].method, specs[0].options, specs[0].protocol) if kind == "step" else {}
    return json(draw(kind, problem, runs, THEMES[query.theme], query.view(), options, query.iteration))
