"""Runs: posting, following and reading them."""

import asyncio
from functools import cache, partial
from typing import Annotated, Any, Literal

import orjson
from fastapi import Query, Response
from pydantic import BaseModel, Field

from thalweg.api.batches import CANCEL_SECONDS
from thalweg.api.context import Context, Id, Key, Limit, Offset, Search, Services, Wait, json
from thalweg.api.events import as_events, event_stream
from thalweg.api.figures import PARTIAL, trace_in
from thalweg.api.hub import Serving
from thalweg.api.routing import Later, routes
from thalweg.api.schemas import Page, RunBrief, run_brief
from thalweg.api.tables import DOWNLOADS, download
from thalweg.fits.report import FitReport
from thalweg.runs.judging import Diagnosis
from thalweg.runs.results import Result
from thalweg.runs.solving import Task, problem_of
from thalweg.runs.specs import RunSpec
from thalweg.store.database import Record
from thalweg.store.outcome import State
from thalweg.store.records import NewJob
from thalweg.studies.exports import trace_columns, trace_sheet

router = routes("Runs")
Numbers = list[float | None]


class Run(RunBrief):
    batch: str | None = Field(description="The benchmark or experiment it belongs to")
    request: RunSpec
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


@cache
def _defaults(model: type[BaseModel]) -> dict[str, Any]:
    return model.model_construct().model_dump(mode="json")


def _completed(stored: bytes) -> dict[str, Any]:
    """A result that an earlier version stored lacks the fields that have come since."""
    result: dict[str, Any] = orjson.loads(stored)
    for part, model in ((result, Result), (result.get("diagnosis"), Diagnosis), (result.get("fit"), FitReport)):
        if part:
            part |= _defaults(model) | part
    return result


def whole_run(row: Record) -> dict[str, Any]:
    result = _completed(row.result) if row.result else None
    return run_brief(row) | {"batch": row.batch, "request": row.request, "result": result}


def _view(key: str, status: int, context: Context) -> Response:
    return json(whole_run(context.records.run(key)), status)


def checked(spec: RunSpec, context: Context) -> NewJob:
    spec.problem = context.library.expanded(spec.problem)
    problem = problem_of(spec, context.library.table)
    Task.of(spec, problem).check_start()
    name, request = spec.problem.name or problem.name[:200], spec.plain() | {"method": spec.method}
    return NewJob(name, spec.method, request, context.library.file_of(spec.problem))


@router.post("/runs", status_code=201, response_model=Run)
def post_run(spec: RunSpec, context: Services, wait: Wait = 0, key: Key = None) -> Response:
    run = context.records.add_run(checked(spec, context), key)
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


@router.get("/runs/{id}/events", **as_events(RunBrief))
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
    partial: Annotated[bool, Query(description=PARTIAL)] = False,
) -> Response:
    run = context.records.traced(id)
    trace = trace_in(run, partial=partial)
    trace = trace.thinned(most or len(trace))
    if format == "json":
        return json(trace_columns(trace))
    variables = problem_of(RunSpec(**run.request), context.library.table).variables
    return download(trace_sheet(trace, variables), format, "trace")
