"""Direction × line search: any registered direction composes with any search that can serve it."""

from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import Annotated, Any, Literal

from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.errors import InputError
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.registry import Method, Need, add, keyword_fields, sections
from thalweg.solvers.searches import backtracking, wolfe
from thalweg.solvers.searches.hager_zhang import hager_zhang
from thalweg.solvers.searches.line import Constants, Line, Search

Move = tuple[Vector, float] | Point  # A direction and the step to try first, or a point taken without a search.
Directions = Generator[Move, Point, None]  # Is sent the point that each move reached.

SearchName = Literal[
    "none",
    "unit",
    "bisection",
    "armijo",
    "goldstein",
    "wolfe",
    "strong-wolfe",
    "nonmonotone",
    "exact",
    "shanno-phua",
    "hager-zhang",
]
SEARCHES: Mapping[str, Search] = {
    "none": backtracking.unguarded,
    "unit": backtracking.unit,
    "bisection": backtracking.bisection,
    "armijo": backtracking.armijo,
    "goldstein": backtracking.goldstein,
    "wolfe": wolfe.wolfe,
    "strong-wolfe": wolfe.strong_wolfe,
    "exact": wolfe.exact,
    "shanno-phua": wolfe.shanno_phua,
    "hager-zhang": hager_zhang,
}
BLIND = ("none", "unit")
TWO_SIDED = ("goldstein", "wolfe", "strong-wolfe", "shanno-phua", "hager-zhang")


def descend(
    objective: Objective,
    point: Point,
    directions: Directions,
    uses_values: bool,
    *,
    line_search: Annotated[
        SearchName, Field(description="none takes the step as proposed; unit shortens it only where f is undefined")
    ] = "armijo",
    c1: Annotated[float, Field(gt=-1, lt=1, description="Share of the promised decrease that is required")] = 1e-4,
    c2: Annotated[float, Field(gt=0, lt=1, description="Wolfe's slope ratio, or Goldstein's lower line")] = 0.9,
    shrink: Annotated[float, Field(ge=0.01, le=0.99, description="Factor by which backtracking shortens")] = 0.5,
    window: Annotated[int, Field(ge=0, le=1000, description="Earlier values a nonmonotone search recalls")] = 10,
) -> Iterator[Point]:
    constants = Constants(c1, c2, shrink, window, uses_values)
    search = SEARCHES.get(line_search) or backtracking.Nonmonotone(point, window)
    guarded = line_search not in BLIND
    move = next(directions)
    while True:
        if isinstance(move, Point):
            point = move
        else:
            line, step = Line(objective, point, move[0]), move[1]
            if guarded and not -inf < line.slope < 0:
                line, step = Line(objective, point, -point.gradient), 1.0
            point = search(line, step if 0 < step < inf or not guarded else cautious_step(point), constants)
        yield point
        move = directions.send(point)


def cautious_step(point: Point) -> float:
    """A first step along −g that moves x by one unit at most."""
    return min(1.0, 1 / norm(point.gradient))


@dataclass(frozen=True)
class Descent:
    """A generator of directions as a generator of iterates. `own` names its options; the others are the search's."""

    directions: Callable[..., Directions]
    own: tuple[str, ...]
    uses_values: bool

    def __call__(self, objective: Objective, point: Point, **options: Any) -> Iterator[Point]:
        moves = self.directions(objective, point, **{key: options.pop(key) for key in self.own})
        return descend(objective, point, moves, self.uses_values, **options)


def direction(
    method_id: str,
    name: str,
    family: str,
    *needs: Need,
    refuses: Mapping[str, str] | None = None,
    uses_values: bool = False,
    **search_defaults: Any,
) -> Callable[[Callable[..., Directions]], Method]:
    """Register a generator of directions. `refuses` says why each search it names cannot work with it."""

    def check(options: Mapping[str, Any]) -> None:
        search = options["line_search"]
        if refuses and search in refuses:
            raise InputError("options.line_search", f"{name} cannot work with {search}: {refuses[search]}")
        if search in TWO_SIDED and options["c1"] >= options["c2"]:
            raise InputError("options.c1", f"The {search} search needs c1 < c2, or no step may satisfy it.")

    def register(directions: Callable[..., Directions]) -> Method:
        own = keyword_fields(directions)
        shared = {key: (kind, search_defaults.get(key, usual)) for key, (kind, usual) in SEARCH_FIELDS.items()}
        iterate = Descent(directions, tuple(own), uses_values)
        return add(
            Method(method_id, name, family, iterate, {**own, **shared}, sections(directions.__doc__), needs, check)
        )

    return register


SEARCH_FIELDS = keyword_fields(descend)
