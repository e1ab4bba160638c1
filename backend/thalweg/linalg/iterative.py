"""What stands in for a diagonal and a factor when a matrix is known by its products alone."""

from collections.abc import Callable
from functools import cached_property
from itertools import islice

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.linalg import krylov
from thalweg.linalg.factors import Factor, Inertia

PROBES = 16  # Exact for a band of this width.
ACCURACY = 1e-10  # Of a solve's residual: about what rounding lets a long recurrence reach.
MOST_PRODUCTS = 1000


def estimate_diagonal(product: Callable[[Vector], Vector], n: int) -> Vector:
    """Each probe has random signs on every 16th variable, so that entries off the diagonal tend to cancel."""
    signs, diagonal = np.random.default_rng(0).choice([-1.0, 1.0], n), np.empty(n)
    for first in range(min(PROBES, n)):
        probe = np.zeros(n)
        probe[first::PROBES] = signs[first::PROBES]
        diagonal[first::PROBES] = (probe * product(probe))[first::PROBES]
    return diagonal


class IterativeFactor(Factor):
    """MINRES and Lanczos on the matrix scaled to a unit diagonal."""

    def __init__(self, product: Callable[[Vector], Vector], diagonal: Vector) -> None:
        size, self.n = np.abs(diagonal), diagonal.size
        self._scale = 1 / np.sqrt(np.where(size > 0, size, size.max() or 1.0))
        self._product = lambda v: self._scale * product(self._scale * v)

    def solve(self, b: Vector) -> Vector:
        if not b.any():
            return np.zeros(self.n)
        space = krylov.Lanczos(self._product, self._scale * b)
        return self._scale * krylov.solve("minres", space, ACCURACY * norm(space.b), MOST_PRODUCTS)[0]

    @cached_property
    def inertia(self) -> Inertia:
        """A negative eigenvalue that is counted exists, but there may be more."""
        space, next_look = krylov.Lanczos(self._product, np.random.default_rng(0).standard_normal(self.n)), 10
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
