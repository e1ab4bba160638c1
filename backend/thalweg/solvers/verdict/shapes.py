"""What kind of stationary point is it? Along the axes where the Hessian is not to be believed, values of f decide."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite, isinf, isnan
from typing import Literal, NamedTuple, get_args

import numpy as np

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.solvers.objective import Point
from thalweg.solvers.verdict.bowls import confirming_move
from thalweg.solvers.verdict.findings import Verdict
from thalweg.solvers.verdict.ground import LONG_SUM, Ground
from thalweg.solvers.verdict.gullies import hidden_ways
from thalweg.solvers.verdict.hinges import is_hinge
from thalweg.solvers.verdict.models import Axis, Model

# In sizes. Finely spaced about the run's own scale, so as not to step over a narrow well in a level plain.
CLOSE = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 3e-2, 0.1)
REACHES = (*CLOSE, *(0.1 * 1.3**k for k in range(1, 28)), 1e3, 1e4, 1e6, 1e8, 1e10, 1e12)
DIFFERENCE_BLUR = 1e-3  # Within this reach, slopes from differences are too blurred to tell one shape from another.
LASTING_SLOPE = 1e-3  # A slope that ends within this reach is only the rest of the way to a flat minimum.
FLOOR_STEPS = 5  # With the point's own Hessian, each gains a digit or so on the way down a valley's side.
MIXTURES = 10  # Random directions tried where f is flat along several axes.
OVERFLOW = 10.0  # An infinity that ends level ground further off than this is only an overflow within the formula.
SEAM = 30.0  # Over so many times the distance, a rise shows its power through any offset of the point.
STEEPEST_POWER = 30  # A change that grows faster than this power of the distance has its cause elsewhere.
CANCELLED = 1e-12  # Of the drop. A smaller change may be the cancellation of large terms: slopes must bear it out.

# A change sets in at once, as a power of the distance, or faster. Or none is met: not before a limit, nearby, or ever.
Onset = Literal["sloping", "gradual", "abrupt", "blocked", "level", "none"]
ONSETS = get_args(Onset)


class Change(NamedTuple):
    """The first change in f that is met along a ray."""

    amount: float
    onset: Onset
    move: Vector


class Shape(NamedTuple):
    verdict: Verdict
    escape: Vector | None
    curved: list[Axis]  # Where the Hessian was borne out.
    doubtful: list[Axis]


def shape_of(ground: Ground, model: Model, *, is_settled: bool) -> Shape:
    curved, doubtful, sides = list[Axis](), list[Axis](), list[tuple[Change, Change]]()
    for axis in model.softest:
        move = confirming_move(ground, model, axis)
        (doubtful if move is None else curved).append(axis)
        if move is not None and axis.bend < 0:
            sides.append(downhill(ground, model, move))
    if doubtful:
        most = len(doubtful)
        doubtful += [axis for axis in model.stiffer if confirming_move(ground, model, axis) is None]
        around = Surroundings.of(ground, model, doubtful, is_settled=is_settled)
        rays = np.array([axis.ray / ground.span(axis.ray) for axis in doubtful])
        sides += [around.either_way(ray, _reaches(ground, ray)) for ray in rays[:most]]
        if len(rays) > 1:
            mixtures = np.random.default_rng(0).standard_normal((MIXTURES, len(rays))).dot(rays)
            sides += [around.either_way(ray, CLOSE) for ray in mixtures]
        if all(change.amount >= 0 for pair in sides for change in pair):
            rises = [change.move for pair in sides for change in pair if change.onset == "gradual"]
            falls = (around.first_change(ray, CLOSE) for ray in hidden_ways(around.floor_at, ground, rays, rises))
            sides += [(fall, fall) for fall in falls if fall.amount < 0]
    verdict, escape = kind_of(ground, model, sides)
    may_be_seam = verdict == "degenerate" and all(axis.bend > 0 for axis in doubtful)
    if may_be_seam and all(_is_curved_rise(ground, model.point, change) for pair in sides for change in pair):
        verdict = "minimum"
    return Shape(verdict, escape, curved, doubtful)


def _reaches(ground: Ground, ray: Vector) -> list[float]:
    """One is level with the start: a run may have left a well there that is too narrow for the others to meet."""
    along = ray / ground.size
    return sorted([*REACHES, max(abs(along.dot(ground.travel / ground.size)) / along.dot(along), CLOSE[-1])])


def _is_curved_rise(ground: Ground, point: Point, change: Change) -> bool:
    """Whether f rises as a square or faster, as it does on both sides of a seam where its curvature jumps."""
    if change.onset != "gradual" or ground.span(change.move) > LASTING_SLOPE:
        return False
    far = ground.at(point.x + SEAM * change.move)
    is_curved = SEAM**1.1 < (far.f - point.f) / change.amount < SEAM**2.1
    return is_curved and all(axis.bend > 0 for axis in ground.model(far).softest)


def downhill(ground: Ground, model: Model, move: Vector) -> tuple[Change, Change]:
    """Along an axis that curves downward: a move long enough for a method to take up, if f is still falling there."""
    for reach in (1e-3, 1e-6):
        longer = move * (reach / ground.span(move))
        if reach > ground.span(move) and ground.value(model.point.x + longer) < model.point.f:
            return Change(-1.0, "gradual", longer), Change(-1.0, "gradual", longer)
    return Change(-1.0, "gradual", move), Change(-1.0, "gradual", -move)


def kind_of(ground: Ground, model: Model, sides: Sequence[tuple[Change, Change]]) -> tuple[Verdict, Vector | None]:
    changes = [change for pair in sides for change in pair]
    if not changes:
        return "minimum", None
    # Level for ever on one side of the point and not on the other: f has only come too close to its asymptote to tell.
    ledges = [
        max(pair, key=lambda change: abs(change.amount))
        for pair in sides
        if {"none"} < {change.onset for change in pair} - {"blocked", "level"}
    ]
    is_ledge = not all(change.amount > 0 and is_hinge(ground, model.point, change.move) for change in ledges)
    if falls := [change for change in changes if change.amount < 0]:
        fall = min(falls, key=lambda change: (ONSETS.index(change.onset), ground.span(change.move)))
        if fall.onset == "sloping":
            return "not-stationary", fall.move
        if fall.onset == "abrupt" or (is_ledge and ground.span(fall.move) > CLOSE[-1]):
            return "plateau", fall.move
        return ("maximum" if len(falls) == len(changes) and not model.curves_upward() else "saddle"), fall.move
    # With no curvature and only distant walls, f may be flat as a stair is. The lowest that it can be is a floor.
    is_floor = bool(ledges) or (
        any(change.amount for change in changes) and model.point.f <= ground.objective.form.least
    )
    is_shaped = model.scale.any() or any(axis.bend for axis in model.softest) or "gradual" in {c.onset for c in changes}
    # A jump so close by may be the rounding of terms that cancel, which hides any fall.
    jumps = any(change.onset == "abrupt" and ground.span(change.move) <= CLOSE[1] for change in changes)
    is_featureless = not is_floor and (jumps or not (ground.is_confined or is_shaped))
    return ("plateau" if is_ledge or is_featureless else "degenerate"), None


@dataclass(frozen=True)
class Surroundings:
    ground: Ground
    model: Model
    to_floor: Matrix | None
    noise: float  # Changes in f up to this are not seen.
    is_settled: bool

    @classmethod
    def of(cls, ground: Ground, model: Model, flat: list[Axis], *, is_settled: bool) -> "Surroundings":
        # What further Newton steps would gain on their way to a limit is no evidence against a minimum there.
        remaining = 4 * abs(float(model.damped_step.dot(model.point.gradient))) if is_settled else 0.0
        return cls(ground, model, model.to_floor(flat), ground.rounding(model.point) + remaining, is_settled)

    def either_way(self, ray: Vector, reaches: Sequence[float]) -> tuple[Change, Change]:
        return self.first_change(ray, reaches), self.first_change(-ray, reaches)

    def first_change(self, ray: Vector, reaches: Sequence[float]) -> Change:
        ground, point = self.ground, self.model.point
        ray, is_arriving = ray / ground.span(ray), self.is_settled and (ground.is_confined or ground.travel.any())
        for reach in (each for each in reaches if ground.objective.exact_derivatives or each >= DIFFERENCE_BLUR):
            if reach > CLOSE[-1] and not ground.is_open(point, reach * ray):
                return Change(0.0, "blocked", ray)
            x = point.x + reach * ray
            if abs(ground.value(x) - point.f) <= self.noise:
                continue
            end = ground.at(x)
            if isnan(end.f) or (isinf(end.f) and reach > OVERFLOW):
                return Change(0.0, "blocked" if reach <= CLOSE[-1] else "none", ray)
            if isinf(end.f):
                return Change(end.f, "abrupt", reach * ray)
            change = self._change_to(self._on_the_floor(end))
            if change and not (is_arriving and self._is_last_stretch(change, reach)):
                return change
        return Change(0.0, "none" if reaches[-1] > CLOSE[-1] else "level", ray)

    def _is_last_stretch(self, change: Change, reach: float) -> bool:
        """Whether a slope is only the rest of the way to a flat minimum: short, and with next to nothing to gain."""
        is_slight = -change.amount <= Ground.gain * self.ground.drop
        return change.onset == "sloping" and reach < LASTING_SLOPE and is_slight

    def floor_at(self, move: Vector) -> Point:
        return self._on_the_floor(self.ground.at(self.model.point.x + move))

    def _on_the_floor(self, end: Point) -> Point:
        """A straight ray climbs the side of a valley that curves, even one that leads down."""
        for _ in range(FLOOR_STEPS):
            if end.f < self.model.point.f or self.to_floor is None:
                break
            height, lower = end.f - self.model.point.f, self.ground.at(end.x + self.to_floor.dot(end.gradient))
            end = lower if lower.f < end.f else end
            if not end.f - self.model.point.f < height / 2:
                break
        return end

    def _change_to(self, end: Point) -> Change | None:
        point = self.model.point
        amount, move = end.f - point.f, end.x - point.x
        if abs(amount) <= max(self.noise, self.ground.rounding(end)):
            return None
        # For f = tᵏ these are 0 and k; on a slope both are 1.
        before, after = float(point.gradient.dot(move)) / amount, float(end.gradient.dot(move)) / amount
        # Far along a level valley, the terms that cancel there are large, and their rounding passes for curvature.
        if abs(amount) <= LONG_SUM * EPSILON * norm(self.model.scale * move) ** 2:
            return Change(amount, "sloping", move) if abs(before - 1) + abs(after - 1) < 0.1 else None
        if 0.5 < before + after < STEEPEST_POWER:
            return Change(amount, "sloping" if before > 0.5 * max(after, 1.0) else "gradual", move)
        is_borne_out = before + after >= STEEPEST_POWER and isfinite(after)
        is_large = abs(amount) > CANCELLED * max(self.ground.drop, norm(self.model.scale * point.x) ** 2)
        return Change(amount, "abrupt", move) if is_large or (is_borne_out and after < 1e4) else None
