"""Branch and bound as part of a search: it proves a bound, and points to valleys that sampling misses."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf, isfinite
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from thalweg.arrays import Matrix
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.intervals import Enclosure, Interval
from thalweg.problems.views import as_minimization
from thalweg.solvers.boxes import Boxes
from thalweg.solvers.methods.global_search.crowds import Cube, Scene
from thalweg.solvers.methods.global_search.hunt import NUDGE, RESOLUTION, Hunt, hunter, hunting
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.stages import Stages

Gap = Annotated[
    float,
    Field(gt=0, le=1e6, description="Proved once f is this near the bound; narrowed if f itself varies by less than 1"),
]
MOST_BOXES_DRAWN = 400
NEARLY, MOST_COMPARED = 100, 200  # Gaps above the best f, and points.
AUDITED = 100  # Points.


def _agrees(enclosure: Enclosure, cube: Cube) -> bool:
    """CasADi simplifies log(x)/log(x) to 1, so f may have values where the formula has none, which no proof covers."""
    crowd = cube.scattered(AUDITED)
    return not (enclosure(Interval.exactly(cube.x(crowd.shares))).void & np.isfinite(crowd.f)).any()


class Proof:
    """Without an enclosure it has no boxes, and proves nothing."""

    def __init__(self, hunt: Hunt, gap: float) -> None:
        self._hunt, self._gap, enclosure = hunt, gap, hunt.objective.enclosure()
        self.boxes = Boxes(enclosure, *hunt.cube.extent.covering(hunt.objective.region)) if enclosure else None
        if enclosure and not _agrees(enclosure, hunt.cube):
            self.boxes = None
        self._turns = 0

    @property
    def bound(self) -> float:
        """Never above the best f, which rounding or a tolerated violation may have put below the true least."""
        return min(self.boxes.bound, self._hunt.least) if self.boxes else -inf

    @property
    def is_closed(self) -> bool:
        """A point far below the bound is not feasible after all, or its f is mostly rounding."""
        return self.boxes is not None and abs(self._hunt.least - self.boxes.bound) <= self._hunt.resolution(self._gap)

    @property
    def is_open(self) -> bool:
        """Whether more work could still raise the bound, and needs to."""
        return self.boxes is not None and not (self.boxes.is_finished or self.is_closed)

    def glance(self) -> None:
        """A first bound, which is often the last that is needed, and is there however soon the time runs out."""
        assert self.boxes
        self.boxes.refine(inf, gently=True)

    def refine(self, *, gently: bool = False) -> None:
        hunt, boxes, self._turns = self._hunt, self.boxes, self._turns + 1
        assert boxes
        enough = hunt.least - hunt.resolution(self._gap) / 2
        points, ceilings = boxes.refine(enough, hunt.best.multipliers, gently=gently)
        if ceilings.size and ceilings[0] < enough:
            x = np.clip(points[0], *hunt.cube.extent)
            if isfinite(f := hunt.objective.value(x)):
                hunt.keep(hunt.objective.point(x, f))
            hunt.descend(x)
        elif len(rivals := self._unlisted(points[ceilings < hunt.least + NEARLY * hunt.resolution(self._gap)])):
            hunt.descend(np.clip(rivals[0], *hunt.cube.extent))
        elif boxes.floors.size and self._turns.bit_count() == 1:
            # No centre lies on an equality, so now and then the lowest box is tried whatever its centre is worth.
            lowest = boxes.floors.argmin()
            hunt.descend(np.clip((boxes.low[lowest] + boxes.high[lowest]) / 2, *hunt.cube.extent))
        hunt.show(self.scene())

    def _unlisted(self, points: Matrix) -> Matrix:
        """Those that lie beside no known minimum: they may be in another valley as deep as the best."""
        points = points[:MOST_COMPARED]
        return points[np.flatnonzero(self._hunt.minima.distances(points).min(axis=1, initial=inf) > NUDGE)]

    def refining(self) -> Iterator[None]:
        while True:
            self.refine()
            yield

    def scene(self) -> Scene:
        if not (boxes := self.boxes):
            return {}
        most = max(2 * MOST_BOXES_DRAWN // self._hunt.cube.n**2 * 2, 10)
        drawn = slice(None, None, 1 + boxes.floors.size // most)
        corners = np.stack([boxes.low[drawn], boxes.high[drawn]], axis=1)
        return {"boxes": corners, "alive": boxes.floors.size, "bound": self.bound}

    def ending(self, otherwise: str) -> Halt:
        self._hunt.conclude()
        if self.is_closed:
            self._hunt.minima.vouch_for(self._hunt.best)
        halt = self._hunt.ending(otherwise, self.scene())
        if self.bound == inf:
            return Halt("infeasible", "It is proved that no point of the box is feasible.")
        return Halt("converged", "The gap closed.") if self.is_closed else halt


@contextmanager
def proving(stages: Stages, start: Point, gap: float) -> Iterator[tuple[Hunt, Proof]]:
    """However the search ends, the result has its bound."""
    with hunting(stages, start) as hunt:
        proof = Proof(hunt, gap)
        try:
            yield hunt, proof
        finally:
            hunt.conclude()
            stages.proven_bound = proof.bound if isfinite(proof.bound) else None
            stages.is_proved = proof.is_closed or proof.bound == inf


def require_enclosure(problem: Problem, _: Mapping[str, Any]) -> None:
    if not Objective(as_minimization(problem)).enclosure():
        message = "Branch and bound needs a formula, made of functions whose ranges are known. Try global."
        raise InputError("method", message)


@hunter("branch-and-bound", "Interval branch and bound", vet=require_enclosure)
def branch_and_bound(stages: Stages, point: Point, *, gap: Gap = RESOLUTION) -> None:
    """Split the box again and again, and discard each part where interval arithmetic proves f no lower than the best.

    Update: halve the boxes with the lowest bounds; drop those that are too high, infeasible, or slope throughout
    Cost: Enclosures of f and its gradient over many boxes per iteration. Their number can grow exponentially with n.
    Fails: It seldom closes the gap beyond about six variables, along a level valley, or beside a pole.
    Source: Moore (1966); Skelboe (1974); Hansen (1980).
    """
    with proving(stages, point, gap) as (hunt, proof):
        while proof.is_open:
            proof.refine(gently=True)
        hunt.descend(hunt.best.x)
        halt = proof.ending("The boxes cannot be split any further.")
        raise Halt("stalled", halt.reason) if halt.status == "converged" and not proof.is_closed else halt
