"""What a point is, judged apart from the method that reached it. Each module asks one question."""

from dataclasses import replace

import numpy as np

from thalweg.arrays import Vector
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.verdict import findings, slopes
from thalweg.solvers.verdict.elsewhere import is_lowest
from thalweg.solvers.verdict.findings import Judgement, Verdict, found
from thalweg.solvers.verdict.ground import Ground
from thalweg.solvers.verdict.region import judge_in_region
from thalweg.solvers.verdict.roughness import roughness
from thalweg.solvers.verdict.smooth import judge_smooth

__all__ = ["Judgement", "Verdict", "falls_forever", "judge", "sizes"]


def judge(objective: Objective, point: Point, start: Point) -> Judgement:
    """The verdict on a point that a run reached from `start`."""
    if objective.region.parts:
        try:
            return judge_in_region(objective, point, start)
        except Halt as halt:
            return _undefined(halt)
    ground, model = Ground(objective, point, start), None
    try:
        model = ground.model(point)
        judgement = replace(judge_smooth(ground, model), extremes=model.extremes)
    except Halt as halt:
        judgement = _undefined(halt)
    if model and judgement.verdict in ("minimum", "degenerate"):
        judgement = replace(judgement, is_global=is_lowest(objective, model))
    if judgement.verdict == "minimum":
        return judgement
    surface = roughness(ground)
    if surface != "smooth" and (surface, judgement.verdict) != ("edge", "saddle"):
        sentence = findings.EDGE if surface == "edge" else findings.KINK
        judgement = Judgement("unknown", sentence, 1e-4 * ground.size if surface == "ridge" else None, rough=True)
    if (
        judgement.verdict in ("not-stationary", "unknown", "plateau") and slopes.falls_forever(ground, model)
    ) or slopes.is_pole(ground):
        return replace(found("unbounded"), extremes=judgement.extremes)
    return judgement


def _undefined(halt: Halt) -> Judgement:
    if halt.status != "stalled":
        raise halt
    return Judgement("unknown", f"{findings.SENTENCES['unknown']} {halt.reason}")


def falls_forever(objective: Objective, point: Point, start: Point) -> bool:
    """Whether f has no lower bound along the way that a run is heading."""
    return slopes.falls_forever(Ground(objective, point, start))


def sizes(point: Point, start: Point) -> Vector:
    """Each variable's magnitude: its value, or where that is small, its value at the start up to 1."""
    reach = np.maximum(np.abs(start.x), np.abs(point.x))
    # A variable that starts at zero tells nothing of its scale, so it borrows the others'.
    reach = np.where(start.x, reach, float(reach.max()) or 1.0)
    size: Vector = np.maximum(np.abs(point.x), np.minimum(reach, 1.0))
    return size
