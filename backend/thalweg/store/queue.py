"""The jobs table as a queue. A server holds jobs on a lease, and only the holder can end one: so each ends once."""

from collections.abc import Collection, Mapping, Sequence
from time import time
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, insert, select, update

from thalweg.store.database import Database, Record, new_id
from thalweg.store.models import Job, Output
from thalweg.store.outcome import Outcome

LEASE_SECONDS = 4.0
FREE = {"state": "queued", "owner": None, "lease_end": None, "summary": None}


class Queue:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._owner = new_id()
        self._held: ColumnElement[bool] = (Job.state == "running") & (Job.owner == self._owner)

    def exchange(self, outcomes: Mapping[str, Outcome], runs: int, cells: int) -> Sequence[Record]:
        """Store outcomes, and take up to so many lone runs and batch cells, in one transaction."""
        with self._database.writing() as connection:
            if outcomes:
                self._finish(connection, outcomes)
            return [
                *self._claim(connection, Job.priority == 0, runs),
                *self._claim(connection, Job.priority > 0, cells),
            ]

    def _claim(self, connection: Connection, kind: ColumnElement[bool], most: int) -> Sequence[Record]:
        if most <= 0:
            return []
        waiting = select(Job.id, Job.batch, Job.priority, Job.crashes, Job.cancelling, Job.request)
        waiting = waiting.where(Job.state == "queued", kind).order_by(Job.priority, Job.serial).limit(most)
        if rows := connection.execute(waiting).all():
            lease = {"state": "running", "owner": self._owner, "lease_end": time() + LEASE_SECONDS}
            connection.execute(update(Job).where(Job.id.in_([row.id for row in rows])).values(lease))
        return rows

    def _finish(self, connection: Connection, outcomes: Mapping[str, Outcome]) -> None:
        held = connection.execute(select(Job.id, Job.cancelling).where(self._held, Job.id.in_(outcomes)))
        # A job that was stopped only because its lease had lapsed must run again.
        ours = {
            key: outcomes[key] if asked or outcomes[key].state != "cancelled" else Outcome("queued")
            for key, asked in held
        }
        ends = [
            {"key": key, "state": end.state, "summary": end.summary, "error": end.error, "more": int(end.crashed)}
            for key, end in ours.items()
        ]
        outputs = [
            {"job": key, "result": end.result, "trace": end.trace, "milestones": end.milestones}
            for key, end in ours.items()
            if end.result
        ]
        if ends:
            release = {"owner": None, "lease_end": None, "crashes": Job.crashes + bindparam("more")}
            connection.execute(update(Job).where(Job.id == bindparam("key")).values(release), ends)
        if outputs:
            connection.execute(insert(Output), outputs)

    def renew(self, holding: Collection[str], progress: Mapping[str, Mapping[str, Any]]) -> set[str]:
        """Extend our leases and free those that ran out. Returns the jobs held that are no longer wanted."""
        with self._database.reading() as connection:
            if not holding and not connection.scalar(select(Job.id).where(Job.state == "running").limit(1)):
                return set()
        with self._database.writing() as connection:
            renewal = update(Job).where(self._held, Job.id.in_(holding)).values(lease_end=time() + LEASE_SECONDS)
            kept = connection.execute(renewal.returning(Job.id, Job.cancelling)).all()
            if progress:
                reports = [{"key": key, "summary": summary} for key, summary in progress.items()]
                connection.execute(update(Job).where(self._held, Job.id == bindparam("key")), reports)
            connection.execute(update(Job).where(Job.state == "running", Job.lease_end < time()).values(FREE))
        return set(holding) - {row.id for row in kept if not row.cancelling}

    def has_waiting(self) -> bool:
        with self._database.reading() as connection:
            return connection.scalar(select(Job.id).where(Job.state == "queued").limit(1)) is not None

    def release(self) -> None:
        with self._database.writing() as connection:
            connection.execute(update(Job).where(self._held).values(FREE))
