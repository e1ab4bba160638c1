"""What a run reports, and the sentences that explain it."""

import re
from typing import Any, Literal

from pydantic import BaseModel, Field

from thalweg.fits.report import FitReport
from thalweg.solvers.driver import Stop
from thalweg.solvers.objective import Evaluations, Halt, Status
from thalweg.solvers.trace import Trace
from thalweg.solvers.verdict import Verdict
from thalweg.version import __version__

OPPOSITES = {"minimum": "maximum", "upward": "downward", "lower": "higher", "falls": "rises", "falling": "rising"}
OPPOSITES |= {after: before for before, after in OPPOSITES.items()}


class Attempt(BaseModel):
    method: str
    iterations: int
    f: float | None
    outcome: str


class Diagnosis(BaseModel):
    sentence: str = "The point was not judged."
    min_eigenvalue: float | None = None
    max_eigenvalue: float | None = None
    condition_number: float | None = None
    convergence_order: float | None = Field(None, description="Observed in the last steps: 1 is linear, 2 quadratic")


class Result(BaseModel):
    status: Status | Literal["refused"] = Field(description="refused: a benchmark's method cannot take this problem")
    message: str
    verdict: Verdict = "unknown"
    diagnosis: Diagnosis = Diagnosis()
    variables: list[str] = []
    x: list[float | None] = []
    f: float | None = None
    gradient_norm: float | None = None
    iterations: int = 0
    evaluations: Evaluations = Evaluations()
    seconds: float = 0.0
    attempts: list[Attempt] = Field([], description="What auto tried")
    warnings: list[str] = Field([], description="Doubts, such as which of two readings a formula was given")
    fit: FitReport | None = None
    options: dict[str, Any] = Field({}, description="Every option of the method, as resolved")
    stop: Stop | None = None
    version: str = __version__


def as_typed(verdict: Verdict, sign: float) -> str:
    """The verdict on the function that the user wrote, which solvers see negated when it is maximized."""
    return OPPOSITES.get(verdict, verdict) if sign < 0 else verdict


def mirrored(sentence: str) -> str:
    """A sentence about −f, said of f."""
    return re.sub(r"[a-z]+", lambda word: OPPOSITES.get(word[0], word[0]), sentence).replace(
        "higher bound", "upper bound"
    )


def why_it_stopped(halt: Halt, stop: Stop, verdict: Verdict, finding: str, *, automatic: bool) -> str:
    """The cause, any finding about the point that must not be missed, and what to try when the point is no good."""
    causes: dict[Status, str] = {
        "converged": f"The gradient norm fell to {stop.gtol:g}.",
        "max-iterations": f"Stopped at the limit of {stop.max_iterations:,} iterations.",
        "max-evaluations": f"Stopped at the limit of {stop.max_evaluations or 0:,} evaluations.",
        "max-seconds": f"Stopped at the time limit of {stop.max_seconds:g} s.",
        "stalled": "The method stalled.",
        "diverged": "The iterates overflowed or left the function's domain; the last finite one is shown.",
        "unbounded": "f ran off towards infinity.",
        "cancelled": "Cancelled; the last iterate is shown.",
    }
    other = "another start" if automatic else "auto"
    advice = {
        "converged": "Tighten gtol, or try auto." if verdict == "not-stationary" else f"Try {other}.",
        "stalled": f"Try {other}.",
        "diverged": "Try a shorter step, a line search, or auto.",
        "unbounded": "Check the signs in the formula.",
        "cancelled": "",
    }.get(halt.status, f"Raise the limit, or try {other}.")
    if verdict == "unbounded":
        advice = "Check the signs in the formula."
    elif verdict in ("minimum", "degenerate"):
        advice = "f can resolve no further progress here." if halt.status == "stalled" else ""
    return " ".join(filter(None, [halt.reason or causes[halt.status], finding, advice]))


def interrupted(status: Status, message: str, variables: list[str], trace: Trace | None, sign: float) -> Result:
    """The result of a run whose process was killed, from the part of its trace that had arrived."""
    if trace is None or not len(trace):
        return Result(status=status, message=message, variables=variables)
    counts = (int(trace[f"{kind}_evaluations"][-1]) for kind in ("f", "gradient", "hessian"))
    return Result(
        status=status,
        message=message,
        variables=variables,
        x=trace.points[-1, 1:].tolist(),
        f=sign * trace["f"][-1],
        gradient_norm=trace["gradient_norm"][-1],
        iterations=int(trace["iteration"][-1]),
        evaluations=Evaluations(*counts),
        seconds=trace["seconds"][-1],
    )
