"""The verdict on where a run ended, in the terms of the problem as the user posed it."""

import re
from math import inf
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from thalweg.arrays import Vector, norm
from thalweg.runs.prices import ConstraintReport, constraint_reports, named
from thalweg.solvers.driver import Driver
from thalweg.solvers.objective import Halt, Objective
from thalweg.solvers.trace import Trace
from thalweg.solvers.verdict import Judgement, Verdict, judge
from thalweg.solvers.verdict.findings import CONFLICTS

__all__ = ["LOWEST", "ConstraintReport", "Diagnosis", "as_typed", "examine", "mirrored"]

JUDGING_SECONDS = 20.0
HURRIED_JUDGING_SECONDS = 0.2  # After a cancel or a time limit, which must bite within a second.
LOWEST = "Nothing lower lies elsewhere."
OPPOSITES = {"minimum": "maximum", "upward": "downward", "lower": "higher", "falls": "rises", "falling": "rising"}
OPPOSITES |= {after: before for before, after in OPPOSITES.items()}


class Diagnosis(BaseModel):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    sentence: str = "The point was not judged."
    min_eigenvalue: float | None = None
    max_eigenvalue: float | None = None
    condition_number: float | None = None
    convergence_order: float | None = Field(None, description="Observed in the last steps: 1 is linear, 2 quadratic")


class Examination(NamedTuple):
    verdict: Verdict  # On the minimization that the method saw.
    finding: str  # What the result's message must not leave out.
    fields: dict[str, Any]  # Of the result.


def as_typed(verdict: Verdict, *, maximize: bool) -> str:
    """The verdict on the function that the user wrote, which solvers see negated when it is maximized."""
    return OPPOSITES.get(verdict, verdict) if maximize else verdict


def mirrored(sentence: str) -> str:
    """A sentence about −f, said of f."""
    swapped = re.sub(r"[a-z]+", lambda word: OPPOSITES.get(word[0], word[0]), sentence)
    return swapped.replace("higher bound", "upper bound")


def examine(driver: Driver, halt: Halt, trace: Trace) -> Examination:
    maximize, hurried = driver.problem.maximize, halt.status in ("cancelled", "max-seconds")
    seconds = HURRIED_JUDGING_SECONDS if hurried else min(JUDGING_SECONDS, max(driver.stop.max_seconds, 1.0))
    objective = Objective(driver.minimized, deadline=perf_counter() + seconds)
    least = greatest = None
    try:
        stages = driver.stages
        known = stages.judgement if stages.best and stages.best.x is driver.point.x else None
        judgement = known or judge(objective, driver.point, driver.start)
        # That step kept to the bounds, but it may have broken a constraint.
        if halt.status == "unbounded" and judgement.verdict != "unbounded" and not objective.region.constraints.m:
            judgement = Judgement("unbounded", "f has no lower bound: a step reached an infinite value.")
        if extremes := judgement.extremes():
            least, greatest = sorted(-value if maximize else value for value in extremes)
    except Halt:
        judgement = Judgement("unknown", "The point could not be judged in the time allowed.")
    except (ArithmeticError, np.linalg.LinAlgError):
        judgement = Judgement("unknown", "The point could not be judged: the arithmetic overflowed.")
    definite = least is not None and greatest is not None and 0 < least * greatest < inf
    diagnosis = Diagnosis(
        sentence=_sentence(driver, judgement),
        min_eigenvalue=least,
        max_eigenvalue=greatest,
        condition_number=max(greatest / least, least / greatest) if least and greatest and definite else None,
        convergence_order=convergence_order(trace["distance"]) if halt.status == "converged" else None,
    )
    verdict = judgement.verdict
    is_plain = verdict in ("minimum", "degenerate", "not-stationary", "unknown")
    notable = judgement.rough or not is_plain or (judgement.holding and judgement.holding.multipliers is None)
    fields = {
        "verdict": as_typed(verdict, maximize=maximize),
        "diagnosis": diagnosis,
        "constraints": constraint_reports(driver.problem, driver.point.x, judgement),
    }
    return Examination(verdict, diagnosis.sentence if notable else "", fields)


def _sentence(driver: Driver, judgement: Judgement) -> str:
    sentence = judgement.sentence
    if judgement.verdict == "infeasible" and driver.stages.is_proved:  # The proof outranks any local finding.
        sentence = CONFLICTS["point"]
    if judgement.verdict in ("minimum", "degenerate") and judgement.is_global:
        sentence += f" {LOWEST}"
    elif judgement.verdict == "minimum" and not driver.stages.is_proved:  # The message says what was proved.
        sentence += " A lower one may lie elsewhere."
    if judgement.holding and not judgement.holding.is_unique:
        sentence += " The active constraints are dependent, so their multipliers are not unique."
    sentence = mirrored(sentence) if driver.problem.maximize else sentence
    return sentence.replace("{limits}", named(driver.problem, driver.point.x, judgement.blamed))


def convergence_order(distances: Vector) -> float | None:
    """The q in ‖stepₖ₊₁‖ ≈ C‖stepₖ‖^q over the last steps: 1 is linear, and 2 quadratic."""
    logs = np.log(distances[distances > 1e-14 * distances.max(initial=0.0)])
    if logs.size < 4:
        return None
    # Long runs are read over long spans, so that a zigzag does not pass for a change of pace.
    span = max(1, logs.size // 10) if logs.size > 60 else 1
    if span > 1 and logs.size > 3 * span:
        early, middle, late = (logs[-k * span :][:span].mean() for k in (3, 2, 1))
        return 1.0 if early > middle > late else None
    recent = logs[-6:]
    before, after = recent[:-1] - recent[:-1].mean(), recent[1:]
    if recent[-1] >= recent[0] or norm(before) < 1e-6:
        return None
    return round(max(1.0, float(before.dot(after) / before.dot(before))), 1)
