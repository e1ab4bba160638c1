"""One worker process under supervision: it can be cancelled, timed out or lost without harm to its parent."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from multiprocessing import Pipe
from time import monotonic

from thalweg.jobs.nursery import Nursery
from thalweg.jobs.outcomes import Partial, Salvage
from thalweg.jobs.work import Work
from thalweg.limits import LIMITS
from thalweg.solvers.objective import Status
from thalweg.store.outcome import Outcome, Progress

WORKER = "thalweg.jobs.worker"
HUNG = "The job hung past its time limit."
POLL_SECONDS = 0.05
PROGRESS_SECONDS = 0.1
CANCEL_GRACE = 0.4  # How long a run has to stop by itself before it is killed.
TIME_GRACE = 0.7
JUDGING_GRACE = 25.0
MANY_VARIABLES = 20_000  # The server itself can make the result of a smaller run that was killed.


class Sandbox:
    def __init__(self, nursery: Nursery) -> None:
        self._nursery = nursery
        self._spawn()

    def _spawn(self) -> None:
        self._connection, theirs = Pipe()
        cancels, self._cancels = Pipe(duplex=False)
        with theirs, cancels:
            self._number = self._nursery.spawn(WORKER, theirs.fileno(), cancels.fileno())
        self._ready, self._alive, self._sent = False, True, 0

    def _replace(self) -> None:
        self.close()
        self._spawn()  # The old pipes close as they are dropped.

    def close(self) -> None:
        self._alive = False
        self._nursery.kill(self._number)

    def run(self, work: Work, report: Callable[[Progress], None], cancelled: Callable[[], bool]) -> Outcome:
        if not self._alive or (self._ready and self._connection.poll()):  # An idle worker's only news is its death.
            self._replace()
        try:
            while not self._ready:
                if cancelled():
                    return Outcome("cancelled")
                self._ready = self._connection.poll(POLL_SECONDS) and bool(self._connection.recv())
            self._connection.send(work)
            self._sent += 1
            return self._supervise(work, report, cancelled)
        except (EOFError, OSError):
            self._alive = False
            return Outcome("queued", crashed=True, error=f"exit code {self._nursery.exit_code(self._number)}")

    def _supervise(self, work: Work, report: Callable[[Progress], None], cancelled: Callable[[], bool]) -> Outcome:
        partial: Partial | None = None
        time_up, kill_at, report_at = monotonic() + LIMITS.max_request_seconds, inf, monotonic() + PROGRESS_SECONDS
        grace = 0.0
        while True:
            # Only silence past the deadline counts: if this thread was held up, the result may be in the pipe.
            overdue = monotonic() > min(time_up + grace, kill_at)
            if self._connection.poll(POLL_SECONDS):
                match self._connection.recv():
                    case "end", Outcome() as outcome:
                        return outcome
                    case "limit", (seconds, partial):
                        time_up = monotonic() + seconds + TIME_GRACE
                    case "start", Partial() as partial:
                        pass
                    case "trace", more if partial:
                        partial.add(more)
                    case "judging", _:
                        grace = JUDGING_GRACE
                    case "storing", _:
                        return self._stored()
            elif overdue:
                return self._salvage(work, partial, "max-seconds" if kill_at == inf else "cancelled")
            if partial and partial.trace and monotonic() >= report_at:
                report(partial.progress(preview=not work.priority))
                report_at = monotonic() + PROGRESS_SECONDS
            if kill_at == inf and cancelled():
                self._cancels.send(self._sent)
                kill_at = monotonic() + CANCEL_GRACE

    def _stored(self) -> Outcome:
        """The run is over, and only the store's own patience limits the wait."""
        while (message := self._connection.recv())[0] != "end":
            pass
        outcome: Outcome = message[1]
        return outcome

    def _salvage(self, work: Work, partial: Partial | None, status: Status) -> Outcome:
        """Kill the worker, and make a result of what had arrived."""
        self._replace()
        if not partial:
            return Outcome("cancelled") if status == "cancelled" else Outcome("failed", error=HUNG)
        if not partial.points or len(partial.points[0]) < MANY_VARIABLES:
            return partial.outcome(status)
        self._connection.send(Salvage(work.id, work.access, replace(partial, points=[]), len(partial.points), status))
        while partial.points:  # One at a time, since pickling copies.
            self._connection.send(partial.points.pop(0))
        self._ready, self._sent = True, 1
        return self._stored()
