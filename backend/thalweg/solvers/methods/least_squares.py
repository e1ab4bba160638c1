"""Methods for f = Σrᵢ², which model f through the Jacobian J of the residuals."""

from collections.abc import Iterator
from math import inf, isfinite, nan, sqrt
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.linalg.lapack import dgesdd

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.solvers.descent import Directions, direction
from thalweg.solvers.methods.trust_region import ACCEPTED, collapsed, standard_resize
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.line import ROUNDING

FAMILY = "Least squares"


def undefined_jacobian() -> Halt:
    return Halt("stalled", "The Jacobian is undefined or overflows here.")


@direction("gauss-newton", "Gauss-Newton", FAMILY, "residuals", line_search="unit")
def gauss_newton(objective: Objective, point: Point) -> Directions:
    """Solve the linearised least-squares problem, and take the whole step.

    Update: d is the shortest minimizer of ‖Jd + r‖
    Cost: One Jacobian and an O(mn²) singular value decomposition per iteration.
    Fails: It may wander or diverge when the residuals are large or J is nearly singular.
    Source: Gauss (1809); the step-control paper, section 3.1.5.
    """
    while True:
        # r and J are what f and g were made from, so they are not counted again.
        residuals, jacobian = objective.parts(point.x)
        if not np.isfinite(jacobian).all():
            raise undefined_jacobian()
        point = yield np.asarray(np.linalg.lstsq(jacobian, -residuals)[0], dtype=float), 1.0


gauss_newton.preset(
    "gauss-newton-bisection",
    "Gauss-Newton, bisection",
    """Solve the linearised least-squares problem, and halve the step until f falls.

    Fails: It stalls where J is nearly singular, because the direction is then almost level.
    """,
    line_search="bisection",
)


class Linearised:
    """The residuals' linear model in scaled variables, factored once for every damping."""

    def __init__(self, jacobian: Matrix, scale: Vector) -> None:
        self._u, singular, vt, failed = dgesdd(jacobian / scale, full_matrices=False, overwrite_a=True)
        if failed:
            raise undefined_jacobian()
        # Directions that only rounding distinguishes get no step.
        self._singular, self._squares = singular, singular * singular
        if not singular[-1] > (floor := max(4 * EPSILON * singular[0], 1e-150)):
            self._singular, self._squares = singular * (singular > floor), self._squares + 1e-300
        self._back, self._damped = vt / -scale, self._squares

    def within(self, radius: float, residuals: Vector) -> tuple[Vector, float, float]:
        """The best step of scaled length about `radius` at most, the change it predicts, and that length."""
        pull = self._singular * residuals.dot(self._u)
        damping, self._damped = 0.0, self._squares
        for _ in range(50):
            z = pull / self._damped
            if (length := norm(z)) <= 1.1 * radius:
                break
            unit = z / length
            damping += (length / radius - 1) / float(unit.dot(unit / self._damped))
            self._damped = self._squares + damping
        return z.dot(self._back), -float(z.dot(pull)) - damping * length * length, length

    def correction(self, error: Vector) -> tuple[Vector, float]:
        """The step that cancels `error` under the same damping, and its scaled length."""
        z = self._singular * error.dot(self._u) / self._damped
        return z.dot(self._back), norm(z)


def column_norms(jacobian: Matrix) -> Vector:
    norms: Vector = np.sqrt(np.vecdot(jacobian.T, jacobian.T))
    return norms


@method("levenberg-marquardt", "Levenberg-Marquardt", FAMILY, "residuals")
def levenberg_marquardt(
    objective: Objective,
    point: Point,
    *,
    radius: Annotated[float, Field(gt=0, description="The first radius, as a multiple of the scaled ‖x₀‖")] = 1.0,
    geodesic: Annotated[bool, Field(description="Bend a poor step along the residuals' curvature")] = True,
) -> Iterator[Point]:
    """Gauss-Newton within a trust region, with each variable scaled by its column of J.

    Update: (JᵀJ + λD²)v = −Jᵀr with ‖Dv‖ ≤ Δ; geodesic acceleration adds the like solve for r(x + v) − r − Jv
    Cost: One Jacobian, one or two residuals and an O(mn²) decomposition per iteration.
    Fails: It converges only linearly when the residuals stay large.
    Source: Moré (1978); Transtrum and Sethna (2012).
    """
    residuals, jacobian = objective.parts(point.x)
    scale = column_norms(jacobian)
    scale[scale == 0] = 1.0
    radius *= norm(scale * point.x) or sqrt(point.f)
    model = Linearised(jacobian, scale)
    while radius > 1e-300:
        step, predicted, length = model.within(radius, residuals)
        x = point.x + step
        ahead = objective.residuals(x)
        f = float(ahead.dot(ahead))
        if geodesic and point.f + 0.75 * predicted < f < inf:
            bend, size = model.correction(ahead - residuals - jacobian.dot(step))
            if size <= 0.5 * length and (bent := objective.residuals(x + bend)).dot(bent) < f:
                x, ahead, f = x + bend, bent, float(bent.dot(bent))
        if not predicted < 0 or (f == point.f and (x == point.x).all()):
            break
        hidden = -predicted <= ROUNDING * point.f and f <= point.f * (1 + 100 * ROUNDING)
        ratio = 1.0 if hidden else (f - point.f) / predicted if f < inf else -inf
        if ratio >= ACCEPTED:
            next_jacobian = objective.jacobian(x)
            gradient, norms = 2 * ahead.dot(next_jacobian), column_norms(next_jacobian)
            # Where f cannot resolve the change, the gradient decides.
            if hidden and norm(gradient / scale) >= norm(point.gradient / scale):
                ratio = 0.0
            if not isfinite(norms.dot(norms)):
                ratio = -inf
        if ratio >= ACCEPTED:
            point = Point(x, f, gradient, radius=radius, ratio=ratio)
            yield point
            residuals, jacobian, scale = ahead, next_jacobian, np.maximum(scale, norms)
            model = Linearised(jacobian, scale)
        else:
            yield Point(point.x, point.f, point.gradient, nan, None, radius, ratio if ratio > -inf else nan, True)
        radius = standard_resize(radius, length if length < inf else radius, ratio)
    raise collapsed()
