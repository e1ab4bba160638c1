"""Simulated annealing, by many walkers at once."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.solvers.methods.global_search.crowds import Crowd, Cube, Generations, Size, folded, following, populous
from thalweg.solvers.objective import Objective, Point

USUAL_SIZE = 30
COOL, FROZEN = 1e-3, 1e-14  # Of the first temperature. Valleys are chosen above the first, and descended below it.
SLOW_SHARE = 0.7  # Of the steps, spent above COOL.
ACCEPTED = 0.3  # Each walker's reach is tuned so that this share of its moves is taken.


def annealing(cube: Cube, crowd: Crowd, steps: int) -> Generations:
    random, (size, n) = cube.random, crowd.shares.shape
    known = crowd.f[np.isfinite(crowd.f)]
    hottest = float(np.median(known) - known.min()) if known.size else 0.0
    reach = np.full((size, 1), 0.1)
    for cooling in np.exp(np.interp(np.linspace(0, 1, steps), [0, SLOW_SHARE, 1], np.log([1, COOL, FROZEN]))):
        # Half of the moves change one variable, and Cauchy's long tails let a cold walker still leap.
        moved = (random.random((size, 1)) < 0.5) | (random.integers(n, size=(size, 1)) == np.arange(n))
        trial = cube.crowd(folded(crowd.shares + reach * moved * random.standard_cauchy((size, n))))
        allowance = hottest * cooling * random.standard_exponential(size)
        stays = crowd._replace(f=crowd.f + allowance).beats(trial)
        crowd, reach = crowd.where(stays, trial), np.minimum(reach * np.exp(0.3 * (~stays - ACCEPTED))[:, None], 1.0)
        yield crowd, {}


@populous("simulated-annealing", "Simulated annealing")
def simulated_annealing(
    objective: Objective,
    point: Point,
    *,
    population: Size = 0,
    steps: Annotated[int, Field(ge=1, le=10**7, description="Iterations over which it cools")] = 2000,
) -> Iterator[Point]:
    """Walk at random, always accepting a move down and sometimes one up, ever less often as the temperature falls.

    Update: accept x + (a Cauchy step) with chance min(1, exp(−Δf/T)); T starts at the spread of f over the box
    Cost: One value for each walker per iteration.
    Fails: Cooled too fast, it freezes in the wrong valley; slowly enough may be very slow.
    Source: Kirkpatrick, Gelatt and Vecchi (1983); Szu and Hartley (1987).
    """
    cube = Cube(objective)
    walk = annealing(cube, cube.scattered(max(population or USUAL_SIZE, 2), point), steps)
    return following(cube, point, walk, "The walkers froze.")
