"""Runs posted together, and read back together with their figures: one request for each move of a slider."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from hashlib import sha256
from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import BaseModel, ConfigDict, Field

from thalweg.api.batches import CANCEL_SECONDS
from thalweg.api.context import Context, Id, Key, Limit, Offset, Search, Services, Wait, json
from thalweg.api.figures import Drawing, Look, trace_in
from thalweg.api.hub import Serving
from thalweg.api.routing import Later, routes
from thalweg.api.runs import Run, TraceColumns, checked, whole_run
from thalweg.api.schemas import Page, PlotlyFigure, RunBrief, moment, run_brief
from thalweg.errors import InputError
from thalweg.figures.kinds import Kind
from thalweg.runs.specs import RunSpec
from thalweg.schema import Spec
from thalweg.store.database import Record, new_id
from thalweg.store.outcome import State
from thalweg.store.records import Tally
from thalweg.studies.exports import trace_columns

router = routes("Comparisons")


class ComparisonSpec(Spec):
    id: str | None = Field(
        None,
        pattern=r"^[A-Za-z0-9_-]{1,32}$",
        description="One of your choosing. If it is in use, these runs replace that comparison's; equal ones are kept",
    )
    runs: list[RunSpec] = Field(min_length=1, max_length=100)

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"runs": [{"problem": "beale", "method": m} for m in ("bfgs", "newton")]}]}
    )


class Showing(Look):
    wait: Wait = 0
    figure: list[Kind] = Field([], max_length=20, description="The figures to draw, of the runs that have a trace")
    trace_rows: int | None = Field(None, ge=10, description="Add the traces, thinned to about this many rows")


class Headline(BaseModel):
    id: str
    state: State
    name: str = Field(description="The first run's problem")
    created: datetime = Field(description="When its latest run was posted")


class ComparisonBrief(Headline):
    runs: list[RunBrief]


class RunsCompared(Headline):
    """While a run goes on, its trace and its part in the figures are a sketch of what it has done so far."""

    runs: list[Run]
    traces: list[TraceColumns | None] = Field(description="With trace_rows, one for each run; null if it has none")
    figures: dict[Kind, PlotlyFigure] = Field(description="Those asked for, but for any that cannot be drawn")


def _headline(runs: Sequence[Record]) -> dict[str, Any]:
    state, created = Tally(Counter(run.state for run in runs)).state, max(run.created for run in runs)
    return {"id": runs[0].comparison, "state": state, "name": runs[0].name, "created": moment(created)}


def _view(key: str, showing: Showing, status: int, context: Context) -> Response:
    runs = context.comparisons.runs(key, traced=bool(showing.figure or showing.trace_rows))
    traces = [trace_in(run, partial=True) if run.trace or run.preview else None for run in runs]
    figures = {}
    if showing.figure and (drawn := [(run, trace) for run, trace in zip(runs, traces, strict=True) if trace]):
        drawing = Drawing(context, drawn, showing)
        for kind in showing.figure:
            with suppress(InputError):  # The runs are still worth having; the figure's own route tells the cause.
                figures[kind] = drawing.figure(kind)
    most = showing.trace_rows
    columns = [trace_columns(trace.thinned(most)) if trace else None for trace in traces] if most else []
    return json(_headline(runs) | {"runs": list(map(whole_run, runs)), "traces": columns, "figures": figures}, status)


@router.post("/comparisons", status_code=201, response_model=RunsCompared)
def post_comparison(
    spec: ComparisonSpec, showing: Annotated[Showing, Query()], context: Services, key: Key = None
) -> Response:
    showing.view()  # A bad window is refused before anything is stored.
    jobs = []
    for place, run in enumerate(spec.runs):
        try:
            jobs.append(checked(run, context))
        except InputError as error:
            raise error.within(f"runs.{place}") from None
    chosen = spec.id or (sha256(key.encode()).hexdigest()[:24] if key else new_id())
    cancelling = context.comparisons.put(chosen, jobs, may_replace=bool(spec.id))
    return Later(chosen, showing.wait, partial(_view, chosen, showing, 201), cancelling=cancelling)


@router.get("/comparisons", response_model=Page[ComparisonBrief])
def list_comparisons(context: Services, search: Search = "", limit: Limit = 50, offset: Offset = 0) -> Response:
    """Newest first. A run that was posted alone is a comparison of one, with the run's own id."""
    groups, total = context.comparisons.listing(search, limit, offset)
    items = [_headline(runs) | {"runs": list(map(run_brief, runs))} for runs in groups]
    return json({"items": items, "total": total, "limit": limit, "offset": offset})


@router.get("/comparisons/{id}", response_model=RunsCompared)
async def get_comparison(id: Id, showing: Annotated[Showing, Query()]) -> Response:
    showing.view()
    return Later(id, showing.wait, partial(_view, id, showing, 200))


@router.post("/comparisons/{id}/cancel", response_model=RunsCompared)
async def cancel_comparison(id: Id, context: Services) -> Response:
    await asyncio.to_thread(context.comparisons.cancel, id)
    return Later(id, CANCEL_SECONDS, partial(_view, id, Showing(), 200), cancelling=True)


@router.delete("/comparisons/{id}", status_code=204)
async def delete_comparison(id: Id, context: Services, hub: Serving) -> None:
    await asyncio.to_thread(context.comparisons.delete, id)
    hub.runner.wake(cancelling=True)
