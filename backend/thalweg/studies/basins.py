"""Basin maps: run one method from a grid of starts, and group the starts by where they end."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import ceil
from time import perf_counter
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.runs.judging import as_typed
from thalweg.runs.solving import Task
from thalweg.runs.specs import Options, ProblemSpec, RunSpec
from thalweg.schema import Name, Spec
from thalweg.solvers.abreast import endings
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.objective import Halt, Objective
from thalweg.solvers.trace import Recorder
from thalweg.solvers.verdict import Verdict, judge

STARTS_PER_TILE = 600
FIRST_TILE, LARGEST_TILE = 200, 1600  # Coarse first: the first picture comes soon, and then a job's own cost is shared.
MOST_ENDS = 60
NOWHERE, UNTRIED = -1, -2
SAME_END = 5e-3  # Ends closer than this share of the map are one.


class BasinSpec(Spec):
    problem: ProblemSpec
    method: Name = "auto"
    options: Options = Field(default_factory=dict)
    stop: Stop = Field(Stop(), description="For each start, with 500 iterations by default; max_seconds is per tile")
    size: int = Field(100, ge=2, le=500, description="Starts along each side")
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    order: Literal["rows", "coarse-first"] = Field(
        "rows", description="Row after row, or on ever finer grids, so that the whole window can be drawn at once"
    )

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"problem": {"id": "himmelblau"}, "method": "bfgs", "x_range": [-6, 6], "y_range": [-6, 6]}]
        }
    )

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if not all(0 < high - low < 1e300 for low, high in (self.x_range, self.y_range)):
            raise ValueError("x_range and y_range must each go from a lower number to a higher one.")
        return self

    def run(self) -> RunSpec:
        stop = Stop(**{"max_iterations": 500, **self.stop.model_dump(exclude_unset=True)})
        return RunSpec(problem=self.problem, method=self.method, options=self.options, stop=stop)

    def task(self, problem: Problem) -> Task:
        if problem.n != 2:
            raise InputError("problem", f"A basin map needs two variables, and this problem has {problem.n}.")
        return Task.of(self.run(), problem, most_rows=1000)

    def axes(self) -> tuple[Vector, Vector]:
        return np.linspace(*self.x_range, self.size), np.linspace(*self.y_range, self.size)

    def tiles(self) -> list[NDArray[np.intp]]:
        """The starts of each job, numbered row by row. Stored tiles are placed by this, so it must never change."""
        if self.order == "coarse-first":
            return _coarse_first(self.size)
        height, starts = ceil(STARTS_PER_TILE / self.size), np.arange(self.size**2).reshape(self.size, -1)
        return [starts[row : row + height] for row in range(0, self.size, height)]


@lru_cache(maxsize=2)
def _coarse_first(size: int) -> list[NDArray[np.intp]]:
    """Bayer's order of dithering: every stretch of it is spread evenly, and each grid completes the one before."""
    rows, columns = np.indices((size, size))
    rank = np.zeros_like(rows)
    for bit in range(size.bit_length()):
        rank = 4 * rank + 2 * ((rows ^ columns) >> bit & 1) + (rows >> bit & 1)
    starts, edges = np.argsort(rank, axis=None), [0]
    while edges[-1] < starts.size:
        edges.append(edges[-1] + min(max(edges[-1], FIRST_TILE), LARGEST_TILE))
    return [starts[None, first:last] for first, last in pairwise(edges)]


class Unrecorded(Recorder):
    """Only a start's end is kept, and recording the way there would take a tenth of the time."""

    def add(self, *_: object) -> None: ...

    def amend(self, slope: float) -> None: ...


class End(BaseModel):
    x: tuple[float, float]
    f: float
    verdict: Verdict


class Tile(BaseModel):
    """For each start, the index of its end (−1: it did not converge; −2: not run) and its iterations."""

    ends: list[End]
    reached: list[list[int]]
    iterations: list[list[int]]


def place_of(x: Sequence[float], ends: Sequence[End], spec: BasinSpec) -> int | None:
    (left, right), (bottom, top) = spec.x_range, spec.y_range
    for i, end in enumerate(ends):
        if abs(x[0] - end.x[0]) <= SAME_END * (right - left) and abs(x[1] - end.x[1]) <= SAME_END * (top - bottom):
            return i
    return None


def solve_tile(spec: BasinSpec, number: int, problem: Problem, wanted: Callable[[], bool]) -> Tile:
    template, starts, (xs, ys) = spec.task(problem).driver, spec.tiles()[number], spec.axes()
    template.objective.clock.deadline = deadline = perf_counter() + template.stop.max_seconds
    ends: list[End] = []
    reached, nothing = np.full(starts.shape, UNTRIED), Unrecorded(2)
    iterations = np.zeros_like(reached)
    points = np.column_stack([xs[starts.ravel() % spec.size], ys[starts.ravel() // spec.size]])
    for i, (x0, ending) in enumerate(zip(points, endings(template, points), strict=True)):
        if not wanted() or (not ending and perf_counter() > deadline):
            break
        if ending and (place := place_of(ending.x.tolist(), ends, spec) if ending.converged else NOWHERE) is not None:
            reached.flat[i], iterations.flat[i] = place, ending.iterations
            continue
        driver = replace(template)
        driver.objective.clock.deadline, driver.recorder = deadline, nothing
        try:
            status = driver.run(x0).status
        except InputError:  # f is undefined at this start.
            status = "diverged"
        if status == "max-seconds":
            break
        reached.flat[i] = _end_of(driver, ends, spec) if status == "converged" else NOWHERE
        iterations.flat[i] = max(driver.iterations, 0)
    return Tile(ends=ends, reached=reached.tolist(), iterations=iterations.tolist())


def _end_of(driver: Driver, ends: list[End], spec: BasinSpec) -> int:
    problem, x = driver.problem, driver.point.x.tolist()
    if (place := place_of(x, ends, spec)) is not None:
        return place
    try:
        with np.errstate(all="ignore"):
            verdict = judge(Objective(driver.minimized), driver.point, driver.start).verdict
    except (Halt, ArithmeticError, np.linalg.LinAlgError):
        return NOWHERE
    if verdict in ("not-stationary", "plateau", "unbounded"):
        return NOWHERE
    said = as_typed(verdict, maximize=problem.maximize)
    ends.append(End.model_validate({"x": x, "f": problem.value(driver.point.x), "verdict": said}))
    return len(ends) - 1


def assemble(spec: BasinSpec, tiles: Sequence[Tile | None]) -> Tile:
    """The whole map from the tiles finished so far. Ends past the first MOST_ENDS share one more index."""
    ends: list[End] = []
    reached = np.full((spec.size, spec.size), UNTRIED)
    iterations = np.zeros_like(reached)
    for starts, tile in zip(spec.tiles(), tiles, strict=False):
        if tile:
            places = []
            for end in tile.ends:
                place = place_of(end.x, ends, spec)
                places.append(len(ends) if place is None else place)
                ends += [end] * (place is None and len(ends) < MOST_ENDS)
            reached.flat[starts] = np.array([*places, UNTRIED, NOWHERE])[tile.reached]
            iterations.flat[starts] = np.array(tile.iterations)
    return Tile(ends=ends, reached=reached.tolist(), iterations=iterations.tolist())
