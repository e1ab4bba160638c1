"""Steps that minimize the model m(p) = gᵀp + ½pᵀHp within a radius, or under a cubic penalty."""

from collections.abc import Callable
from itertools import islice
from math import inf, sqrt

import numpy as np
from scipy.linalg.lapack import dsyevr

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.linalg.factors import Factor
from thalweg.linalg.krylov import Lanczos, Product
from thalweg.linalg.operators import Curvature, Dense

MAX_SHIFTS = 60
INVERSE_STEPS = 12  # The least eigenvalue is the inverse's largest, and stands well apart there.


def _least_definite(hessian: Curvature) -> tuple[float, Factor, Vector | None]:
    """A shift that only just makes H definite, its factor, and the lowest eigenvector if that truly curves down."""
    margin = 1e-4 * EPSILON * hessian.largest_entry() or 1e-100
    if isinstance(hessian, Dense):
        eigenvalues, eigenvectors, *_ = dsyevr(hessian.matrix, range="I", il=1, iu=1)
        least, lowest, doubt = float(eigenvalues[0]), eigenvectors[:, 0], 1e-12
    else:
        if not (found := hessian.least_shift(1.0, least=margin)):
            raise OverflowError
        space = Lanczos(lambda v: -found[1].solve(v), np.random.default_rng(0).standard_normal(hessian.n))
        for _ in islice(space, INVERSE_STEPS):
            pass
        lowest = space.combine(space.ritz()[1])
        least, doubt = float(lowest.dot(hessian @ lowest)), 1e-3
    margin = max(-doubt * least, margin)
    while (factor := hessian.definite_factor(shift := max(-least, 0.0) + margin)) is None:
        margin *= 10
    return shift, factor, lowest if -least > margin else None


def to_boundary(start: Vector, direction: Vector, radius: float) -> float:
    """The τ ≥ 0 at which start + τ·direction has length `radius`, from a start inside."""
    length = norm(direction)
    return _to_boundary(norm(start), float(start.dot(direction)) / length, length, radius)


def _to_boundary(inside: float, along: float, length: float, radius: float) -> float:
    """The same in any norm, from the start's length, its part along the direction, and the direction's length."""
    along, inside = along / radius, inside / radius
    room = max((1 - inside) * (1 + inside), 0.0)
    root = sqrt(along * along + room)
    # Each form avoids the cancellation that the other would suffer.
    return radius / length * (room / (along + root) if along > 0 else root - along)


def _secular(
    hessian: Curvature,
    gradient: Vector,
    length: Callable[[float], float],
    increase: Callable[[float, float, float], float],
    accuracy: float,
) -> Vector:
    """p(λ) = −(H + λI)⁻¹g at the least λ ≥ 0 where H + λI is definite and ‖p‖ ≤ length(λ).

    1/‖p(λ)‖ is concave, so Newton's method from the left rises to the root without overshooting.
    `increase(λ, 1/‖p‖, its derivative)` gives that Newton step.
    """
    shift, lowest, downhill = 0.0, None, -gradient
    if (factor := hessian.definite_factor()) is None:
        shift, factor, lowest = _least_definite(hessian)
    step = factor.solve(downhill)
    size = norm(step)
    if lowest is not None and size < length(shift):
        # The hard case: g has no part along the lowest eigenvector, so go along it to the boundary.
        outward: Vector = lowest if step.dot(lowest) >= 0 else -lowest
        return step + to_boundary(step, outward, length(shift)) * outward
    for _ in range(MAX_SHIFTS):
        if size <= (1 + accuracy) * length(shift):
            break
        raised = shift + increase(shift, 1 / size, factor.inverse_form(step / size) / size)
        if not raised > shift or (factor := hessian.definite_factor(raised)) is None:
            break
        shift, step = raised, factor.solve(downhill)
        size = norm(step)
    return step * (length(shift) / size) if size > length(shift) > 0 else step


def more_sorensen(hessian: Curvature, gradient: Vector, radius: float, accuracy: float = 1e-12) -> Vector:
    """The model's global minimizer in the ball (Moré and Sorensen, 1983)."""
    return _secular(
        hessian, gradient, lambda _: radius, lambda _, inverse, rate: (1 / radius - inverse) / rate, accuracy
    )


def cubic(hessian: Curvature, gradient: Vector, weight: float, accuracy: float = 1e-12) -> Vector:
    """The global minimizer of m(p) + weight·‖p‖³/3, whose length is λ/weight."""

    def increase(shift: float, inverse: float, rate: float) -> float:
        # The positive root δ of (inverse + rate·δ)(shift + δ) = weight.
        linear, gap = inverse + rate * shift, weight - inverse * shift
        return 2 * gap / (linear + sqrt(linear * linear + 4 * rate * max(gap, 0.0)))

    return _secular(hessian, gradient, lambda shift: shift / weight, increase, accuracy)


def dogleg(hessian: Curvature, gradient: Vector, radius: float) -> Vector:
    """Along −g to the model's least value there, then towards Newton's point if the model is convex."""
    factor = hessian.definite_factor()
    newton = None if factor is None else factor.solve(-gradient)
    if newton is not None and norm(newton) <= radius:
        return newton
    downhill = -gradient / norm(gradient)
    curvature = float(downhill.dot(hessian @ downhill))
    if curvature * radius <= norm(gradient):
        return radius * downhill
    cauchy = -gradient / curvature
    return cauchy if newton is None else cauchy + to_boundary(cauchy, newton - cauchy, radius) * (newton - cauchy)


def _length(inside: float, step: Vector, direction: Vector, image: Vector, length: float) -> float:
    """Of step + length·direction in the norm of M, from the step's own and the direction's image under M."""
    return sqrt(abs(inside * inside + length * float(2 * step.dot(image) + length * direction.dot(image))))


def steihaug(
    product: Product, gradient: Vector, radius: float, accuracy: float, precondition: Product | None = None
) -> tuple[Vector, float, float]:
    """Conjugate gradients, stopped at the boundary or at negative curvature. Returns p, m(p) and the length of p.

    `precondition` applies M⁻¹, and lengths are then √(pᵀMp). `accuracy` is the share of the residual that may be left.
    """
    solved = precondition(gradient) if precondition else gradient
    step, residual, direction = np.zeros(gradient.size), gradient, -solved
    image, squares = (
        -gradient if precondition else direction,
        float(gradient.dot(solved)),
    )  # The direction's image under M.
    inside, enough = 0.0, accuracy * accuracy * squares
    for _ in range(2 * gradient.size + 10):
        bent = product(direction)
        curvature = float(direction.dot(bent))
        reach = inf
        if curvature > 0:
            ahead = step + (length := squares / curvature) * direction
            reach = _length(inside, step, direction, image, length) if precondition else norm(ahead)
        if not reach < radius:
            size = sqrt(abs(direction.dot(image))) if precondition else norm(direction)
            length = _to_boundary(inside, float(step.dot(image)) / size, size, radius)
            step, residual, inside = step + length * direction, residual + length * bent, radius
            break
        step, residual, inside = ahead, residual + length * bent, reach
        solved = precondition(residual) if precondition else residual
        previous, squares = squares, float(residual.dot(solved))
        if not squares > enough:
            break
        direction = squares / previous * direction - solved
        image = squares / previous * image - residual if precondition else direction
    return step, 0.5 * float(step.dot(gradient) + step.dot(residual)), inside
