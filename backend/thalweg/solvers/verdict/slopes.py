"""A point that is not stationary: is it on a plateau?"""

from thalweg.arrays import EPSILON, Vector
from thalweg.solvers.verdict.ground import Ground
from thalweg.solvers.verdict.limits import Limit
from thalweg.solvers.verdict.models import Model

LEVEL = 3e-3  # Of the drop, for a second travel at this slope. 1/x is level where the usual tolerance is met.
FADED = 0.1  # A dozen Newton steps along an exponential or a power leave far less of the slope than this.
LASTING = 0.01  # There the last step is still a good share of them all: a twelfth, on an exponential.
HOMEWARD = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)  # Shares of the travel, at which 1/x is ten times higher each time.


def is_level(ground: Ground, model: Model, step: Vector) -> bool:
    """Whether what Newton's step promises is negligible beside the run's drop, or beside a fall further on."""
    point = model.point
    promise = abs(float(step.dot(point.gradient))) / 2
    if model.damping <= LEVEL * ground.drop or promise <= LEVEL**3 * ground.drop + EPSILON * abs(point.f):
        return True
    lowest = point.f
    move = step if step.dot(point.gradient) < 0 else -step
    if move.dot(model.hessian @ move) >= 0:  # Curving upward, the slope is not growing towards a fall.
        return False
    for doublings in range(12):
        if not (f := ground.value(point.x + 2.0**doublings * move)) < lowest:
            return promise <= LEVEL**2 * (point.f - lowest)
        lowest = f
    return False


def fades(ground: Ground, first: Model, limit: Limit) -> bool:
    """Whether Newton's steps run on without end while the slope dies away."""
    if limit.is_settled or not limit.model.is_resolved:
        return False
    if limit.is_cut_short and first.damping <= EPSILON * ground.drop:  # The formula overflows, far out on the plain.
        return True
    last, step = limit.model, limit.model.damped_step
    if not last.damping <= FADED * first.damping:
        return False
    if last.damping and ground.span(step) < LASTING * ground.span(last.point.x - first.point.x):
        return False
    # Steps that are only slow, as in a curved valley, have a far side ahead of them.
    ceiling = max(first.point.f, last.point.f) + abs(first.point.f - last.point.f) + ground.rounding(first.point)
    return not any(ground.value(last.point.x + multiple * step) > ceiling for multiple in (30, 1000))


def stays_level(ground: Ground, ray: Vector) -> bool:
    """Whether a fall along a ray of no curvature comes to next to nothing, and never turns."""
    f, ray = ground.point.f, ray / ground.span(ray)
    return all(0 <= f - ground.value(ground.point.x + reach * ray) < LEVEL * ground.drop for reach in (0.1, 1, 10))


def is_asymptote(ground: Ground) -> bool:
    """Whether f, level at the point and beyond it, has fallen to it as a power of the distance from the start."""
    start, travel, f = ground.start.x, ground.travel, ground.point.f
    noise, heights = ground.rounding(ground.point), list[float]()
    for share in HOMEWARD:
        heights.append(ground.value(start + share * travel) - f)
        if len(heights) > 2 and not heights[-1] <= noise:
            is_power = heights[-1] > 2 * heights[-2] > 4 * heights[-3] > 0
            return is_power and ground.value(ground.point.x + travel) - f < heights[-1] / 100
    return False
