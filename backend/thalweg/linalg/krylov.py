"""Solvers of Hp = −g that need only products with H and a few vectors (Paige and Saunders, 1975).

Each yields, per product, its approximation p and the norm of the residual Hp + g, and ends at a breakdown.
With a preconditioner M, residuals are measured in the norm of M⁻¹.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from math import hypot, inf, sqrt

import numpy as np
from scipy.linalg import eigh_tridiagonal

from thalweg.arrays import Vector, norm

Product = Callable[[Vector], Vector]
Approximations = Iterator[tuple[Vector, float]]


@dataclass
class Lanczos:
    """An orthonormal basis of the Krylov space of H and b, in which H is tridiagonal. The basis is not stored."""

    product: Product
    b: Vector
    precondition: Product | None = None  # Applies M⁻¹. The basis is then orthonormal in M.
    diagonal: list[float] = field(default_factory=list)
    off_diagonal: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.solved, self.size = self.measured(self.b)

    def measured(self, residual: Vector) -> tuple[Vector, float]:
        """M⁻¹r, and the norm of r."""
        if not self.precondition:
            return residual, norm(residual)
        solved = self.precondition(residual)
        return solved, sqrt(abs(residual.dot(solved)))

    def __iter__(self) -> Iterator[tuple[Vector, float, float]]:
        """vⱼ, αⱼ and βⱼ₊₁."""
        self.diagonal, self.off_diagonal = [], []
        previous = image = self.b / self.size  # Of vⱼ₋₁ and vⱼ under M.
        v, beta, size = self.solved / self.size if self.precondition else image, 0.0, 0.0
        while True:
            w = self.product(v) - beta * previous
            alpha = float(v.dot(w))
            w -= alpha * image
            size = max(size, abs(alpha), beta)
            solved, beta = self.measured(w)
            if not beta < inf:
                return
            self.diagonal.append(alpha)
            self.off_diagonal.append(beta)
            yield v, alpha, beta
            if beta <= 1e-14 * size:
                return
            v = solved / beta
            previous, image = image, v if solved is w else w / beta

    def ritz(self) -> tuple[Vector, Vector]:
        """The tridiagonal matrix's eigenvalues, and the eigenvector of the least."""
        values, vectors = eigh_tridiagonal(self.diagonal, self.off_diagonal[:-1])
        return values, vectors[:, 0]

    def combine(self, weights: Vector) -> Vector:
        """Σ weightsⱼ·vⱼ, normalised. Running the recurrence again is the price of O(n) memory."""
        total = np.zeros_like(self.b)
        for weight, (v, _, _) in zip(weights, islice(self, weights.size), strict=False):
            total += weight * v
        return total / norm(total)


def conjugate_gradients(space: Lanczos) -> Approximations:
    """Hestenes and Stiefel's recurrences, continued through negative curvature."""
    p, residual, direction = np.zeros(space.b.size), space.b, space.solved
    while True:
        bent = space.product(direction)
        curvature = float(direction.dot(bent))
        if not abs(curvature) > 1e-12 * norm(direction) * norm(bent):
            return
        length = float(residual.dot(direction)) / curvature
        p, residual = p + length * direction, residual - length * bent
        solved, size = space.measured(residual)
        yield p, size
        direction = solved - float(solved.dot(bent)) / curvature * direction


def lanczos_cg(space: Lanczos) -> Approximations:
    """The same iterates, from the LDLᵀ factors of the tridiagonal matrix."""
    p = direction = np.zeros(space.b.size)
    weight, multiplier, beta = space.size, 0.0, 0.0
    for v, alpha, next_beta in space:
        pivot = alpha - multiplier * beta
        if abs(pivot) <= 1e-12 * hypot(alpha, beta, next_beta):
            return
        direction = v - multiplier * direction
        p = p + weight / pivot * direction
        multiplier, beta = next_beta / pivot, next_beta
        weight *= -multiplier
        yield p, abs(weight)


def _reflections(space: Lanczos) -> Iterator[tuple[Vector, float, float, float, float, float]]:
    """The tridiagonal matrix's orthogonal factorization: vⱼ, the new row (ε, δ, γ) and the reflection (c, s)."""
    cosine, sine, pending, epsilon = -1.0, 0.0, 0.0, 0.0
    for v, alpha, beta in space:
        delta, diagonal = cosine * pending + sine * alpha, sine * pending - cosine * alpha
        gamma = hypot(diagonal, beta)
        if gamma <= 1e-14 * hypot(alpha, delta):
            return
        row = epsilon, delta, gamma
        epsilon, pending = sine * beta, -cosine * beta
        cosine, sine = diagonal / gamma, beta / gamma
        yield v, *row, cosine, sine


def symmlq(space: Lanczos) -> Approximations:
    """The conjugate-gradient point by LQ factors, which pass safely through a singular tridiagonal matrix."""
    p = settled = open_direction = np.zeros(space.b.size)
    right = sines = space.size
    last = before = last_sine = 0.0
    last_cosine = -1.0
    for v, epsilon, delta, gamma, cosine, sine in _reflections(space):
        settled = settled + last * (last_cosine * open_direction + last_sine * v)
        open_direction = last_sine * open_direction - last_cosine * v
        before, last, right = last, (right - delta * last - epsilon * before) / gamma, 0.0
        last_cosine, last_sine, sines = cosine, sine, sines * sine
        if abs(cosine) > 1e-14:
            p = settled + last / cosine * open_direction
            yield p, sines / abs(cosine)
        else:
            yield p, inf


def minres(space: Lanczos) -> Approximations:
    """The point of least residual in the Krylov space."""
    p = last = before = np.zeros(space.b.size)
    residual = space.size
    for v, epsilon, delta, gamma, cosine, sine in _reflections(space):
        before, last = last, (v - delta * last - epsilon * before) / gamma
        p = p + cosine * residual * last
        residual *= sine
        yield p, residual


SOLVERS: dict[str, Callable[[Lanczos], Approximations]] = {
    "cg": conjugate_gradients,
    "paige-saunders": lanczos_cg,
    "symmlq": symmlq,
    "minres": minres,
}


def solve(solver: str, space: Lanczos, tolerance: float, most: int) -> tuple[Vector, int]:
    """The first approximation within `tolerance`, and the iterations taken. An immediate breakdown gives M⁻¹b."""
    p, count = space.solved, 0
    for p, residual in islice(SOLVERS[solver](space), most):  # noqa: B007
        count += 1
        if residual <= tolerance:
            break
    return p, max(count, 1)


def solve_definite(space: Lanczos, tolerance: float, most: int) -> tuple[Vector | None, bool]:
    """Conjugate gradients, or None if they show that H is not definite; and whether either came in `most` products."""
    p, residual, direction, size = np.zeros(space.b.size), space.b, space.solved, space.size
    for _ in range(most):
        if size <= tolerance:
            break
        bent = space.product(direction)
        if not (curvature := float(direction.dot(bent))) > 0:
            return None, True
        length, before = size * size / curvature, size
        p += length * direction
        solved, size = space.measured(residual := residual - length * bent)
        direction = solved + (size / before) ** 2 * direction
    return p, size <= tolerance
