"""A worker process: takes work from its parent's socket, one piece at a time, and reports as it goes."""

import gc
import os
import resource
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

from thalweg.errors import InputError
from thalweg.jobs.outcomes import packed
from thalweg.jobs.work import Work
from thalweg.limits import LIMITS, MEGABYTE
from thalweg.problems.tables import Table
from thalweg.solvers.driver import Driver
from thalweg.store.outcome import Outcome
from thalweg.studies.basins import BasinSpec, solve_tile
from thalweg.studies.benchmarks import CELL_TRACE_ROWS
from thalweg.studies.plugins import load_plugins
from thalweg.studies.results import Result
from thalweg.studies.solving import Task, problem_of
from thalweg.studies.specs import RunSpec

REPORT_SECONDS = 0.1
ROWS_PER_REPORT = 200
SET_UP_SECONDS = 0.3  # Building a problem may take this long before it eats into the time limit.
OUT_OF_MEMORY = (
    f"The run needed more than a worker's {LIMITS.max_worker_megabytes:,} MB (THALWEG_MAX_WORKER_MEGABYTES)."
)


class Worker:
    def __init__(self, parent: Connection) -> None:
        self._parent = parent
        self._sending = threading.Lock()
        self._driver: Driver | None = None
        self._reported = -1
        self._cancelled = False

    def serve(self) -> None:
        signal.signal(signal.SIGUSR1, lambda *_: self._cancel())
        threading.Thread(target=self._report_forever, args=(os.getppid(),), daemon=True).start()
        self._parent.send(("ready", None))
        while True:
            self._cancelled = False
            outcome = self._guarded(self._parent.recv())
            with self._sending:
                self._driver, self._reported = None, -1
                self._parent.send(("end", outcome))

    def _cancel(self) -> None:
        self._cancelled = True
        if self._driver:
            self._driver.cancel()

    def _guarded(self, work: Work) -> Outcome:
        try:
            return self._do(work)
        except InputError as error:
            if "tile" in work.request:
                return Outcome("failed", error=error.message)
            return packed(Result(status="refused", message=error.message), None)
        except Exception as error:
            if isinstance(error, MemoryError) or "bad_alloc" in str(error):
                return Outcome("failed", error=OUT_OF_MEMORY)
            traceback.print_exc()
            return Outcome("failed", error=f"The run raised {error!r:.500}.")

    def _do(self, work: Work) -> Outcome:
        deadline = time.perf_counter() + work.seconds + SET_UP_SECONDS

        def table(_: str) -> Table:
            return Table.from_bytes(work.dataset or b"")

        if "tile" in work.request:
            basin = BasinSpec(**{name: value for name, value in work.request.items() if name != "tile"})
            tile = solve_tile(basin, work.request["tile"], problem_of(basin.run(), table), lambda: not self._cancelled)
            return Outcome("cancelled" if self._cancelled else "done", result=tile.model_dump_json().encode())
        spec = RunSpec(**work.request)
        task = Task.of(spec, problem_of(spec, table))
        task.driver.objective.deadline = deadline
        self._driver = task.driver
        if self._cancelled:
            task.driver.cancel()
        return packed(*task.solve(), CELL_TRACE_ROWS if work.priority else None)

    def _report_forever(self, parent_id: int) -> None:
        while os.getppid() == parent_id:
            time.sleep(REPORT_SECONDS)
            with self._sending, suppress(MemoryError, OSError):
                if self._driver and self._driver.recorder.latest:
                    self._report(self._driver)
        os._exit(1)

    def _report(self, driver: Driver) -> None:
        if self._reported < 0:
            self._parent.send(("problem", (list(driver.problem.variables), driver.problem.sign)))
        if more := driver.recorder.trace(after=self._reported):
            self._reported = int(more["iteration"][-1])
            self._parent.send(("trace", more.thinned(ROWS_PER_REPORT)))
        if hasattr(driver, "seconds") and driver.seconds < driver.stop.max_seconds:
            self._parent.send(("judging", None))


def main() -> None:
    load_plugins()
    gc.freeze()  # What is loaded stays, so no collection need walk it again.
    with suppress(ValueError, OSError):  # Not every system lets this limit be set.
        resource.setrlimit(resource.RLIMIT_DATA, (LIMITS.max_worker_megabytes * MEGABYTE,) * 2)
    os.nice(5)  # The server must answer even when every core is solving.
    with suppress(EOFError, ConnectionError):
        Worker(Connection(int(sys.argv[1]))).serve()


if __name__ == "__main__":
    main()
