"""What a point is, judged apart from the method that reached it.

A small gradient proves nothing: it depends on the units of f and x. Newton's step does not, so the judge follows
a few Newton steps from the point. They settle at once at a regular stationary point, slowly at a degenerate one,
and never on a plateau.
"""

from dataclasses import dataclass
from math import inf, isfinite
from typing import Literal

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers import probes
from thalweg.solvers.curvature import Curvature, DenseCurvature, curvature_at
from thalweg.solvers.objective import Halt, Objective, Point

Verdict = Literal["minimum", "degenerate", "saddle", "maximum", "plateau", "unbounded", "not-stationary", "unknown"]

SENTENCES: dict[Verdict, str] = {
    "minimum": "This is a local minimum: f curves upward in every direction. A lower one may lie elsewhere.",
    "degenerate": "This is stationary and nothing lower was found nearby, but f has no curvature in some direction, "
    "so x is poorly determined.",
    "saddle": "This is a saddle, not a minimum: the gradient vanishes, but f falls in some direction.",
    "maximum": "This is a local maximum: f curves downward in every direction.",
    "plateau": "This is a plateau: f is almost level here, and no minimum was located. Try another start.",
    "unbounded": "f has no lower bound: it keeps falling along the way the run was heading.",
    "not-stationary": "This is not a stationary point: on its own scale, f still falls from here.",
    "unknown": "The point could not be judged.",
}
KINK = "f seems to have a kink here: its gradient jumps, so tests on derivatives do not apply."
EDGE = "The point lies at the edge of the region where f is defined, so it need not be stationary."


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    sentence: str
    curvature: Curvature | None = None
    escape: Vector | None = None  # A move that lowers f, where one was found.
    rough: bool = False


def found(verdict: Verdict, curvature: Curvature | None = None, escape: Vector | None = None) -> Judgement:
    return Judgement(verdict, SENTENCES[verdict], curvature, escape)


def judge(objective: Objective, point: Point, start: Point) -> Judgement:
    reach = np.maximum(np.abs(start.x), np.abs(point.x))
    # A variable that starts at zero tells nothing of its scale, so it borrows the others'.
    reach = np.where(start.x, reach, np.maximum(reach, min(float(reach.max()), 1.0) or 1.0))
    size = np.maximum(np.abs(point.x), np.minimum(reach, 1.0))
    try:
        judgement = _by_derivatives(objective, point, start, reach, size)
    except Halt as halt:
        if halt.status != "stalled":
            raise
        judgement = Judgement("unknown", f"{SENTENCES['unknown']} {halt.reason}")
    if judgement.verdict in ("not-stationary", "unknown", "plateau") and probes.falls_forever(objective, point, start):
        return found("unbounded", judgement.curvature)
    surface = probes.roughness(objective, point, size)
    settled = judgement.verdict == "minimum" and surface != "ridge"
    if surface == "smooth" or settled or (judgement.verdict == "saddle" and surface == "edge"):
        return judgement
    escape = 1e-4 * size if surface == "ridge" else judgement.escape
    return Judgement("unknown", EDGE if surface == "edge" else KINK, judgement.curvature, escape, rough=True)


def _by_derivatives(objective: Objective, point: Point, start: Point, reach: Vector, size: Vector) -> Judgement:
    first = curvature_at(objective, point)
    step = first.newton_step()
    drop = abs(start.f - point.f)

    def is_near(limit: Vector, gain: float, slack: float) -> bool:
        """Whether x agrees with the limit closely, and f has little left to gain."""
        gap = np.abs(limit - point.x)
        if norm(first.scale * gap) <= 1e-6 * norm(first.scale * point.x) and (gap <= 1e-3 * size).all():
            return True
        allowed = np.maximum(1e-3 * np.abs(limit), np.maximum(slack * np.minimum(reach, 1.0), 1e-8 * reach))
        return bool((gap <= allowed).all()) and gain <= 1e-6 * drop + 10 * EPSILON * abs(point.f)

    gain = abs(float(step.dot(point.gradient)))
    level = norm(point.gradient) <= 1e-4 or gain <= 1e-8 * drop
    if not level and not is_near(point.x + step, gain / 2, 0.05):
        return found("not-stationary", first)

    last, settled = _follow_newton(objective, first, step)
    limit = last.point
    collapsed = last.softness(first) < 0.1 * first.softness(first)
    if is_near(limit.x, abs(limit.f - point.f), 0.05 if collapsed and settled else 5e-3) and (settled or not collapsed):
        return _stationary(objective, first, last, size, collapsed=collapsed)
    fades = norm(limit.gradient * size) <= 1e-2 * norm(point.gradient * size)
    unresolved = norm(point.gradient * size) <= 1e-12 * abs(point.f)
    return found("plateau" if level and not settled and (fades or unresolved) else "not-stationary", first)


def _follow_newton(objective: Objective, first: Curvature, step: Vector) -> tuple[Curvature, bool]:
    """Where Newton's steps lead, and whether they were shrinking to a limit."""
    last, lengths = first, [norm(first.scale * step)]
    extent = norm(first.scale * first.point.x)
    for _ in range(12 if isinstance(first, DenseCurvature) else 4):
        if not 0 < lengths[-1] < inf:
            break
        ahead = objective.at(last.point.x + step)
        if not isfinite(ahead.f + norm(ahead.gradient)):
            return last, lengths[-1] <= 1e-7 * extent
        previous, last = last, curvature_at(objective, ahead)
        step = last.newton_step()
        lengths.append(norm(first.scale * step))
        steady = abs(last.softness(first) - previous.softness(first)) <= 1e-2 * previous.softness(first)
        if steady and lengths[-1] <= max(1e-3 * lengths[0], 1e-7 * extent):
            return last, True
    # Steps may also vanish because the curvature underflowed, far out on a plateau.
    lengths = [length for length in lengths if length] or [0.0]
    halfway = lengths[(len(lengths) - 1) // 2]
    return last, lengths[-1] <= max(0.96 ** (len(lengths) // 2) * halfway, 1e-7 * extent) and lengths[-1] <= lengths[0]


def _stationary(objective: Objective, first: Curvature, last: Curvature, size: Vector, *, collapsed: bool) -> Judgement:
    """Second derivatives only raise suspicion, since rounding can fake their sign. Values of f confirm it."""
    point, offset = last.point, last.point.x - first.point.x
    suspects = last.suspects() + ([offset] if collapsed and offset.any() else [])
    if not suspects:
        return found("minimum", first)
    verdict: Verdict = "degenerate"
    for ray in suspects:
        nearest = 2 * float(np.abs(offset / size).max())
        sides = [probes.first_change(objective, point, sign * ray, size, nearest) for sign in (1, -1)]
        near, far = sorted(sides, key=lambda side: side.reach)
        if falls := [side for side in (near, far) if side.amount < 0 and side.reach <= max(0.1, 4 * near.reach)]:
            fall, escape = falls[0], offset + falls[0].move
            sloping = abs(point.gradient.dot(fall.move)) > 0.5 * -fall.amount
            if fall.reach > 0.1 and not last.is_concave() and len(falls) == 1:
                return found("plateau", first, escape)
            if sloping and abs(fall.amount) > 1e-9 * abs(point.f) * fall.reach:
                return found("not-stationary", first, escape)
            concave = last.is_concave() or (objective.n == 1 and len(falls) == 2)
            return found("plateau" if sloping else "maximum" if concave else "saddle", first, escape)
        if near.reach < inf == far.reach:
            verdict = "plateau"  # Level on one side for ever, with a wall on the other.
    if not last.extremes()[1] and all(side.reach > 1e-2 for side in sides):
        verdict = "plateau" if sides[0].reach > 10 or sides[1].reach > 10 else verdict
    return found(verdict, first)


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
    if recent[-1] >= recent[0] or recent[:-1].std() == 0:
        return None
    return round(max(1.0, float(np.polyfit(recent[:-1], recent[1:], 1)[0])), 1)
