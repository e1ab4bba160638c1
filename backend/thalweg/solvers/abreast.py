"""One descent method from many starts, in step, for when only the ends matter.

On a small problem much of a run's time goes to bookkeeping. Here that is done once for all the starts, while each
keeps the method's own directions and search, and so ends where the driver would have, bit for bit.
"""

from collections.abc import Iterator
from itertools import count
from math import inf, nan
from time import perf_counter
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.solvers.descent import SEARCHES, Descent, Directions
from thalweg.solvers.driver import Driver
from thalweg.solvers.objective import Objective
from thalweg.solvers.point import Halt, Point
from thalweg.solvers.searches.line import ROUNDING, Constants, Line, Trial

RANK = 200  # Starts that go together: enough to share the bookkeeping, and few enough to be cancelled soon.
FAILURES = (Halt, ArithmeticError, np.linalg.LinAlgError)


class Ending(NamedTuple):
    x: Vector
    iterations: int
    converged: bool


class Probed(Line):
    """A line whose first trial has been made."""

    def __init__(self, objective: Objective, origin: Point, direction: Vector, first: Point) -> None:
        super().__init__(objective, origin, direction)
        self.first = first

    def probe(self, step: float) -> Trial:
        if step != (first := self.first).step:
            return super().probe(step)
        return Trial(step, first.f, float(first.gradient.dot(self.direction)), first)


def endings(driver: Driver, starts: Matrix) -> Iterator[Ending | None]:
    """How the driver would end from each start. None leaves that to the driver, as does anything unusual on the way."""
    problem, stop, descent = driver.problem, driver.stop, driver.method.iterate
    is_plain = not (problem.is_opaque or problem.is_costly or stop.max_evaluations) and stop.error_tol is None
    for first in range(0, len(starts), RANK):
        rank = starts[first : first + RANK]
        if is_plain and isinstance(descent, Descent) and driver.options["line_search"] in ("wolfe", "strong-wolfe"):
            yield from _march(driver, descent, rank)
        else:
            yield from [None] * len(rank)


@np.errstate(all="ignore")
def _march(driver: Driver, descent: Descent, x: Matrix) -> list[Ending | None]:
    found: list[Ending | None] = [None] * len(x)
    stop, own = driver.stop, {key: driver.options[key] for key in descent.own}
    f, gradients = _evaluated(driver, x)
    points = list(map(Point, x, f.tolist(), gradients))
    directions = [descent.directions(driver.objective, point, **own) for point in points]
    places, moved = np.arange(len(x)), np.zeros(len(x))
    for iteration in count():
        slopes = _lengths(gradients)
        is_usual, converged = np.isfinite(f + slopes + moved), slopes <= stop.gtol
        has_ended = converged | (moved <= stop.xtol) & (iteration > 0) | (iteration >= stop.max_iterations)
        for i in np.flatnonzero(is_usual & has_ended).tolist():
            found[places[i]] = Ending(x[i], iteration, bool(converged[i]))
        going = np.flatnonzero(is_usual & ~has_ended)
        if not going.size or perf_counter() > driver.objective.clock.deadline:
            break
        places, before, points = places[going], x[going], [points[i] for i in going.tolist()]
        moves = [
            _move(directions[place], point, iteration) for place, point in zip(places.tolist(), points, strict=True)
        ]
        points, x, f, gradients = _searched(driver, points, before, f[going], gradients[going], moves)
        moved = _lengths(x - before)
    return found


def _move(directions: Directions, point: Point, iteration: int) -> tuple[Vector, float]:
    """A step of NaN gives the start up."""
    try:
        move = directions.send(point) if iteration else next(directions)
    except FAILURES:
        return point.x, nan
    return (point.x, nan) if isinstance(move, Point) else move


def _searched(
    driver: Driver, origins: list[Point], x: Matrix, f: Vector, gradients: Matrix, moves: list[tuple[Vector, float]]
) -> tuple[list[Point], Matrix, Vector, Matrix]:
    """The first trials are made together, and most plainly pass. Each other start has the search to itself."""
    name, constants = driver.options["line_search"], Constants(driver.options["c1"], driver.options["c2"])
    ways, steps = np.array([move[0] for move in moves]), np.array([move[1] for move in moves])
    slopes = np.vecdot(gradients, ways)
    x = x + steps[:, None] * ways
    values, gradients = _evaluated(driver, x)
    points = list(map(Point, x, values.tolist(), gradients, steps.tolist()))
    decreased = (np.abs(values - f) > ROUNDING * np.abs(f)) & (values <= f + constants.c1 * steps * slopes)
    flattened = np.abs(np.vecdot(gradients, ways)) <= -constants.c2 * slopes
    descends = (-inf < slopes) & (slopes < 0) & (steps > 0) & (steps < inf)
    for i in np.flatnonzero(descends & ~(decreased & flattened)).tolist():
        try:
            points[i] = SEARCHES[name](
                Probed(driver.objective, origins[i], moves[i][0], points[i]), points[i].step, constants
            )
            x[i], values[i], gradients[i] = points[i].x, points[i].f, points[i].gradient
        except FAILURES:
            values[i] = nan
    return points, x, np.where(descends, values, nan), gradients


def _evaluated(driver: Driver, x: Matrix) -> tuple[Vector, Matrix]:
    values, gradients = zip(*map(driver.minimized.value_and_gradient, x), strict=True)
    return np.array(values), np.array(gradients)


def _lengths(rows: Matrix) -> Vector:
    """As `norm` has them, or NaN where it would rescale."""
    squares = np.vecdot(rows, rows)
    return np.where((squares > 1e-290) & (squares < inf) | ~rows.any(axis=1), np.sqrt(squares), nan)
