"""What a run reports, and the sentences that explain it."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from thalweg.fits.report import FitReport
from thalweg.runs.judging import ConstraintReport, Diagnosis
from thalweg.solvers.driver import Stop
from thalweg.solvers.objective import Evaluations, Halt, Status
from thalweg.solvers.registry import Method
from thalweg.solvers.trace import Trace
from thalweg.solvers.verdict import Verdict
from thalweg.version import __version__


class Attempt(BaseModel):
    method: str
    iterations: int
    f: float | None
    outcome: str


class Minimum(BaseModel):
    x: list[float]
    f: float


class Result(BaseModel):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    status: Status | Literal["refused"] = Field(description="refused: a benchmark's method cannot take this problem")
    message: str
    verdict: Verdict = "unknown"
    diagnosis: Diagnosis = Diagnosis()
    variables: list[str] = []
    x: list[float | None] = []
    f: float | None = None
    gradient_norm: float | None = Field(None, description="In a region, of the Lagrangian's projected gradient")
    violation: float | None = Field(0.0, description="The largest violation of a bound or constraint")
    constraints: list[ConstraintReport] = Field([], description="One for each plain constraint, in the request's order")
    minima: list[Minimum] = Field([], description="From a global search: the distinct local minima found, best first")
    proven_bound: float | None = Field(None, description="A value that f is proved not to pass anywhere in the region")
    iterations: int = 0
    evaluations: Evaluations = Evaluations()
    seconds: float = 0.0
    attempts: list[Attempt] = Field([], description="The stages of a method that runs others, such as auto")
    warnings: list[str] = Field([], description="Doubts, such as which of two readings a formula was given")
    fit: FitReport | None = None
    options: dict[str, Any] = Field({}, description="Every option of the method, as resolved")
    stop: Stop | None = None
    version: str = __version__


def why_it_stopped(halt: Halt, stop: Stop, verdict: Verdict, finding: str, method: Method) -> str:
    """The cause, any finding about the point that must not be missed, and what to try when the point is no good."""
    causes: dict[Status, str] = {
        "converged": f"The gradient norm fell to {stop.gtol:g}.",
        "max-iterations": f"Stopped at the limit of {stop.max_iterations:,} iterations.",
        "max-evaluations": f"Stopped at the limit of {stop.max_evaluations or 0:,} evaluations.",
        "max-seconds": f"Stopped at the time limit of {stop.max_seconds:g} s.",
        "stalled": "The method stalled.",
        "diverged": "The iterates overflowed or left the function's domain; the last finite one is shown.",
        "unbounded": "f ran off towards infinity.",
        "infeasible": "No step reduces the violation of the constraints any further.",
        "cancelled": "Cancelled; the last iterate is shown.",
    }
    advise = _advice_on_search if "box" in method.needs else _advice
    advice = "Check the signs in the formula." if verdict == "unbounded" else advise(halt.status, verdict, method.id)
    return " ".join(filter(None, [halt.reason or causes[halt.status], finding, advice]))


def _advice(status: Status, verdict: Verdict, method_id: str) -> str:
    if verdict in ("minimum", "degenerate"):
        return "f can resolve no further progress here." if status == "stalled" else ""
    other = "another start" if method_id == "auto" else "auto"
    return {
        "converged": "Tighten gtol, or try auto." if verdict == "not-stationary" else f"Try {other}.",
        "stalled": f"Try {other}.",
        "diverged": "Try a shorter step, a line search, or auto.",
        "unbounded": "Check the signs in the formula.",
        "infeasible": "Check the constraints, or try another start.",
        "cancelled": "",
    }.get(status, f"Raise the limit, or try {other}.")


def _advice_on_search(status: Status, verdict: Verdict, method_id: str) -> str:
    if status.startswith("max-"):
        return "Raise the limit to search further."
    if verdict == "infeasible":
        return "Check the constraints and the bounds."
    return "Try global, which polishes its answer." * (verdict == "not-stationary" and method_id != "global")


def interrupted(status: Status, message: str, variables: list[str], trace: Trace | None) -> Result:
    """The result of a run whose process was killed, from the part of its trace that had arrived."""
    if trace is None or not len(trace):
        return Result(status=status, message=message, variables=variables)
    counts = (int(trace[f"{kind}_evaluations"][-1]) for kind in ("f", "gradient", "hessian"))
    return Result(
        status=status,
        message=message,
        variables=variables,
        x=trace.points[-1, 1:].tolist(),
        f=trace["f"][-1],
        gradient_norm=trace["gradient_norm"][-1],
        violation=trace["violation"][-1] if "violation" in trace.columns else 0.0,
        iterations=int(trace["iteration"][-1]),
        evaluations=Evaluations(*counts),
        seconds=trace["seconds"][-1],
    )
