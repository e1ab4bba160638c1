"""One worker process under supervision: it can be cancelled, timed out or lost without harm to its parent."""

from collections.abc import Callable
from math import inf
from multiprocessing import Pipe
from time import monotonic

from thalweg.jobs.nursery import Nursery
from thalweg.jobs.outcomes import Partial
from thalweg.jobs.work import Progress, Work
from thalweg.store.outcome import Outcome

WORKER = "thalweg.jobs.worker"
POLL_SECONDS = 0.05
PROGRESS_SECONDS = 0.1
CANCEL_GRACE = 0.4  # How long a run has to stop by itself before it is killed.
TIME_GRACE = 0.7
JUDGING_GRACE = 25.0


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
        partial, time_up, kill_at = Partial(), monotonic() + work.seconds + TIME_GRACE, inf
        grace, report_at = 0.0, monotonic() + PROGRESS_SECONDS
        while True:
            # Only silence past the deadline counts: if this thread was held up, the result may be in the pipe.
            overdue = monotonic() > min(time_up + grace, kill_at)
            if self._connection.poll(POLL_SECONDS):
                match self._connection.recv():
                    case "end", Outcome() as outcome:
                        return outcome
                    case "start", Partial() as begun:
                        partial = begun
                    case "judging", _:
                        grace = JUDGING_GRACE
                    case "trace", more:
                        partial.add(more)
            elif overdue:
                break
            if partial.trace and monotonic() >= report_at:
                report(partial.progress())
                report_at = monotonic() + PROGRESS_SECONDS
            if kill_at == inf and cancelled():
                self._cancels.send(self._sent)
                kill_at = monotonic() + CANCEL_GRACE
        self._replace()
        if "tile" in work.request:
            return (
                Outcome("failed", error="The tile hung past its time limit.")
                if kill_at == inf
                else Outcome("cancelled")
            )
        return partial.outcome("max-seconds" if kill_at == inf else "cancelled", work.seconds)
