"""One worker process under supervision: it can be cancelled, timed out or lost without harm to its parent."""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from math import inf
from multiprocessing import Pipe
from time import monotonic

from thalweg.jobs.work import Progress, Work
from thalweg.store.outcome import Outcome

POLL_SECONDS = 0.05
PROGRESS_SECONDS = 0.1
CANCEL_GRACE = 0.4  # How long a run has to stop by itself before it is killed.
TIME_GRACE = 0.7
JUDGING_GRACE = 25.0
# One thread each: the workers already fill the cores, and results must not depend on their number.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Sandbox:
    def __init__(self) -> None:
        self._spawn()

    def _spawn(self) -> None:
        self._connection, theirs = Pipe()
        cancels, self._cancels = Pipe(duplex=False)
        with theirs, cancels:
            descriptors = theirs.fileno(), cancels.fileno()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "thalweg.jobs.worker", *map(str, descriptors)],
                pass_fds=descriptors,
                stdin=subprocess.PIPE,  # Never written to: the worker dies when it closes.
                env={**os.environ, **ONE_THREAD},
                process_group=0,  # Ctrl-C is the server's to handle.
            )
        self._ready, self._sent = False, 0

    def _replace(self) -> None:
        self.close()
        self._spawn()  # The old pipes close as they are dropped.

    def close(self) -> None:
        self._process.kill()
        self._process.wait()

    def is_ready(self) -> bool:
        return self._ready

    def run(self, work: Work, report: Callable[[Progress], None], cancelled: Callable[[], bool]) -> Outcome:
        if self._process.poll() is not None:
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
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            self.close()
            return Outcome("queued", crashed=True, error=f"exit code {self._process.returncode}")

    def _supervise(self, work: Work, report: Callable[[Progress], None], cancelled: Callable[[], bool]) -> Outcome:
        # Imported here so that a starting server can launch its workers before it loads NumPy itself.
        from thalweg.jobs.outcomes import Partial

        partial, time_up, kill_at = Partial(), monotonic() + work.seconds + TIME_GRACE, inf
        grace, report_at = 0.0, monotonic() + PROGRESS_SECONDS
        while monotonic() < min(time_up + grace, kill_at):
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
