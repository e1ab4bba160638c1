"""The shapes of replies that several routes give, and the rows they are made from."""

from datetime import UTC, datetime
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field

from thalweg.solvers.objective import Evaluations
from thalweg.store.database import Record
from thalweg.store.outcome import State
from thalweg.store.records import Tally
from thalweg.tables.description import Reading

Item = TypeVar("Item")


class Refusal(BaseModel):
    detail: str = Field(description="The field at fault and the cause")
    field: str = ""
    position: int | None = Field(None, description="In a formula, the character at fault, from 0")
    reading: Reading | None = Field(None, description="Of a file that was refused, how far it was understood")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    limit: int
    offset: int


class Summary(BaseModel):
    """A result's main figures; while the run goes on, its progress."""

    status: str | None = None
    verdict: str | None = None
    n: int | None = None
    f: float | None = None
    gradient_norm: float | None = None
    iterations: int
    evaluations: Evaluations | None = None
    seconds: float


class RunBrief(BaseModel):
    id: str
    state: State
    name: str = Field(description="The problem's")
    method: str
    created: datetime
    summary: Summary | None
    error: str | None = Field(description="Why it failed")


class BatchBrief(BaseModel):
    id: str
    state: State
    name: str
    created: datetime
    total: int
    finished: int
    counts: dict[State, int]


class Batch(BatchBrief):
    request: dict[str, Any]


class PlotlyFigure(BaseModel):
    data: list[dict[str, Any]]
    layout: dict[str, Any]


def run_brief(row: Record) -> dict[str, Any]:
    key, state, name, method, created, summary, error, *_ = row
    when = datetime.fromtimestamp(created, UTC)
    return {
        "id": key,
        "state": state,
        "name": name,
        "method": method,
        "created": when,
        "summary": summary,
        "error": error,
    }


def batch_brief(row: Record, tally: Tally) -> dict[str, Any]:
    named = {"id": row.id, "state": tally.state, "name": row.name, "created": datetime.fromtimestamp(row.created, UTC)}
    return named | {"total": tally.total, "finished": tally.finished, "counts": tally.counts}
