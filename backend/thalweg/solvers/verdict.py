"""What a point is, judged apart from the method that reached it.

A small gradient proves nothing: it depends on the units of f and x. Newton's step does not, so the judge follows
a few Newton steps from the point. They settle at once at a regular stationary point, slowly at a degenerate one,
and never on a plateau. Where they settle, what the Hessian says is checked against slopes and values nearby.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import inf
from typing import Literal

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers import probes
from thalweg.solvers.curvature import Curvature, curvature_at
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.probes import Change

Verdict = Literal["minimum", "degenerate", "saddle", "maximum", "plateau", "unbounded", "not-stationary", "unknown"]

SENTENCES: dict[Verdict, str] = {
    "minimum": "This is a local minimum: f curves upward in every direction. A lower one may lie elsewhere.",
    "degenerate": "This is stationary and nothing lower was found nearby, but f has no curvature in some direction, "
    "so x is poorly determined.",
    "saddle": "This is a saddle, not a minimum: the gradient vanishes, but f falls in some direction.",
    "maximum": "This is a local maximum: f curves downward in every direction.",
    "plateau": "This is a plateau: f is almost level here, and no minimum was located.",
    "unbounded": "f has no lower bound: it keeps falling along the way the run was heading.",
    "not-stationary": "This is not a stationary point: on its own scale, f still falls from here.",
    "unknown": "The point could not be judged.",
}
KINK = "f seems to have a kink here: its gradient jumps, so tests on derivatives do not apply."
EDGE = "The point lies at the edge of the region where f is defined, so it need not be stationary."
ILL_CONDITIONED = "The point could not be judged: the Hessian is too large to factor and too ill conditioned to probe."
TOO_COARSE = "The point could not be judged: f changes too little for differences to follow. Supply its gradient."

# How far a point may lie from the stationary point it is named after, in variables of size 1 or less.
SLACK, FLAT_SLACK = 5e-3, 5e-2
MIXTURES = 10  # Random directions tried where f is flat along several axes.


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    sentence: str
    curvature: Curvature | None = None
    escape: Vector | None = None  # A move that lowers f, where one was found.
    rough: bool = False


def found(verdict: Verdict, curvature: Curvature | None = None, escape: Vector | None = None) -> Judgement:
    return Judgement(verdict, SENTENCES[verdict], curvature, escape)


def sizes(point: Point, start: Point) -> Vector:
    """Each variable's scale: its value, or where that is small, its value at the start up to 1."""
    reach = np.maximum(np.abs(start.x), np.abs(point.x))
    # A variable that starts at zero tells nothing of its scale, so it borrows the others'.
    reach = np.where(start.x, reach, float(reach.max()) or 1.0)
    size: Vector = np.maximum(np.abs(point.x), np.minimum(reach, 1.0))
    return size


def judge(objective: Objective, point: Point, start: Point) -> Judgement:
    size = sizes(point, start)
    try:
        judgement = _as_smooth(objective, point, start, size)
    except Halt as halt:
        if halt.status != "stalled":
            raise
        judgement = Judgement("unknown", f"{SENTENCES['unknown']} {halt.reason}")
    if judgement.verdict == "minimum":
        return judgement
    surface = probes.roughness(objective, point, size)
    if surface != "smooth" and (surface, judgement.verdict) != ("edge", "saddle"):
        escape = 1e-4 * size if surface == "ridge" else None
        judgement = Judgement("unknown", EDGE if surface == "edge" else KINK, judgement.curvature, escape, rough=True)
    if judgement.verdict in ("not-stationary", "unknown", "plateau") and (
        probes.falls_forever(objective, point, start) or probes.is_pole(objective, point, size)
    ):
        return found("unbounded", judgement.curvature)
    return judgement


def _as_smooth(objective: Objective, point: Point, start: Point, size: Vector) -> Judgement:
    first = curvature_at(objective, point, size)
    step, drop = first.damped_step(), abs(start.f - point.f)

    def is_near(move: Vector, gain: float, slack: float) -> bool:
        """Whether x is all but there, or roughly there with next to nothing of f left to gain."""
        if (np.abs(move) <= 1e-6 * size).all():
            return True
        allowed = np.maximum(np.maximum(1e-3 * size, 1e-8 * np.abs(start.x)), slack * np.minimum(size, 1.0))
        return bool((np.abs(move) <= allowed).all()) and gain <= 1e-6 * drop + 10 * EPSILON * abs(point.f)

    gain = abs(float(step.dot(point.gradient))) / 2
    level = norm(point.gradient) <= 1e-4 or gain <= 1e-8 * drop
    if not level and not is_near(step, gain, FLAT_SLACK):
        return found("not-stationary", first)

    last, settling = _follow_newton(objective, first, step, size)
    offset, gain = last.point.x - point.x, abs(last.point.f - point.f)
    if is_near(offset, gain, FLAT_SLACK if settling else SLACK):
        verdict, escape = _stationary(objective, last, start, size, settling=settling)
        if verdict == "minimum" and not is_near(offset, gain, SLACK):
            return found("not-stationary", first)
        if verdict in ("minimum", "degenerate") and not last.is_resolved:
            return Judgement("unknown", ILL_CONDITIONED, first)
        if verdict == "degenerate" and not objective.exact_derivatives and probes.rounding(point) > 1e-5 * drop > 0:
            return Judgement("unknown", TOO_COARSE, first)
        if escape is not None:
            return found(verdict, first, offset + escape)
        short = verdict != "plateau" and last.point.f < point.f and np.abs(offset / size).max() > 1e-6
        return found(verdict, first, offset if short else None)
    slope = norm(point.gradient * size)
    fades = norm(last.point.gradient * size) <= 0.1 * slope or slope <= 1e-12 * abs(point.f)
    return found("plateau" if level and fades and last.is_resolved and not settling else "not-stationary", first)


def _follow_newton(objective: Objective, last: Curvature, step: Vector, size: Vector) -> tuple[Curvature, bool]:
    """Where Newton's steps lead, and whether they were shrinking to a limit."""
    lengths: list[float] = []
    while step.any() and last.is_resolved and len(lengths) < last.most_newton_steps:
        lengths.append(float(np.abs(step / size).max()))
        ahead = objective.at(last.point.x + step)
        if not ahead.is_finite():
            return last, False
        last = curvature_at(objective, ahead, size)
        step = last.damped_step()
        if max(lengths[-1], np.abs(step / size).max()) <= 1e-7:
            return last, True
    # Steps also vanish where the curvature underflows, far out on a plateau; then they had not been shrinking.
    exact = not step.any() and any(last.extremes())
    later = lengths[len(lengths) // 3 :]
    return last, exact or (len(later) > 1 and all(after <= 0.96 * before for before, after in pairwise(later)))


def _stationary(
    objective: Objective, last: Curvature, start: Point, size: Vector, *, settling: bool
) -> tuple[Verdict, Vector | None]:
    """The kind of stationary point, and a move that lowers f if there is one."""
    point, sides, doubtful = last.point, list[tuple[Change, Change]](), []
    for axis in last.softest():
        if (move := probes.confirming_move(objective, point, axis, size)) is None:
            doubtful.append(axis)
        elif axis.bend < 0:
            sides.append((Change(-1.0, 0.0, move), Change(-1.0, 0.0, -move)))
    if doubtful:
        # What further Newton steps would gain on their way to a limit is no evidence against a minimum there.
        noise = probes.rounding(point) + (4 * abs(float(last.damped_step().dot(point.gradient))) if settling else 0.0)
        floor = partial(last.to_floor, axes=doubtful)
        around = probes.Surroundings(objective, point, size, noise, 1e-12 * abs(start.f), floor)
        rays = np.array([axis.ray / np.abs(axis.ray / size).max() for axis in doubtful])
        mixtures = np.random.default_rng(0).standard_normal((MIXTURES * (len(rays) > 1), len(rays))).dot(rays)
        sides += [(around.first_change(ray), around.first_change(-ray)) for ray in rays]
        sides += [(around.first_change(ray, 0.1), around.first_change(-ray, 0.1)) for ray in mixtures]
    changes = [change for pair in sides for change in pair]
    if falls := [change for change in changes if change.amount < 0]:
        fall = min(falls, key=lambda change: change.reach)
        if fall.reach > 0.1 or fall.steady:
            return ("plateau" if fall.reach > 0.1 else "not-stationary"), fall.move
        return ("maximum" if len(falls) == len(changes) and not last.curves_upward() else "saddle"), fall.move
    if not changes:
        return "minimum", None
    # Level for ever on one side with a wall on the other, or level all round.
    one_sided = any(min(a.reach, b.reach) <= 2 and max(a.reach, b.reach) == inf for a, b in sides[: len(doubtful)])
    featureless = not any(last.extremes()) and all(change.reach > 0.5 for change in changes)
    # So far from the start, what is flat is a valley that ends at infinity, unless f has all but vanished.
    remote = np.abs(point.x).max() > 1e8 * max(np.abs(start.x).max(), 1.0)
    endless = remote and abs(point.f) > 1e-30 * abs(start.f)
    return ("plateau" if one_sided or featureless or endless else "degenerate"), None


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
