"""Particle swarm."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.solvers.methods.global_search.crowds import Crowd, Cube, Generations, Size, folded, following, populous
from thalweg.solvers.objective import Objective, Point

INERTIA, PULL = 0.7298, 1.4962  # Clerc and Kennedy's, with which the swarm contracts.
USUAL_SIZE, USUAL_PATIENCE = 40, 200


def swarming(cube: Cube, crowd: Crowd, inertia: float, pull: float, patience: int) -> Generations:
    random, size = cube.random, len(crowd.f)
    memory, velocity = crowd, (random.random(crowd.shares.shape) - crowd.shares) / 2
    # News travels slowly round a ring, so several valleys are explored at once.
    ring = np.add.outer(np.arange(size), [-1, 0, 1]) % size
    best, idle = memory.leader, 0
    while idle < patience:
        yield crowd, {}
        ranks = memory.order.argsort()
        guides = memory.shares[ring[np.arange(size), ranks[ring].argmin(axis=1)]]
        own, social = pull * random.random((2, *velocity.shape))
        velocity = inertia * velocity + own * (memory.shares - crowd.shares) + social * (guides - crowd.shares)
        moved = cube.crowd(folded(crowd.shares + velocity))
        crowd, velocity, memory = moved, moved.shares - crowd.shares, moved.where(moved.beats(memory), memory)
        best, idle = (leader, 0) if (leader := memory.leader).beats(best)[0] else (best, idle + 1)


@populous("particle-swarm", "Particle swarm")
def particle_swarm(
    objective: Objective,
    point: Point,
    *,
    population: Size = 0,
    inertia: Annotated[float, Field(ge=0, le=1, description="The share of its velocity that a member keeps")] = INERTIA,
    pull: Annotated[float, Field(gt=0, le=4, description="Towards the best points remembered")] = PULL,
    patience: Annotated[int, Field(ge=1, description="It ends after this many idle iterations")] = USUAL_PATIENCE,
) -> Iterator[Point]:
    """Particles fly through the box, each drawn to the best point that it has seen, and to its neighbours' best.

    Update: v₊ = w·v + c·r₁(own best − x) + c·r₂(neighbours' best − x), with r random in each variable; x₊ = x + v₊
    Cost: One value for each member per iteration.
    Fails: It favours the axes, so it crawls along a narrow valley that lies across them.
    Source: Kennedy and Eberhart (1995); Clerc and Kennedy (2002).
    """
    cube = Cube(objective)
    flight = swarming(cube, cube.scattered(population or USUAL_SIZE, point), inertia, pull, patience)
    return following(cube, point, flight, f"The swarm found nothing better in {patience:,} iterations.")
