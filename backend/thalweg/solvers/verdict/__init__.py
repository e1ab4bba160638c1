"""What a point is, judged apart from the method that reached it. Each module asks one question."""

from dataclasses import replace

import numpy as np

from thalweg.arrays import Vector
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.verdict import falls, findings
from thalweg.solvers.verdict.elsewhere import is_convex, is_lowest
from thalweg.solvers.verdict.findings import Judgement, Verdict, found
from thalweg.solvers.verdict.ground import Ground
from thalweg.solvers.verdict.kinks import judge_kink
from thalweg.solvers.verdict.region import conflicts, flights
from thalweg.solvers.verdict.region.conflicts import judge_infeasible
from thalweg.solvers.verdict.region.faces import Face
from thalweg.solvers.verdict.region.stationary import judge_feasible
from thalweg.solvers.verdict.roughness import is_noisy, roughness
from thalweg.solvers.verdict.smooth import judge_smooth

__all__ = ["Judgement", "Verdict", "falls_forever", "judge", "sizes"]

LOST = ("not-stationary", "unknown", "plateau")  # With these, f may have no lower bound.


def judge(objective: Objective, point: Point, start: Point) -> Judgement:
    """The verdict on a point that a run reached from `start`."""
    if not objective.region.parts:
        return _judge_free(Ground(objective, point, start))
    region = Face(objective, point, start)
    judgement = _judge_within(region)
    # A conflict may be too slight for the tolerance, or lost in the rounding of a point that has run off.
    if judgement.verdict in (*LOST, "unbounded") and region.site.excess.any():
        return conflicts.proved(region) or judgement
    return judgement


def _judge_within(region: Face) -> Judgement:
    x = region.point.x
    if conflicts.is_feasible(region):
        try:
            judgement = judge_feasible(region)
        except (Halt, ArithmeticError) as trouble:
            judgement = _undefined(trouble)
        judgement = _unless_rough(region, judgement, region.curved_weights())
        is_bottomless = judgement.verdict in LOST and (flights.falls_forever(region, x) or falls.is_pole(region))
    else:
        judgement = judge_infeasible(region)
        is_bottomless = judgement.escape is not None and flights.falls_forever(region, x + judgement.escape)
    return Judgement("unbounded", findings.UNBOUNDED_WITHIN) if is_bottomless else judgement


def _judge_free(ground: Ground) -> Judgement:
    model = None
    try:
        model = ground.model(ground.point)
        judgement = replace(judge_smooth(ground, model), extremes=model.extremes)
    except (Halt, ArithmeticError) as trouble:
        judgement = _undefined(trouble)
    if model and judgement.verdict in ("minimum", "degenerate"):
        judgement = replace(judgement, is_global=is_lowest(ground.objective, model))
    # A slope that turns as it should along every axis has no kink.
    if model and judgement.verdict == "minimum" and len(model.softest) == ground.size.size:
        return judgement
    judgement = _unless_rough(ground, judgement)
    if (judgement.verdict in LOST and falls.falls_forever(ground, model)) or falls.is_pole(ground):
        return replace(found("unbounded"), extremes=judgement.extremes)
    return judgement


def _unless_rough(ground: Ground, judgement: Judgement, weights: Vector | None = None) -> Judgement:
    """What derivatives say is void at a kink or at the edge of the domain, unless they found a way down."""
    surface = roughness(ground, weights)
    if surface == "edge" and judgement.verdict not in ("saddle", "minimum"):
        return Judgement("unknown", findings.EDGE, rough=True)
    if surface == "jump" and judgement.verdict in LOST:
        return Judgement("unknown", findings.JUMP, rough=True)
    if judgement.verdict in ("degenerate", "saddle", "maximum") and is_noisy(ground):
        return Judgement("unknown", findings.NOISY, judgement.escape, rough=True)
    if surface != "kink":
        return judgement
    if (rest := falls.rest_of_well(ground)) is not None:
        return found("not-stationary", rest)
    at_kink = judge_kink(Face(ground.objective, ground.point, ground.start))
    return replace(
        at_kink, is_global=at_kink.verdict in ("minimum", "degenerate") and is_convex(ground.objective, at_kink.holding)
    )


def _undefined(trouble: Halt | ArithmeticError) -> Judgement:
    if isinstance(trouble, Halt) and trouble.status != "stalled":
        raise trouble
    reason = trouble.reason if isinstance(trouble, Halt) else findings.OVERFLOW
    return Judgement("unknown", f"{findings.SENTENCES['unknown']} {reason}")


def falls_forever(objective: Objective, point: Point, start: Point) -> bool:
    """Whether f has no lower bound along the way that a run is heading."""
    return falls.falls_forever(Ground(objective, point, start))


def sizes(point: Point, start: Point) -> Vector:
    """Each variable's magnitude: its value, or where that is small, its value at the start up to 1."""
    reach = np.maximum(np.abs(start.x), np.abs(point.x))
    # A variable that starts at zero tells nothing of its scale, so it borrows the others'.
    reach = np.where(start.x, reach, float(reach.max()) or 1.0)
    size: Vector = np.maximum(np.abs(point.x), np.minimum(reach, 1.0))
    return size
