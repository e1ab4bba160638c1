"""Runs and batches: adding, finding, cancelling and deleting them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from time import time
from typing import Any

import orjson
from sqlalchemy import (
    ColumnElement,
    CompoundSelect,
    Connection,
    Select,
    bindparam,
    delete,
    exists,
    func,
    insert,
    literal,
    or_,
    select,
    union_all,
    update,
)

from thalweg.errors import ConflictError, NotFoundError, QueueFullError
from thalweg.limits import LIMITS
from thalweg.solvers.trace import Trace
from thalweg.store.database import Database, Record, new_id
from thalweg.store.models import OPEN, REQUEST, Batch, BatchKind, Job, Key, LongRequest, Output
from thalweg.store.outcome import State
from thalweg.store.search import folded, holding

Json = Mapping[str, Any]
LONG_BYTES = 50_000
BRIEF = (
    Job.id,
    Job.state,
    Job.name,
    Job.method,
    Job.label,
    Job.file,
    Job.comparison,
    Job.created,
    Job.summary,
    Job.error,
)
WHOLE = (*BRIEF, Job.batch, REQUEST.label("request"), Output.result)


def with_outputs(*columns: Any) -> Select[*tuple[Any, ...]]:
    return select(*columns).select_from(Job).outerjoin(Output)


# What every interactive run passes through is composed once: that takes longer than running it.
A_RUN = Job.id == bindparam("key"), Job.method != ""
RUN = with_outputs(*WHOLE).where(*A_RUN)
RUN_IN_BRIEF = select(*BRIEF, Job.batch).where(*A_RUN)
TRACED = with_outputs(Job.state, Job.method, Job.label, REQUEST.label("request"), Job.preview, Output.trace).where(
    *A_RUN
)
ADD = insert(Job)
RUN_BY_KEY = select(Job.id, REQUEST).where(Job.idempotency_key == bindparam("key"))
BATCH_BY_KEY = select(Batch.id, Batch.request).where(Batch.idempotency_key == bindparam("key"))
WAITING = select(func.count()).select_from(Job).where(Job.state == "queued")
KEYS = bindparam("keys", type_=Key, expanding=True)
IS_OPEN = or_(*(Job.state == state for state in OPEN))
STILL_OPEN: CompoundSelect[str, str] = union_all(
    select(Job.id, Job.state).where(Job.id.in_(KEYS)),
    select(Job.comparison, Job.state).where(Job.comparison.in_(KEYS)),
    select(Batch.id, literal("running")).where(Batch.id.in_(KEYS), exists().where(Job.batch == Batch.id, IS_OPEN)),
)


@dataclass(frozen=True)
class NewJob:
    name: str
    method: str  # Empty for a job that is no run.
    request: Json
    file: str | None = None

    def row(self, *, batch: str | None = None, comparison: str | None = None, place: int = 0) -> dict[str, Any]:
        key, label = new_id(), self.request.get("label")
        row = {"id": key, "state": "queued", "created": time(), "label": label, **vars(self)}
        row["dataset"] = self.request["problem"].get("dataset")
        if batch:
            return row | {"batch": batch, "priority": place}
        words = folded(self.name, self.method, label, self.file)
        return row | {"comparison": comparison or key, "place": place, "priority": 0, "words": words}


@dataclass(frozen=True)
class Tally:
    """A batch's jobs by state."""

    counts: Mapping[str, int]

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def finished(self) -> int:
        return self.total - sum(self.counts.get(state, 0) for state in OPEN)

    @property
    def state(self) -> State:
        if self.finished < self.total:
            return "queued" if self.counts.get("queued") == self.total else "running"
        if self.counts.get("failed") == self.total:
            return "failed"
        return "cancelled" if self.counts.get("cancelled") else "done"


def missing(kind: str, key: str) -> NotFoundError:
    return NotFoundError("id", f"There is no {kind} {key[:80]!r}. It may have been deleted.")


class Records:
    """Whoever adds a job must flush the database before promising that it is stored."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add_run(self, job: NewJob, key: str | None) -> str:
        row = job.row() | {"idempotency_key": key or None}
        with self._database.writing(durable=False) as connection:
            if key and (earlier := _earlier(connection, RUN_BY_KEY, key, job.request)):
                return earlier
            enqueue(connection, [row])
        return str(row["id"])

    def add_batch(
        self, kind: BatchKind, name: str, request: Json, plan: Json, jobs: Iterable[NewJob], key: str | None
    ) -> str:
        batch = new_id()
        row = {"id": batch, "kind": kind, "name": name, "created": time(), "request": request, "plan": plan}
        cells = [job.row(batch=batch, place=place) for place, job in enumerate(jobs, 1)]
        with self._database.writing(durable=False) as connection:
            if key and (earlier := _earlier(connection, BATCH_BY_KEY, key, request)):
                return earlier
            connection.execute(insert(Batch), row | {"words": folded(name), "idempotency_key": key or None})
            enqueue(connection, cells)
        return batch

    def _one(self, query: Select[*tuple[Any, ...]], key: str) -> Record:
        with self._database.reading() as connection:
            if row := connection.execute(query, {"key": key}).first():
                return row
        raise missing("run", key)

    def run(self, key: str) -> Record:
        return self._one(RUN, key)

    def run_in_brief(self, key: str) -> Record:
        return self._one(RUN_IN_BRIEF, key)

    def traced(self, key: str) -> Record:
        """A run's state and request, with its trace or its preview if it has one."""
        return self._one(TRACED, key)

    def trace(self, key: str) -> Trace | None:
        stored = self.traced(key).trace
        return Trace.from_bytes(stored) if stored else None

    def runs(self, search: str, state: State | None, limit: int, offset: int) -> tuple[Sequence[Record], int]:
        """Lone runs, newest first, and how many there are."""
        wanted: list[ColumnElement[bool]] = [Job.batch.is_(None), *([Job.state == state] if state else [])]
        wanted += holding(Job.words, search)
        with self._database.reading() as connection:
            page = select(*BRIEF).where(*wanted).order_by(Job.serial.desc()).limit(limit).offset(offset)
            return connection.execute(page).all(), connection.scalar(select(func.count(Job.serial)).where(*wanted)) or 0

    def _batch(self, kind: BatchKind, key: str, *columns: Any) -> Record:
        with self._database.reading() as connection:
            if row := connection.execute(select(*columns).where(Batch.id == key, Batch.kind == kind)).first():
                return row
        raise missing(kind, key)

    def batch(self, kind: BatchKind, key: str) -> Record:
        return self._batch(kind, key, Batch)

    def batch_in_brief(self, kind: BatchKind, key: str) -> Record:
        return self._batch(kind, key, Batch.id, Batch.name, Batch.created)

    def batches(self, kind: BatchKind, search: str, limit: int, offset: int) -> tuple[Sequence[Record], int]:
        wanted = [Batch.kind == kind, *holding(Batch.words, search)]
        page = select(Batch.id, Batch.name, Batch.created).where(*wanted).order_by(Batch.serial.desc())
        with self._database.reading() as connection:
            total = connection.scalar(select(func.count(Batch.serial)).where(*wanted)) or 0
            return connection.execute(page.limit(limit).offset(offset)).all(), total

    def tally(self, batch: str) -> Tally:
        with self._database.reading() as connection:
            counts = connection.execute(select(Job.state, func.count()).where(Job.batch == batch).group_by(Job.state))
            return Tally({state: count for state, count in counts})  # noqa: C416

    def still_open(self, keys: Collection[str]) -> set[str]:
        """Those of these runs, comparisons and batches that have not ended."""
        with self._database.reading() as connection:
            return {key for key, state in connection.execute(STILL_OPEN, {"keys": list(keys)}) if state in OPEN}

    def _cells(self, batch: str, *columns: Any) -> Sequence[Record]:
        query = with_outputs(*columns).where(Job.batch == batch).order_by(Job.serial)
        with self._database.reading() as connection:
            return connection.execute(query).all()

    def cells(self, batch: str) -> Sequence[Record]:
        return self._cells(batch, *BRIEF)

    def results(self, batch: str) -> Sequence[Record]:
        return self._cells(batch, Job.id, Output.result)

    def milestones(self, batch: str) -> Sequence[Record]:
        return self._cells(batch, Job.state, Job.summary["n"].as_integer(), Output.milestones)

    def cancel(self, key: str) -> None:
        """Of a run or a batch."""
        with self._database.writing() as connection:
            for theirs in (Job.id == key, Job.batch == key):
                stop(connection, theirs)

    def delete_run(self, key: str) -> None:
        if batch := self.run_in_brief(key).batch:
            raise ConflictError("id", f"This run belongs to {batch}, which needs it. Delete that instead.")
        with self._database.writing() as connection:
            connection.execute(delete(Job).where(Job.id == key))

    def delete_batch(self, key: str) -> None:
        with self._database.writing() as connection:
            connection.execute(delete(Batch).where(Batch.id == key))


def stop(connection: Connection, jobs: ColumnElement[bool]) -> None:
    """A running job is only flagged: its holder ends it, with the trace so far."""
    connection.execute(update(Job).where(jobs, Job.state == "queued").values(state="cancelled"))
    connection.execute(update(Job).where(jobs, Job.state == "running").values(cancelling=True))


def _earlier(connection: Connection, by_key: Select[*tuple[Any, ...]], key: str, request: Json) -> str | None:
    found, stored = connection.execute(by_key, {"key": key}).first() or (None, request)
    if stored != request:
        raise ConflictError("Idempotency-Key", "This key was already used for a different request.")
    return found


def enqueue(connection: Connection, jobs: Sequence[dict[str, Any]]) -> None:
    waiting = (connection.scalar(WAITING) or 0) + len(jobs)
    if waiting > LIMITS.max_queue_depth:
        limit = f"the limit is {LIMITS.max_queue_depth:,} (THALWEG_MAX_QUEUE_DEPTH)"
        raise QueueFullError("", f"The queue would hold {waiting:,} jobs; {limit}. Try again later.")
    long = {job["id"]: job["request"] for job in jobs if len(orjson.dumps(job["request"])) > LONG_BYTES}
    connection.execute(ADD, [job | {"request": {}} if job["id"] in long else job for job in jobs])
    if long:
        connection.execute(insert(LongRequest), [{"job": key, "request": request} for key, request in long.items()])
