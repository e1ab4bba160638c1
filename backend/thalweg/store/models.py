"""The tables. A change here needs a migration in migrations/versions."""

from typing import Any, Literal

from sqlalchemy import JSON, BigInteger, Double, ForeignKey, Index, Integer, LargeBinary, String, Text, func, select
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from thalweg.store.outcome import State

BatchKind = Literal["benchmark", "experiment", "basin"]
OPEN: tuple[State, ...] = ("queued", "running")
Serial = BigInteger().with_variant(Integer, "sqlite")
Key = String(32)


class Base(DeclarativeBase):
    type_annotation_map = {dict[str, Any]: JSON(none_as_null=True), str: Text, float: Double, bytes: LargeBinary}  # noqa: RUF012


class Batch(Base):
    """Jobs submitted together. Its state is read from theirs."""

    __tablename__ = "batches"

    serial: Mapped[int] = mapped_column(Serial, primary_key=True)
    id: Mapped[str] = mapped_column(Key, unique=True)
    kind: Mapped[str]
    name: Mapped[str]
    created: Mapped[float]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request: Mapped[dict[str, Any]]
    plan: Mapped[dict[str, Any]]
    words: Mapped[str | None]  # Folded, for searching.


class Job(Base):
    """A run, or a tile of a basin map. This table is also the queue, so bulky outputs live apart."""

    __tablename__ = "jobs"
    __table_args__ = (
        Index("jobs_by_turn", "state", "priority", "serial"),
        Index("jobs_by_batch", "batch", "serial"),
        Index("jobs_by_batch_state", "batch", "state"),
        Index("jobs_by_comparison", "comparison"),
        Index("jobs_by_dataset", "dataset"),
    )

    serial: Mapped[int] = mapped_column(Serial, primary_key=True)
    id: Mapped[str] = mapped_column(Key, unique=True)
    batch: Mapped[str | None] = mapped_column(ForeignKey("batches.id", ondelete="CASCADE"))
    priority: Mapped[int]  # 0 for a lone run, else the place in its batch: batches share the workers.
    state: Mapped[str]
    name: Mapped[str]
    method: Mapped[str]
    created: Mapped[float]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    owner: Mapped[str | None] = mapped_column(Key)
    lease_end: Mapped[float | None]
    crashes: Mapped[int] = mapped_column(default=0)
    cancelling: Mapped[bool] = mapped_column(default=False)
    error: Mapped[str | None]
    summary: Mapped[dict[str, Any] | None]  # Progress while it runs, then the result's main figures.
    request: Mapped[dict[str, Any]]  # Empty if it is long: read REQUEST.
    comparison: Mapped[str | None] = mapped_column(Key)  # Every run outside a batch has one, and a place in it.
    place: Mapped[int | None]
    dataset: Mapped[str | None] = mapped_column(Key)
    preview: Mapped[bytes | None]  # While a lone run goes on, a sketch of its trace.
    label: Mapped[str | None]
    file: Mapped[str | None]  # The dataset's name when the run was posted.
    words: Mapped[str | None]  # Folded, for searching.


class LongRequest(Base):
    """SQLite rewrites a whole row to renew its lease, which for megabytes would hold up every writer."""

    __tablename__ = "long_requests"

    job: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    request: Mapped[dict[str, Any]]


REQUEST = func.coalesce(select(LongRequest.request).where(LongRequest.job == Job.id).scalar_subquery(), Job.request)


class Output(Base):
    __tablename__ = "outputs"

    job: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    milestones: Mapped[bytes | None]
    result: Mapped[bytes]  # JSON.
    trace: Mapped[bytes | None]


class Dataset(Base):
    __tablename__ = "datasets"

    id: Mapped[str] = mapped_column(Key, primary_key=True)
    created: Mapped[float]
    description: Mapped[dict[str, Any]]
    content: Mapped[bytes]


class SavedProblem(Base):
    __tablename__ = "saved_problems"

    id: Mapped[str] = mapped_column(Key, primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    problem: Mapped[dict[str, Any]]
