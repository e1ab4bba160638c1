"""The verdict where f is smooth: the questions of the other modules, asked in turn."""

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.verdict import findings, nearness, slopes
from thalweg.solvers.verdict.bowls import confirming_move
from thalweg.solvers.verdict.findings import Judgement, found
from thalweg.solvers.verdict.ground import LONG_SUM, Ground
from thalweg.solvers.verdict.limits import Limit, follow_newton, is_rounding
from thalweg.solvers.verdict.models import Axis, Model, SpectralModel
from thalweg.solvers.verdict.shapes import Shape, shape_of

WELL_INSIDE = 30.0  # A bowl that is this many Newton steps wide needs no second Hessian.
MISFIT = 0.3  # Of the gradient at the point: what the model at its limit may fail to predict, if they share a bowl.
REMOTE = 1e7  # At the start's slope, the travel would have spent the drop so many times over.


def judge_smooth(ground: Ground, first: Model, limit: Limit | None = None) -> Judgement:
    """`limit` is where Newton's steps lead, if that is known already."""
    if _is_plain_minimum(ground, first):
        return found("minimum", _worth_taking(ground, first.step))
    step = first.damped_step
    promise = abs(float(step.dot(first.point.gradient))) / 2
    is_level = slopes.is_level(ground, first, step)
    if not (is_level or nearness.is_near(ground, first, step, promise, is_flat=True) or _is_deep(ground, first)):
        return found("not-stationary")
    limit = limit or follow_newton(ground, first)
    if judgement := judge_limit(ground, first, limit):
        return judgement
    return found("plateau" if is_level and slopes.fades(ground, first, limit) else "not-stationary")


def _is_plain_minimum(ground: Ground, model: Model) -> bool:
    """The usual case, for one Hessian: near enough, and well inside a bowl."""
    if not (model.is_resolved and all(axis.bend > 0 for axis in model.softest)):
        return False
    if not nearness.is_near(ground, model, model.step, model.own_height**2 / 2, is_flat=False):
        return False
    axes = model.softest
    if isinstance(model, SpectralModel) and len(axes) < model.bends.size and model.own_height:
        axes = [*axes, Axis(model.step / model.own_height, 1.0)]  # The error may lie along an axis that is stiff.
    return all(confirming_move(ground, model, axis, WELL_INSIDE) is not None for axis in axes)


def _is_deep(ground: Ground, model: Model) -> bool:
    return nearness.is_deep_in_bowl(ground, model, [axis for axis in model.softest if axis.bend], model.own_height)


def judge_limit(ground: Ground, first: Model, limit: Limit) -> Judgement | None:
    """The verdict on the limit, if the point is as good as there."""
    last = limit.model
    offset = last.point.x - first.point.x
    gain = abs(float(offset.dot(first.point.gradient + last.point.gradient))) / 2
    # Slopes overstate the gain where f is flat. Twice, as for x⁴, is due caution, since x is then far less certain.
    gain = min(gain, 2 * abs(first.point.f - last.point.f) + ground.rounding(first.point))
    if not _is_near(ground, first, offset, gain, is_flat=limit.is_settled):
        return None
    shape = shape_of(ground, last, is_settled=limit.is_settled)
    # Damping can hold the steps back where the Hessian says that there is further to go.
    rest = sum((-ray.dot(last.point.gradient) / bend * ray for ray, bend in shape.curved), np.zeros_like(offset))
    is_flat = bool(shape.doubtful)
    if not _is_near(ground, first, offset + rest, gain, is_flat=is_flat) or not (
        is_flat or _share_a_bowl(first, last) or nearness.is_within_errors(ground, gain)
    ):
        return found("not-stationary", offset + rest if shape.verdict == "minimum" else None)
    if shape.verdict == "not-stationary" and shape.escape is not None and slopes.stays_level(ground, shape.escape):
        return found("plateau")
    if shape.verdict == "not-stationary" and not limit.is_settled:
        return None
    if shape.escape is not None:
        return found(shape.verdict, offset + shape.escape)
    if shape.verdict == "plateau" or (
        shape.verdict == "degenerate" and (_is_remote(ground) or slopes.is_asymptote(ground))
    ):
        return found("plateau")
    if doubt := _doubt(ground, last, shape):
        return Judgement("unknown", doubt)
    return found(shape.verdict, _worth_taking(ground, offset) if last.point.f < first.point.f else None)


def _is_near(ground: Ground, first: Model, offset: Vector, gain: float, *, is_flat: bool) -> bool:
    if nearness.is_near(ground, first, offset, gain, is_flat=is_flat):
        return True
    return norm(offset) <= 2 * norm(first.step) and _is_deep(ground, first)


def _share_a_bowl(first: Model, last: Model) -> bool:
    """However long the travel was, a point is not at a minimum whose curvature it does not yet feel."""
    misfit = first.point.gradient - last.point.gradient - last.hessian @ (first.point.x - last.point.x)
    blur = max(last.own_height, EPSILON * norm(last.scale * last.point.x))
    return last.height(misfit) <= max(MISFIT * last.height(first.point.gradient), 100 * blur)


def _is_remote(ground: Ground) -> bool:
    """Whether the run has come so far that a flat valley here ends only at infinity, unless f has vanished."""
    work = float(np.abs(ground.start.gradient).dot(np.abs(ground.travel)))
    return work > REMOTE * ground.drop > 0 and abs(ground.point.f) > EPSILON**2 * ground.drop


def _doubt(ground: Ground, model: Model, shape: Shape) -> str:
    """Why finding nothing lower proves nothing, if that is so."""
    point = model.point
    if not model.is_resolved:
        return findings.ILL_CONDITIONED
    if shape.verdict != "degenerate":
        return ""
    if not ground.objective.exact_derivatives and ground.rounding(point) > 1e-5 * (ground.drop or abs(point.f)) > 0:
        return findings.COARSE_VALUES
    is_coarse = ground.travel.any() and is_rounding(ground.travel / LONG_SUM**1.5, point.x)
    is_coarse |= EPSILON * norm(model.scale * point.x) > (ground.gain * ground.drop) ** 0.5 > 0  # Over one last place.
    return findings.COARSE_VARIABLES if is_coarse and any(axis.bend for axis in shape.doubtful) else ""


def _worth_taking(ground: Ground, move: Vector) -> Vector | None:
    """The rest of the way to a minimum, if it would change the sixth digit of the travel."""
    return move if ground.span(move) > 1e-6 and not is_rounding(move, ground.point.x) else None
