"""Basin hopping."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.solvers.methods.global_search.crowds import folded
from thalweg.solvers.methods.global_search.hunt import SUITED, Hunt, Local, around_local, hunting
from thalweg.solvers.objective import Point
from thalweg.solvers.stages import Stages

RETURNS = 0.3  # A hop's length is tuned so that this share of hops falls back into the same valley.
WARMTH = 0.1  # The temperature, as a share of the usual rise to a neighbouring minimum.


def hopping(hunt: Hunt, here: Point, patience: int) -> Iterator[Point]:
    """The minimum that the walk stands at, until so many hops in a row have found none lower than it had."""
    cube, random, rank = hunt.cube, hunt.cube.random, hunt.rank
    reaches, rise, record, idle = np.full(2, 0.1), 0.0, rank(here), 0
    while idle < patience:
        # A hop moves every variable, or a few. Each kind has a length of its own.
        kind = random.integers(2)
        moved = random.permutation(cube.n) < (random.integers(1, 4) if kind else cube.n)
        x = cube.x(folded(cube.shares(here.x) + reaches[kind] * moved * random.standard_normal(cube.n)))
        there, idle = hunt.descend(x), idle + 1
        if there and rank(there)[0] <= rank(here)[0]:
            change = there.f - here.f
            has_returned = abs(change) <= hunt.resolution()
            reaches[kind] = np.clip(reaches[kind] * np.exp(0.3 * (has_returned - RETURNS)), 1e-6, 0.5)
            if not has_returned:  # A running median, on a scale of ratios.
                rise = rise * (1.1 if abs(change) > rise else 1 / 1.1) or abs(change)
            if rank(there) < (rank(here)[0], here.f + WARMTH * rise * random.standard_exponential()):
                here = there
            if rank(here) < (record[0], record[1] - hunt.resolution()):
                record, idle = rank(here), 0
        hunt.show_points([x, here.x])
        yield here


@around_local("basin-hopping", "Basin hopping")
def basin_hopping(
    stages: Stages,
    point: Point,
    *,
    local: Local = SUITED,
    patience: Annotated[int, Field(ge=1, le=10**9, description="It ends after this many idle hops")] = 200,
) -> None:
    """Jump from a minimum at random, descend, and move there if it is lower or not much higher.

    Update: accept the minimum below x + (a normal step) with chance min(1, exp(−Δf/T)); the step and T tune themselves
    Cost: A whole local run per iteration.
    Fails: It stays in one funnel of minima when the lowest lies in another, far away.
    Source: Li and Scheraga (1987); Wales and Doye (1997).
    """
    with hunting(stages, point, local) as hunt:
        for _ in hopping(hunt, hunt.descend(point.x) or hunt.best, patience):
            pass
        raise hunt.ending(f"{patience:,} hops in a row found nothing better.")
