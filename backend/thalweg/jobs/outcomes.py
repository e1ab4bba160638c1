"""A run's result and trace, packed for the store."""

from dataclasses import dataclass, field, replace

from thalweg.jobs.work import Progress
from thalweg.limits import LIMITS
from thalweg.runs.results import Result, interrupted
from thalweg.solvers.objective import Status
from thalweg.solvers.trace import Trace
from thalweg.store.outcome import Outcome
from thalweg.studies.exports import RUN_COLUMNS
from thalweg.studies.scoring import milestones

PARTIAL_ROWS = 5_000


def packed(result: Result, trace: Trace | None, most_rows: int | None = None) -> Outcome:
    summary = result.model_dump(include={*RUN_COLUMNS, "evaluations"}) | {"n": len(result.variables)}
    return Outcome(
        "cancelled" if result.status == "cancelled" else "done",
        summary,
        result.model_dump_json().encode(),
        trace.thinned(most_rows or len(trace)).to_bytes() if trace else None,
        milestones(trace) if trace else None,
    )


@dataclass
class Partial:
    """What has arrived from a run that may have to be killed."""

    variables: list[str] = field(default_factory=list)
    trace: Trace | None = None

    def add(self, more: Trace) -> None:
        trace = self.trace.extended(more) if self.trace else more
        trace = trace.thinned(PARTIAL_ROWS) if len(trace) > 2 * PARTIAL_ROWS else trace
        if len(trace.points) > 2 and trace.points.size > LIMITS.max_trace_values:
            trace = replace(trace, points=trace.points[[*range(0, len(trace.points) - 1, 2), -1]])
        self.trace = trace

    def progress(self) -> Progress:
        assert self.trace
        last = {name: float(self.trace[name][-1]) for name in ("f", "gradient_norm", "seconds")}
        return last | {"iterations": int(self.trace["iteration"][-1])}

    def outcome(self, status: Status, seconds: float) -> Outcome:
        cause = "Cancelled" if status == "cancelled" else f"Stopped at the time limit of {seconds:g} s,"
        shown = "; the last iterate received is shown" if self.trace else ", before the start was evaluated"
        message = f"{cause} in the middle of a long computation{shown}."
        return packed(interrupted(status, message, self.variables, self.trace), self.trace)
