"""The covariance matrix adaptation evolution strategy, with restarts."""

from collections import deque
from collections.abc import Iterator
from itertools import count
from math import exp, log, sqrt
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.solvers.methods.global_search.crowds import Cube, Generations, Size, Tolerance, folded, following, populous
from thalweg.solvers.objective import Objective, Point

SPREAD = 0.2  # Of the box: the first standard deviation.
WIDEST = 0.5  # Reflected samples fill the box by then, and selection no longer holds the spread back.
MOST_MEMBERS = 5000
WORST_CONDITION = 1e14  # Beyond it, rounding decides the covariance's short axes.


def usual_size(n: int) -> int:
    return 4 + int(3 * log(n))


def adapting(cube: Cube, mean: Vector, sigma: float, size: int, tolerance: float) -> Generations:
    """One run, with the constants of Hansen's tutorial. The mean roams freely, and samples are folded into the box."""
    n, weights = cube.n, np.log(size // 2 + 0.5) - np.log(np.arange(1, size // 2 + 1))
    weights /= weights.sum()
    mass = 1 / weights.dot(weights)
    c_path, c_sigma = (4 + mass / n) / (n + 4 + 2 * mass / n), (mass + 2) / (n + mass + 5)
    c_one = 2 / ((n + 1.3) ** 2 + mass)
    c_rank = min(1 - c_one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
    damping = 1 + c_sigma + 2 * max(0.0, sqrt((mass - 1) / (n + 1)) - 1)
    expected = sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))  # The length of a standard normal vector.
    covariance, path, conjugate_path = np.eye(n), np.zeros(n), np.zeros(n)
    axes, lengths = np.eye(n), np.ones(n)
    history = deque[tuple[float, float]](maxlen=2 * (50 + 30 * n // size))
    for generation in count(1):
        normal = cube.random.standard_normal((size, n))
        steps = (normal * lengths) @ axes.T
        crowd = cube.crowd(folded(mean + sigma * steps))
        sides = sigma * cube.widths * np.where(mean % 2 < 1, 1, -1)
        yield crowd, {"mean": cube.x(folded(mean)), "covariance": covariance * np.outer(sides, sides)}

        chosen = crowd.order[: weights.size]
        step = weights @ steps[chosen]
        mean = mean + sigma * step
        whitened = axes @ (weights @ normal[chosen])
        conjugate_path = (1 - c_sigma) * conjugate_path + sqrt(c_sigma * (2 - c_sigma) * mass) * whitened
        stride = norm(conjugate_path) / expected
        is_steady = stride / sqrt(1 - (1 - c_sigma) ** (2 * generation)) < 1.4 + 2 / (n + 1)
        path = (1 - c_path) * path + is_steady * sqrt(c_path * (2 - c_path) * mass) * step
        learnt = c_one * np.outer(path, path) + c_rank * (steps[chosen].T * weights) @ steps[chosen]
        covariance = (1 - c_one - c_rank) * covariance + learnt
        if generation % (1 + n // 20) == 0:  # The covariance changes slowly when n is large.
            variances, axes = np.linalg.eigh(covariance)
            if not variances[0] * WORST_CONDITION > variances[-1]:
                return
            lengths = np.sqrt(variances)
        sigma = min(sigma * exp(min(c_sigma / damping * (stride - 1), 1.0)), WIDEST / lengths[-1])

        history.append((crowd.violation[chosen[-1]], crowd.f[chosen[-1]]))
        if sigma * lengths[-1] <= tolerance or crowd.is_level or (generation % 10 == 0 and _stagnates(history)):
            return


def _stagnates(history: deque[tuple[float, float]]) -> bool:
    """Whether the middle member has done no better lately than in the half of the history before."""
    half, ranks = len(history) // 2, list(history)
    return len(history) == history.maxlen and sorted(ranks[half:])[half // 2] >= sorted(ranks[:half])[half // 2]


@populous("cma-es", "CMA-ES")
def cma_es(
    objective: Objective,
    point: Point,
    *,
    population: Size = 0,
    spread: Annotated[float, Field(gt=0, le=WIDEST, description="The first deviation, as a share of the box")] = SPREAD,
    restarts: Annotated[int, Field(ge=0, le=100, description="Each doubles the population")] = 6,
    tolerance: Tolerance = 1e-10,
) -> Iterator[Point]:
    """Sample from an ellipsoid, and move, turn and stretch it towards the better half. Larger samples see past ripples.

    Update: x = m + σ·N(0, C); m and C follow the best half, and σ grows while successive moves agree
    Cost: One value for each member, and an eigendecomposition, per iteration.
    Fails: It follows the overall trend, so it misses a deep valley that lies against it.
    Source: Hansen and Ostermeier (2001); Auger and Hansen (2005).
    """
    cube = Cube(objective)

    def runs() -> Generations:
        mean, size = cube.shares(point.x), max(population or usual_size(cube.n), 4)
        for _ in range(restarts + 1):
            yield from adapting(cube, mean, spread, size, tolerance)
            mean, size = cube.random.random(cube.n), min(2 * size, MOST_MEMBERS)

    return following(cube, point, runs(), "The distribution settled, in every restart.")
