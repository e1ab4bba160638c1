"""A search along the path x + αd as the bounds bend it."""

from math import inf

from thalweg.arrays import Vector, norm
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.optimality import stationarity
from thalweg.solvers.searches.line import ROUNDING, Line, failure

SUFFICIENT = 1e-4
HIDDEN_TRIALS = 8  # Where f cannot tell, the gradient is asked this many times at most.


class Arc(Line):
    def x(self, step: float) -> Vector:
        return self.objective.region.project(super().x(step))


def projected_search(objective: Objective, point: Point, direction: Vector, step: float, reference: float) -> Point:
    """Armijo's test against `reference`, on the decrease that the projected move promises (Bertsekas, 1976)."""
    arc, noise, hidden = Arc(objective, point, direction), ROUNDING * abs(point.f), 0
    while hidden < HIDDEN_TRIALS and 0 < norm(move := arc.x(step) - point.x) < inf:
        promised, f = float(point.gradient.dot(move)), arc.value(step)
        if abs(promised) <= noise and abs(f - point.f) <= 100 * noise:
            hidden += 1
            if stationarity(objective.region, reached := arc.accept(step)) < stationarity(objective.region, point):
                return reached
        elif promised < 0 and f <= reference + SUFFICIENT * promised:
            reached = arc.accept(step)
            if reached.is_finite() or f == -inf:
                return reached
        # The parabola's least point, kept between a tenth and a half of the step.
        share = -0.5 * promised / (f - point.f - promised) if promised < 0 and f > point.f else 0.5
        step *= min(max(share, 0.1), 0.5)
    raise failure()
