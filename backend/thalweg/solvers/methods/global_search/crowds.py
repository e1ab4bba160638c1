"""What the population methods share: the box as a unit cube, and points that are ranked feasible first, then lowest."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from thalweg.arrays import Matrix, Vector
from thalweg.problems.intervals.extent import extent_of
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import Iterates, Method, Need, method

FAMILY = "Global search"
NEEDS: tuple[Need, ...] = ("values", "matrix", "box")
MOST_DRAWN, DRAWN_UP_TO = 60, 20  # The members, and the variables, of a scene.
Size = Annotated[int, Field(ge=0, le=5000, description="Members of the population; 0 chooses by n")]
Tolerance = Annotated[float, Field(ge=0, le=1, description="It ends once its points span this share of the box")]
Scene = Mapping[str, Any]


def populous(method_id: str, name: str) -> Callable[[Iterates], Method]:
    """Register a population method. It takes no equalities, since a random point never lands on one."""
    return method(method_id, name, FAMILY, *NEEDS, handles=("bounds", "inequalities"), stops_itself=True)


class Crowd(NamedTuple):
    """A row for each point. Where f or a constraint is undefined, both measures are infinite."""

    shares: Matrix  # Of each side of the box.
    f: Vector
    violation: Vector

    @property
    def order(self) -> NDArray[np.intp]:
        return np.lexsort((self.f, self.violation))

    @property
    def leader(self) -> "Crowd":
        return self.rows(self.order[:1])

    @property
    def is_level(self) -> bool:
        """Whether rounding hides any difference between the members."""
        return bool(np.ptp(self.f) <= 1e-14 * np.abs(self.f).min() and np.ptp(self.violation) <= 0)

    def rows(self, chosen: Any) -> "Crowd":
        return Crowd(*(part[chosen] for part in self))

    def beats(self, other: "Crowd") -> NDArray[np.bool_]:
        """Row by row (Deb, 2000)."""
        return np.where(self.violation == other.violation, self.f < other.f, self.violation < other.violation)

    def where(self, kept: NDArray[np.bool_], other: "Crowd") -> "Crowd":
        return Crowd(*(np.where(kept, own.T, theirs.T).T for own, theirs in zip(self, other, strict=True)))


Generations = Iterator[tuple[Crowd, Scene]]  # The points that a method holds, and what else a picture of it needs.


def folded(shares: Matrix) -> Matrix:
    """Reflected at the walls of the unit cube. Clipping would pile points up on them."""
    return np.abs(shares - 2 * np.round(shares / 2))


class Cube:
    def __init__(self, objective: Objective) -> None:
        self.objective, self.n, self.random = objective, objective.n, objective.random()
        self.extent = extent_of(objective.region)
        self.widths = self.extent.upper - self.extent.lower

    def x(self, shares: Matrix) -> Matrix:
        return np.minimum(self.extent.lower + shares * self.widths, self.extent.upper)

    def shares(self, x: Matrix) -> Matrix:
        return np.clip((x - self.extent.lower) / np.where(self.widths, self.widths, 1.0), 0.0, 1.0)

    def crowd(self, shares: Matrix) -> Crowd:
        points, rows = self.x(shares), self.objective.region.constraints
        f, violation = self.objective.values(points), np.zeros(len(points))
        if rows.m:
            violation = np.abs(rows.excess(np.array([rows.values(x) for x in points]))).max(axis=1)
        is_defined = np.isfinite(f + violation)
        return Crowd(shares, np.where(is_defined, f, inf), np.where(is_defined, violation, inf))

    def scattered(self, count: int, start: Point | None = None) -> Crowd:
        """Spread over the box, with the start among them."""
        shares = self.shares(self.extent.drawn(count, self.random))
        if start:
            shares[0] = self.shares(start.x)
        return self.crowd(shares)

    def point(self, leader: Crowd) -> Point:
        return self.objective.point(self.x(leader.shares[0]), float(leader.f[0]))

    def scene(self, crowd: Crowd, more: Scene) -> Scene:
        return {"population": self.x(crowd.shares[:MOST_DRAWN]), **more} if self.n <= DRAWN_UP_TO else {}


def following(cube: Cube, point: Point, generations: Iterable[tuple[Crowd, Scene]], ending: str) -> Iterator[Point]:
    """An iterate for each generation: the best point so far."""
    best = Crowd(cube.shares(point.x[None]), np.array([point.f]), np.array([cube.objective.violation(point)]))
    for crowd, scene in generations:
        if (leader := crowd.leader).beats(best)[0]:
            best, point = leader, cube.point(leader)
        else:
            point = point.again()
        point.scene = cube.scene(crowd, scene)
        yield point
    raise Halt("stalled", "No feasible point was found.") if best.violation[0] else Halt("converged", ending)
