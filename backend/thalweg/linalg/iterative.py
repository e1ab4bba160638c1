"""What stands in for a diagonal and a factor when a matrix is known by its products alone."""

from functools import cached_property
from itertools import islice

import numpy as np

from thalweg.arrays import Vector
from thalweg.linalg import krylov
from thalweg.linalg.factors import Factor, Inertia
from thalweg.linalg.krylov import Product

PROBES = 8  # Exact for a band of nearly this width.
AGREEMENT = 0.25  # Two estimates that typically differ by more say nothing of how the entries differ.
ACCURACY = 1e-10  # Of a solve's residual: about what rounding lets a long recurrence reach.
MOST_PRODUCTS = 1000


def estimate_diagonal(product: Product, n: int) -> Vector:
    """Each probe has random signs on every eighth variable, so that entries off the diagonal tend to cancel."""
    signs, estimates = np.random.default_rng(0).choice([-1.0, 1.0], (2, n)), np.empty((2, n))
    for row, first in np.ndindex(2, min(PROBES, n)):
        probe = np.zeros(n)
        probe[first::PROBES] = signs[row, first::PROBES]
        estimates[row, first::PROBES] = (probe * product(probe))[first::PROBES]
    mean: Vector = estimates.mean(axis=0)
    is_noise = (np.abs(estimates[0] - mean) > AGREEMENT * np.abs(mean)).mean() > AGREEMENT
    return np.full(n, np.abs(mean).mean()) if is_noise else mean


class IterativeFactor(Factor):
    """MINRES and Lanczos, preconditioned by a definite factor, which changes the sign of no eigenvalue."""

    def __init__(self, product: Product, near: Factor) -> None:
        self._product, self._near, self.n = product, near, near.n

    def solve(self, b: Vector) -> Vector:
        if not b.any():
            return np.zeros(self.n)
        space = krylov.Lanczos(self._product, b, self._near.solve)
        return krylov.solve("minres", space, ACCURACY * space.size, MOST_PRODUCTS)[0]

    @cached_property
    def inertia(self) -> Inertia:
        """A negative eigenvalue that is counted exists, but there may be more."""
        start, next_look = np.random.default_rng(0).standard_normal(self.n), 10
        space = krylov.Lanczos(self._product, start, self._near.solve)
        for count, (_, _, beta) in enumerate(islice(space, MOST_PRODUCTS), 1):
            if count == next_look:
                values, lowest = space.ritz()
                if values[0] < 0 or abs(beta * lowest[-1]) <= 1e-2 * values[0]:
                    break
                next_look += count // 2
        if not space.diagonal:
            return Inertia(0, 0, self.n)
        least = space.ritz()[0][0]
        return Inertia(self.n - int(least <= 0), int(least < 0), int(least == 0))
