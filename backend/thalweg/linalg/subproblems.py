"""Steps that minimize the model m(p) = gᵀp + ½pᵀHp within a radius, or under a cubic penalty."""

from collections.abc import Callable
from math import sqrt

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dsyevr, dtrtrs

from thalweg.arrays import EPSILON, Matrix, Vector, norm

MAX_SHIFTS = 60


def cholesky(matrix: Matrix, shift: float = 0.0) -> Matrix | None:
    """The upper factor of matrix + shift·I, or None if that is not positive definite."""
    if shift:
        matrix = matrix.copy()
        matrix.flat[:: len(matrix) + 1] += shift
    factor, failed = dpotrf(matrix)
    return None if failed else factor


def newton_step(factor: Matrix, gradient: Vector) -> Vector:
    step: Vector = dpotrs(factor, -gradient)[0]
    return step


def to_boundary(start: Vector, direction: Vector, radius: float) -> float:
    """The τ ≥ 0 at which start + τ·direction has length `radius`, from a start inside."""
    length = norm(direction)
    along, inside = float(start.dot(direction)) / length / radius, norm(start) / radius
    room = max((1 - inside) * (1 + inside), 0.0)
    root = sqrt(along * along + room)
    # Each form avoids the cancellation that the other would suffer.
    return radius / length * (room / (along + root) if along > 0 else root - along)


def _secular(
    hessian: Matrix,
    gradient: Vector,
    length: Callable[[float], float],
    increase: Callable[[float, float, float], float],
    accuracy: float,
) -> Vector:
    """p(λ) = −(H + λI)⁻¹g at the least λ ≥ 0 where H + λI is definite and ‖p‖ ≤ length(λ).

    1/‖p(λ)‖ is concave, so Newton's method from the left rises to the root without overshooting.
    `increase(λ, 1/‖p‖, its derivative)` gives that Newton step.
    """
    shift, lowest = 0.0, None
    if (factor := cholesky(hessian)) is None:
        eigenvalues, eigenvectors, *_ = dsyevr(hessian, range="I", il=1, iu=1)
        least = float(eigenvalues[0])
        margin = max(-1e-12 * least, 1e-4 * EPSILON * float(np.abs(hessian).max())) or 1e-100
        while (factor := cholesky(hessian, shift := max(-least, 0.0) + margin)) is None:
            margin *= 10
        lowest = eigenvectors[:, 0] if -least > margin else None
    step = newton_step(factor, gradient)
    size = norm(step)
    if lowest is not None and size < length(shift):
        # The hard case: g has no part along the lowest eigenvector, so go along it to the boundary.
        outward: Vector = lowest if step.dot(lowest) >= 0 else -lowest
        return step + to_boundary(step, outward, length(shift)) * outward
    for _ in range(MAX_SHIFTS):
        if size <= (1 + accuracy) * length(shift):
            break
        spread = norm(dtrtrs(factor, step / size, trans=1)[0])
        raised = shift + increase(shift, 1 / size, spread * spread / size)
        if not raised > shift or (factor := cholesky(hessian, raised)) is None:
            break
        shift, step = raised, newton_step(factor, gradient)
        size = norm(step)
    return step * (length(shift) / size) if size > length(shift) > 0 else step


def more_sorensen(hessian: Matrix, gradient: Vector, radius: float, accuracy: float = 1e-12) -> Vector:
    """The model's global minimizer in the ball (Moré and Sorensen, 1983)."""
    return _secular(
        hessian, gradient, lambda _: radius, lambda _, inverse, rate: (1 / radius - inverse) / rate, accuracy
    )


def cubic(hessian: Matrix, gradient: Vector, weight: float, accuracy: float = 1e-12) -> Vector:
    """The global minimizer of m(p) + weight·‖p‖³/3, whose length is λ/weight."""

    def increase(shift: float, inverse: float, rate: float) -> float:
        # The positive root δ of (inverse + rate·δ)(shift + δ) = weight.
        linear, gap = inverse + rate * shift, weight - inverse * shift
        return 2 * gap / (linear + sqrt(linear * linear + 4 * rate * max(gap, 0.0)))

    return _secular(hessian, gradient, lambda shift: shift / weight, increase, accuracy)


def dogleg(hessian: Matrix, gradient: Vector, radius: float) -> Vector:
    """Along −g to the model's least value there, then towards Newton's point if the model is convex."""
    factor = cholesky(hessian)
    newton = None if factor is None else newton_step(factor, gradient)
    if newton is not None and norm(newton) <= radius:
        return newton
    downhill = -gradient / norm(gradient)
    curvature = float(downhill.dot(hessian.dot(downhill)))
    if curvature * radius <= norm(gradient):
        return radius * downhill
    cauchy = -gradient / curvature
    return cauchy if newton is None else cauchy + to_boundary(cauchy, newton - cauchy, radius) * (newton - cauchy)


def steihaug(
    product: Callable[[Vector], Vector], gradient: Vector, radius: float, tolerance: float
) -> tuple[Vector, float]:
    """Conjugate gradients, stopped at the boundary or at negative curvature. Returns p and m(p)."""
    step, residual, direction = np.zeros_like(gradient), gradient, -gradient
    squares = float(gradient.dot(gradient))
    for _ in range(2 * gradient.size + 10):
        bent = product(direction)
        curvature = float(direction.dot(bent))
        leaves = not curvature > 0 or norm(ahead := step + squares / curvature * direction) >= radius
        length = to_boundary(step, direction, radius) if leaves else squares / curvature
        step, residual = step + length * direction if leaves else ahead, residual + length * bent
        previous, squares = squares, float(residual.dot(residual))
        if leaves or sqrt(squares) <= tolerance:
            break
        direction = squares / previous * direction - residual
    return step, 0.5 * float(step.dot(gradient) + step.dot(residual))
