"""Methods for f = Σrᵢ², which model f through the Jacobian J of the residuals."""

from collections.abc import Iterator
from math import inf, isfinite, sqrt
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.linalg.squares import Jacobian, column_norms, linearised, shortest_step
from thalweg.solvers.descent import Directions, direction
from thalweg.solvers.methods.trust_region import ACCEPTED, Trial, collapsed, trust
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.line import ROUNDING

__all__ = ["column_norms", "gauss_newton", "levenberg_marquardt"]

FAMILY = "Least squares"


def undefined_jacobian() -> Halt:
    return Halt("stalled", "The Jacobian is undefined or overflows here.")


@direction("gauss-newton", "Gauss-Newton", FAMILY, "residuals", "factors", line_search="unit")
def gauss_newton(objective: Objective, point: Point) -> Directions:
    """Solve the linearised least-squares problem, and take the whole step.

    Update: d is the shortest minimizer of ‖Jd + r‖
    Cost: One Jacobian and an O(mn²) singular value decomposition per iteration, or a sparse factor if J is sparse.
    Fails: It may wander or diverge when the residuals are large or J is nearly singular.
    Source: Gauss (1809); the step-control paper, section 3.1.5.
    """
    while True:
        # r and J are what f and g were made from, so they are not counted again.
        residuals, jacobian = objective.compact_parts(point.x)
        if not np.isfinite(jacobian if isinstance(jacobian, np.ndarray) else jacobian.data).all():
            raise undefined_jacobian()
        point = yield shortest_step(jacobian, residuals), 1.0


gauss_newton.preset(
    "gauss-newton-bisection",
    "Gauss-Newton, bisection",
    """Solve the linearised least-squares problem, and halve the step until f falls.

    Fails: It stalls where J is nearly singular, because the direction is then almost level.
    """,
    line_search="bisection",
)


class Residuals:
    """The model ‖r + Jp‖², with each variable scaled by the greatest norm that its column has had."""

    def __init__(self, objective: Objective, point: Point, *, geodesic: bool) -> None:
        self._objective, self._geodesic = objective, geodesic
        residuals, jacobian = objective.compact_parts(point.x)
        self.scale = column_norms(jacobian)
        self.scale[self.scale == 0] = 1.0
        self._ahead: tuple[Vector, Jacobian, Vector] = residuals, jacobian, self.scale
        self.move(point)

    def move(self, point: Point) -> None:
        self._point, (self._residuals, self._jacobian, norms) = point, self._ahead
        self.scale = np.maximum(self.scale, norms)
        # Among thousands of variables a step of mere rounding always moves some, and would never be seen to stall.
        self._grain = -1.0 if isinstance(self._jacobian, np.ndarray) else 2 * EPSILON * norm(self.scale * point.x)
        try:
            self._linear = linearised(self._jacobian, self.scale)
        except np.linalg.LinAlgError:
            raise undefined_jacobian() from None

    def trial(self, radius: float) -> Trial:
        objective, point = self._objective, self._point
        step, predicted, length = self._linear.within(radius, self._residuals)
        if length <= self._grain:
            raise collapsed()
        ahead = objective.residuals(x := point.x + step)
        f = float(ahead.dot(ahead))
        if self._geodesic and point.f + 0.75 * predicted < f < inf:
            bend, size = self._linear.correction(ahead - self._residuals - self._jacobian.dot(step))
            if size <= 0.5 * length and (bent := objective.residuals(x + bend)).dot(bent) < f:
                x, ahead, f = x + bend, bent, float(bent.dot(bent))
        self.tried = x
        if not predicted < 0 or (f == point.f and (x == point.x).all()):
            raise collapsed()
        hidden = -predicted <= ROUNDING * point.f and f <= point.f * (1 + 100 * ROUNDING)
        ratio = 1.0 if hidden else (f - point.f) / predicted if f < inf else -inf
        if ratio < ACCEPTED:
            return None, ratio, length
        jacobian = objective.compact_jacobian(x)
        gradient, norms = jacobian.T.dot(ahead + ahead), column_norms(jacobian)
        if not isfinite(norms.dot(norms)):
            return None, -inf, length
        # Where f cannot resolve the change, the gradient decides.
        if hidden and norm(gradient / self.scale) >= norm(point.gradient / self.scale):
            return None, 0.0, length
        self._ahead = ahead, jacobian, norms
        return Point(x, f, gradient), ratio, length


@method("levenberg-marquardt", "Levenberg-Marquardt", FAMILY, "residuals", "factors")
def levenberg_marquardt(
    objective: Objective,
    point: Point,
    *,
    radius: Annotated[float, Field(gt=0, description="The first radius, as a multiple of the scaled ‖x₀‖")] = 1.0,
    geodesic: Annotated[bool, Field(description="Bend a poor step along the residuals' curvature")] = True,
) -> Iterator[Point]:
    """Gauss-Newton within a trust region, with each variable scaled by its column of J.

    Update: (JᵀJ + λD²)v = −Jᵀr with ‖Dv‖ ≤ Δ; geodesic acceleration adds the like solve for r(x + v) − r − Jv
    Cost: One Jacobian, one or two residuals and an O(mn²) decomposition per iteration, or a few sparse factors.
    Fails: It converges only linearly when the residuals stay large.
    Source: Moré (1978); Transtrum and Sethna (2012).
    """
    model = Residuals(objective, point, geodesic=geodesic)
    return trust(model, point, radius * (norm(model.scale * point.x) or sqrt(point.f)))
