"""The shapes of replies that several routes give, and the rows they are made from."""

from datetime import UTC, datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, Field

from thalweg.solvers.objective import Evaluations, Status
from thalweg.solvers.verdict import Verdict
from thalweg.store.database import Record
from thalweg.store.outcome import State
from thalweg.store.records import BRIEF, Tally
from thalweg.tables.description import Reading

Item = TypeVar("Item")
BRIEF_NAMES = [column.key for column in BRIEF]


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

    status: Status | Literal["refused"] | None = None
    verdict: Verdict | None = None
    n: int | None = None
    f: float | None
    gradient_norm: float | None
    violation: float | None = None
    iterations: int
    evaluations: Evaluations | None = None
    seconds: float
    most_seconds_left: float | None = Field(None, description="Until it meets a limit at this pace; it may end sooner")


class RunBrief(BaseModel):
    id: str
    state: State
    name: str = Field(description="The problem's")
    method: str
    label: str | None
    file: str | None = Field(description="For a fit, the name of its data file")
    comparison: str | None = Field(description="The one it belongs to, unless it is a benchmark's or an experiment's")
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
    seconds_left: int | None = Field(None, description="Only in events: at the pace seen since the stream opened")


class PlotlyFigure(BaseModel):
    data: list[dict[str, Any]]
    layout: dict[str, Any]


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def run_brief(row: Record) -> dict[str, Any]:
    """From a row that begins with the store's BRIEF."""
    brief = dict(zip(BRIEF_NAMES, row, strict=False))
    return brief | {"created": moment(brief["created"])}


def batch_brief(row: Record, tally: Tally) -> dict[str, Any]:
    named = {"id": row.id, "state": tally.state, "name": row.name, "created": moment(row.created)}
    return named | {"total": tally.total, "finished": tally.finished, "counts": tally.counts}
