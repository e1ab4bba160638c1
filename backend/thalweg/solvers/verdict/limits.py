"""Where do Newton's steps lead?

A small gradient proves nothing, since it depends on the units of f and x. Newton's step does not. The steps end at once
at a regular stationary point, shrink steadily towards a flat one, and never settle on a plateau.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from thalweg.arrays import EPSILON, Vector
from thalweg.solvers.verdict.ground import Ground
from thalweg.solvers.verdict.models import Model

ARRIVED = 1e-9  # In sizes. A step this short is far below every distance that the verdict compares it with.
SHRINKING = 0.96  # Steps towards the minimum of xᵏ shrink by (k − 2)/(k − 1): this admits k = 26.
SHRUNK = 0.05  # Of the longest step. Along a curved valley some steps are shorter than this, but not four in a row.
LINEAR = 0.4  # They shrink by a half or less; faster, they are converging quadratically and need no help.


class Limit(NamedTuple):
    model: Model  # Where the steps ended.
    is_settled: bool  # Whether they were shrinking to nothing.
    is_cut_short: bool = False  # Whether the next would have left the domain.


def follow_newton(ground: Ground, model: Model) -> Limit:
    step, lengths = model.damped_step, list[float]()
    while step.any() and model.is_resolved and len(lengths) < model.most_steps * (1 + _is_arriving(lengths)):
        lengths.append(ground.span(step))
        ahead = _leap(ground, model, step, lengths) or _advance(ground, model, step)
        if ahead is None:
            return Limit(model, is_settled=False, is_cut_short=True)
        model, step = ahead
        if (lengths[-1] <= ARRIVED and ground.span(step) <= ARRIVED) or (
            is_rounding(step, model.point.x) and step.any()
        ):
            return Limit(model, is_settled=True)
    # Steps also vanish where the curvature underflows, far out on a plateau; then they had not been shrinking.
    is_exact = not step.any() and bool(model.scale.any())
    later = lengths[len(lengths) // 3 :]
    is_shrinking = len(later) > 1 and all(after <= SHRINKING * before for before, after in pairwise(later))
    has_shrunk = len(lengths) > 4 and max(lengths[-4:]) <= SHRUNK * max(lengths)
    return Limit(model, is_exact or is_shrinking or has_shrunk)


def _is_arriving(lengths: list[float]) -> bool:
    """Whether a few more steps may show that they end."""
    return len(lengths) > 4 and max(lengths[-2:]) <= SHRUNK * max(lengths) < max(lengths[-4:])


def is_rounding(move: Vector, x: Vector) -> bool:
    """Whether a move changes no variable by more than a few units in its last place."""
    return bool((np.abs(move) <= 4 * EPSILON * np.abs(x)).all())


def _advance(ground: Ground, model: Model, move: Vector) -> tuple[Model, Vector] | None:
    ahead = ground.at(model.point.x + move)
    if not ahead.is_finite():
        return None
    model = ground.model(ahead)
    return model, model.damped_step


def _leap(ground: Ground, model: Model, step: Vector, lengths: list[float]) -> tuple[Model, Vector] | None:
    """To the sum of steps that shrink by a steady ratio. From afar x⁴ + x² looks like x⁴: only its bottom tells."""
    if len(lengths) < 3:
        return None
    before, ratio = lengths[-2] / lengths[-3], lengths[-1] / lengths[-2]
    if not (LINEAR < ratio < SHRINKING and abs(ratio - before) < 0.2 * (1 - ratio)):
        return None
    ahead = _advance(ground, model, step / (1 - ratio))
    is_better = ahead and ground.span(ahead[1]) < ratio * lengths[-1] and ahead[0].damping < model.damping
    return ahead if is_better else None
