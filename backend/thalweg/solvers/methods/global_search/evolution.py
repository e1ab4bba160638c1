"""Differential evolution."""

from collections.abc import Iterator

import numpy as np

from thalweg.solvers.methods.global_search.crowds import (
    Crowd,
    Cube,
    Generations,
    Size,
    Tolerance,
    folded,
    following,
    populous,
)
from thalweg.solvers.objective import Objective, Point

RETUNED = 0.1  # The share of members that try another F, or another CR, in a generation.


def usual_size(n: int) -> int:
    return min(max(10 * n, 30), 100)


def evolving(cube: Cube, crowd: Crowd, tolerance: float) -> Generations:
    random, (size, n) = cube.random, crowd.shares.shape
    tuning, members = np.tile([0.5, 0.9], (size, 1)), np.arange(size)
    while (np.ptp(crowd.shares, axis=0) * cube.widths > tolerance * cube.widths).any() and not crowd.is_level:
        tried = np.where(random.random((size, 2)) < RETUNED, random.uniform([0.1, 0.0], 1.0, (size, 2)), tuning)
        partners = random.permutation(size)
        a, b, c = (crowd.shares[partners[members - k]] for k in range(3))
        crossed = random.random((size, n)) < tried[:, 1:]
        crossed[members, random.integers(n, size=size)] = True
        trial = cube.crowd(np.where(crossed, folded(a + tried[:, :1] * (b - c)), crowd.shares))
        stays = crowd.beats(trial)
        crowd, tuning = crowd.where(stays, trial), np.where(stays[:, None], tuning, tried)
        yield crowd, {}
    yield crowd, {}


@populous("differential-evolution", "Differential evolution")
def differential_evolution(
    objective: Objective, point: Point, *, population: Size = 0, tolerance: Tolerance = 1e-9
) -> Iterator[Point]:
    """Challenge each member with a mix of itself and three others. Their differences shrink as the population gathers.

    Update: v = a + F(b − c); each variable comes from v with chance CR; a member keeps the F and CR that won
    Cost: One value for each member per iteration.
    Fails: It is slow when many variables interact, and stays in the first valley that the whole population enters.
    Source: Storn and Price (1997); Brest, Greiner, Bošković, Mernik and Žumer (2006).
    """
    cube = Cube(objective)
    crowd = cube.scattered(max(population or usual_size(cube.n), 4), point)
    return following(cube, point, evolving(cube, crowd, tolerance), "The population gathered at one value of f.")
