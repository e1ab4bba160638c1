"""Is the Hessian to be believed? Slopes nearby must turn as it says.

They do not at a kink, an inflection or a flat minimum, however convincing the Hessian looks there. Where they do, over
several times the distance to the model's stationary point, f has a stationary point of the same kind.
"""

from math import hypot, nan, sqrt

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.verdict.ground import Ground
from thalweg.solvers.verdict.limits import is_rounding
from thalweg.solvers.verdict.models import Axis, Model

# A probe goes this many times as far as Newton's step. On xᵏ the slope then turns under half or over twice as fast.
BEYOND = 5.0
AGREEMENT = 2.0  # The factor within which the slope must turn as predicted.
# Lengths to try, in sizes. Rounding spoils a probe that is too short, and the higher derivatives one that is too long.
REACHES = (1e-24, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3)
DIFFERENCE_REACHES = (1e-3, 1e-5, 1e-7, 0.0)
DIFFERENCE_GRAIN = EPSILON ** (2 / 3)  # Central differences place x no better than this share of itself.
DATE = 1e5  # Beyond so many sizes from zero, a variable is like a date, and differences take shorter steps.


def turning(ground: Ground, model: Model, move: Vector, if_barred: float = nan) -> float:
    """How fast the slope turns over a move, as a multiple of what the model predicts."""
    there = ground.at(model.point.x + move)
    made = there.x - model.point.x
    if ground.is_confined and not ground.span(made) > ground.span(move) / 10:
        is_too_short = is_rounding(move / 100, model.point.x) or ground.span(move) < 1e3 * EPSILON
        return nan if is_too_short else if_barred
    predicted = float(made.dot(model.hessian @ made))
    return float(made.dot(there.gradient - model.point.gradient)) / predicted if predicted else nan


def confirming_move(ground: Ground, model: Model, axis: Axis, beyond: float = BEYOND) -> Vector | None:
    """A move along the axis over which, either way, the slope turns as the Hessian says."""
    if not axis.bend:
        return None
    # Differences blur f over their own step, and so fake a curvature at that one length: ask at two.
    multiples = (1.0, -1.0) if ground.objective.exact_derivatives else (1.0, -1.0, 4.0)
    last_jump = nan
    for length in _lengths(ground, model, axis, beyond):
        for multiple in multiples:
            # A limit that bars the way raises no objection to a minimum.
            ratio = turning(ground, model, multiple * length * axis.ray, if_barred=1.0 if axis.bend > 0 else nan)
            if not 1 / AGREEMENT < ratio < AGREEMENT:
                break
        else:
            move: Vector = length * axis.ray
            return move
        # The same error in the slope at two lengths is no rounding but a kink, which a longer probe would overlook.
        if abs((jump := (ratio - 1) * length) - last_jump) < 0.1 * abs(jump):
            return None
        last_jump = jump
    return None


def _lengths(ground: Ground, model: Model, axis: Axis, beyond: float) -> list[float]:
    point, exact = model.point, ground.objective.exact_derivatives
    stiffness = np.abs(axis.ray) * model.scale
    moved = stiffness > 1e-3 * stiffness.max()
    grains = EPSILON * np.abs(point.x)
    if not exact:
        grains += DIFFERENCE_GRAIN * np.minimum(np.abs(point.x), DATE * ground.size)
    grain = norm(model.scale * grains * moved)
    blur = hypot(model.own_height, grain, 0.0 if exact else 0.1 * sqrt(EPSILON * abs(point.f)))
    shortest, unit = beyond * blur / sqrt(abs(axis.bend)), 1 / ground.span(axis.ray)
    lengths = (max(reach * unit, shortest) for reach in (REACHES if exact else DIFFERENCE_REACHES))
    return [length for length in dict.fromkeys(lengths) if length]
