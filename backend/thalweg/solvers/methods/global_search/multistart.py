"""Local runs from many starts."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

from pydantic import Field

from thalweg.solvers.methods.global_search.hunt import SUITED, Hunt, Local, around_local, hunting
from thalweg.solvers.objective import Point
from thalweg.solvers.stages import Stages

STARTS_AT_ONCE = 20
Starts = Annotated[int, Field(ge=1, le=10**9, description="Local runs, the first from x₀")]


def restarting(hunt: Hunt) -> Iterator[Point | None]:
    """Where each descent ends."""
    while True:
        starts = hunt.cube.extent.drawn_at_all_scales(STARTS_AT_ONCE, hunt.cube.random)
        for done, x in enumerate(starts, 1):
            end = hunt.descend(x)
            hunt.show_points(starts[:done])
            yield end


@around_local("multistart", "Multistart")
def multistart(stages: Stages, point: Point, *, local: Local = SUITED, starts: Starts = 100) -> None:
    """Run a local method from starts spread over the box, and list the minima that it reaches.

    Update: descend from the next point of a Latin hypercube; keep the lowest end
    Cost: A whole local run per iteration.
    Fails: It finds a valley as often as starts fall into it, which is seldom when there are very many.
    Source: Rinnooy Kan and Timmer (1987); McKay, Beckman and Conover (1979).
    """
    with hunting(stages, point, local) as hunt:
        hunt.descend(point.x)
        for _ in islice(restarting(hunt), starts - 1):
            pass
        raise hunt.ending(f"It descended from {starts:,} start{'s' * (starts > 1)}.")
