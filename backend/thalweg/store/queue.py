"""The jobs table as a queue. A server holds jobs on a lease, and only the holder can end one: so each ends once."""

from collections.abc import Collection, Mapping, Sequence
from math import inf
from time import monotonic, time

from sqlalchemy import Connection, Text, bindparam, cast, func, insert, select, update

from thalweg.store.database import Database, Record, new_id
from thalweg.store.models import REQUEST, Job, Output
from thalweg.store.outcome import Outcome, Progress

LEASE_SECONDS = 4.0
# After the database has been out of reach or locked, every lease looks lapsed. Their holders get this long to renew.
STEADY_SECONDS = 1.0

FREE = {"state": "queued", "owner": None, "lease_end": None, "summary": None, "preview": None}
HELD = (Job.state == "running") & (Job.owner == bindparam("holder"))
AMONG = Job.id.in_(bindparam("keys", expanding=True))
WAITING = (
    select(Job.id, Job.batch, Job.comparison, Job.priority, Job.crashes, Job.cancelling, Job.dataset)
    .add_columns(func.nullif(cast(Job.request, Text), "{}").label("request"))
    .where(Job.state == "queued")
    .order_by(Job.priority, Job.serial)
    .limit(bindparam("most"))
)
WAITING_RUNS, WAITING_CELLS = WAITING.where(Job.priority == 0), WAITING.where(Job.priority > 0)
ANY = select(Job.id).where(Job.state == bindparam("state")).limit(1)
LEASE = update(Job).where(AMONG).values(state="running", owner=bindparam("holder"), lease_end=bindparam("until"))
RENEW = update(Job).where(HELD, AMONG).values(lease_end=bindparam("until")).returning(Job.id, Job.cancelling)
RECLAIM = update(Job).where(Job.state == "running", Job.lease_end < bindparam("now")).values(FREE)
REPORT = update(Job).where(HELD, Job.id == bindparam("key"))
STILL_HELD = select(Job.id, Job.cancelling).where(HELD, AMONG)
STORE = insert(Output)
END = update(Job).where(Job.id == bindparam("key"))
END = END.values(owner=None, lease_end=None, preview=None, crashes=Job.crashes + bindparam("more"))


class Queue:
    """Nothing here need outlast a power cut: a job whose end is lost is done again."""

    def __init__(self, database: Database, holder: str | None = None) -> None:
        self._database = database
        self.holder = holder or new_id()
        self._steady_since = self._renewed_at = -inf

    def exchange(self, outcomes: Mapping[str, Outcome], runs: int, cells: int, spare: int = 0) -> Sequence[Record]:
        """Store outcomes, and take up to so many lone runs and batch cells, in one transaction.

        Up to `spare` more runs are taken if they were posted together with the last of those.
        A job's `request` is JSON, or None if it is long: `Queue.request` reads that.
        """
        with self._database.writing(durable=False) as connection:
            if outcomes:
                self._finish(connection, outcomes)
            first = connection.execute(WAITING_RUNS, {"most": runs + spare}).all() if runs else []
            taken = [*first[:runs], *(row for row in first[runs:] if row.comparison == first[runs - 1].comparison)]
            taken += connection.execute(WAITING_CELLS, {"most": cells}) if cells else []
            if taken:
                connection.execute(LEASE, self._lease([row.id for row in taken]))
        return taken

    def _lease(self, keys: Collection[str]) -> dict[str, object]:
        return {"keys": list(keys), "holder": self.holder, "until": time() + LEASE_SECONDS}

    def request(self, key: str) -> str | None:
        with self._database.reading() as connection:
            return connection.scalar(select(cast(REQUEST, Text)).where(Job.id == key))

    def _finish(self, connection: Connection, outcomes: Mapping[str, Outcome]) -> None:
        held = connection.execute(STILL_HELD, {"keys": list(outcomes), "holder": self.holder})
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
            connection.execute(END, ends)
        if outputs:
            connection.execute(STORE, outputs)

    def renew(self, holding: Collection[str], progress: Mapping[str, Progress]) -> set[str]:
        """Extend our leases and free those that ran out. Returns the jobs held that are no longer wanted."""
        if not holding and not self._has("running"):
            return set()
        with self._database.writing(durable=False) as connection:
            kept = connection.execute(RENEW, self._lease(holding)).all()
            if progress:
                reports = [{"key": key, "holder": self.holder, **vars(report)} for key, report in progress.items()]
                connection.execute(REPORT, reports)
            if self._is_steady():
                connection.execute(RECLAIM, {"now": time()})
        return set(holding) - {row.id for row in kept if not row.cancelling}

    def _is_steady(self) -> bool:
        now = monotonic()
        if now > self._renewed_at + LEASE_SECONDS / 2:
            self._steady_since = now
        self._renewed_at = now
        return now >= self._steady_since + STEADY_SECONDS

    def has_waiting(self) -> bool:
        return self._has("queued")

    def _has(self, state: str) -> bool:
        with self._database.reading() as connection:
            return connection.scalar(ANY, {"state": state}) is not None

    def release(self) -> None:
        with self._database.writing(durable=False) as connection:
            connection.execute(update(Job).where(HELD).values(FREE), {"holder": self.holder})
