"""Runs that were posted together. A run posted alone is a comparison of one, under its own id."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import bindparam, delete, func, null, select, update

from thalweg.errors import ConflictError
from thalweg.store.database import Database, Record
from thalweg.store.models import REQUEST, Job, Output
from thalweg.store.records import BRIEF, WHOLE, NewJob, enqueue, missing, stop, with_outputs
from thalweg.store.search import holding

ITS_RUNS = Job.comparison == bindparam("key")
TRACED = with_outputs(*WHOLE, Output.trace, Job.preview).where(ITS_RUNS).order_by(Job.place)
UNTRACED = with_outputs(*WHOLE, null().label("trace"), null().label("preview")).where(ITS_RUNS).order_by(Job.place)
EARLIER = (
    select(Job.id, Job.place, Job.state, Job.cancelling, REQUEST.label("request")).where(ITS_RUNS).order_by(Job.place)
)
DROP = delete(Job).where(Job.id.in_(bindparam("keys")))
MOVE = update(Job).where(Job.id == bindparam("key"))


class Comparisons:
    """As in `Records`, new runs are durable only after a flush."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, key: str, jobs: Sequence[NewJob], *, may_replace: bool) -> bool:
        """Make `key` hold these runs, keeping any that it already has. Returns whether a running one was dropped."""
        with self._database.writing(durable=False) as connection:
            dropped = list(connection.execute(EARLIER, {"key": key}))
            if dropped and not may_replace:
                if [row.request for row in dropped] != [job.request for job in jobs]:
                    raise ConflictError("Idempotency-Key", "This key was already used for a different request.")
                return False
            added: list[dict[str, Any]] = []
            for place, job in enumerate(jobs):
                same = next((row for row in dropped if row.request == job.request and _is_sound(row)), None)
                if same is None:
                    added.append(job.row(comparison=key, place=place))
                    continue
                dropped.remove(same)
                if same.place != place:
                    connection.execute(MOVE, {"key": same.id, "place": place})
            if dropped:
                connection.execute(DROP, {"keys": [row.id for row in dropped]})
            if added:
                enqueue(connection, added)
        return any(row.state == "running" for row in dropped)

    def runs(self, key: str, *, traced: bool) -> Sequence[Record]:
        with self._database.reading() as connection:
            if rows := connection.execute(TRACED if traced else UNTRACED, {"key": key}).all():
                return rows
        raise missing("comparison", key)

    def listing(self, search: str, limit: int, offset: int) -> tuple[list[list[Record]], int]:
        """The runs of each, newest comparison first, and how many there are. Any of its runs may hold a word."""
        found = select(Job.comparison).where(Job.comparison.is_not(None)).group_by(Job.comparison)
        found = found.having(*(func.count().filter(condition) > 0 for condition in holding(Job.words, search)))
        with self._database.reading() as connection:
            total = connection.scalar(select(func.count()).select_from(found.subquery())) or 0
            keys = connection.scalars(found.order_by(func.max(Job.serial).desc()).limit(limit).offset(offset)).all()
            groups: dict[str | None, list[Record]] = {key: [] for key in keys}
            for row in connection.execute(select(*BRIEF).where(Job.comparison.in_(keys)).order_by(Job.place)):
                groups[row.comparison].append(row)
        return [rows for rows in groups.values() if rows], total

    def cancel(self, key: str) -> None:
        with self._database.writing() as connection:
            stop(connection, Job.comparison == key)

    def delete(self, key: str) -> None:
        with self._database.writing() as connection:
            if not connection.execute(delete(Job).where(Job.comparison == key)).rowcount:
                raise missing("comparison", key)


def _is_sound(run: Record) -> bool:
    return run.state not in ("failed", "cancelled") and not run.cancelling
