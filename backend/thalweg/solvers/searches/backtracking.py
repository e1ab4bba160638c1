"""Searches that look at values of f alone."""

from collections import deque
from collections.abc import Callable
from math import inf, isfinite, isnan

from thalweg.solvers.objective import Point
from thalweg.solvers.searches.line import Constants, Line, failure

GOLDSTEIN_TRIALS = 60


def unguarded(line: Line, step: float, constants: Constants) -> Point:
    """The step as proposed, wherever it leads."""
    return line.probe(step).point if constants.uses_values else line.accept(step)


def unit(line: Line, step: float, constants: Constants) -> Point:
    """The step as proposed, shortened only where f is undefined."""
    trial = line.probe(step)
    while (isnan(trial.f) or (isnan(trial.slope) and trial.f < inf)) and isfinite(step * line.slope) and step:
        step *= constants.shrink
        trial = line.probe(step)
    return trial.point


def backtrack(line: Line, step: float, shrink: float, accepts: Callable[[float, float], bool]) -> Point:
    """Shrink until `accepts(step, f)`. A step too short to move x is returned, and the driver sees the stall."""
    if not isfinite(step * line.slope):
        return line.probe(step).point  # No test can be made, and the driver sees the overflow.
    while not accepts(step, f := line.value(step)):
        if f == line.origin.f and not line.moves(step):
            break
        step *= shrink
    return line.accept(step)


def bisection(line: Line, step: float, constants: Constants) -> Point:
    """Shrink until f decreases at all."""
    start = line.origin.f
    return backtrack(line, step, constants.shrink, lambda _, f: f < start)


def armijo(line: Line, step: float, constants: Constants, reference: float | None = None) -> Point:
    """Shrink until f falls by a share c₁ of what the slope promises."""
    start, rate = line.origin.f if reference is None else reference, constants.c1 * line.slope
    return backtrack(line, step, constants.shrink, lambda step, f: f <= start + step * rate)


class Nonmonotone:
    """Armijo's test against the largest of the recent values (Grippo, Lampariello and Lucidi, 1986)."""

    def __init__(self, start: Point, window: int) -> None:
        self._start = start
        self._recent = deque([start.f], maxlen=window + 1)

    def __call__(self, line: Line, step: float, constants: Constants) -> Point:
        if line.origin is not self._start:
            self._recent.append(line.origin.f)
        return armijo(line, step, constants, max(self._recent))


def between_lines(value: Callable[[float], float], step: float, band: Callable[[float], tuple[float, float]]) -> float:
    """A step whose value lies within `band(step)`: double while it is too short, then bisect."""
    short, long = 0.0, inf
    for _ in range(GOLDSTEIN_TRIALS):
        f, (lower, upper) = value(step), band(step)
        if not f <= upper:
            long = step
        elif f < lower:
            short = step
        else:
            return step
        step = 2 * step if long == inf else (short + long) / 2
    if not short:
        raise failure()
    return short


def goldstein_band(f: float, change: float, constants: Constants) -> tuple[float, float]:
    """The values allowed where a model predicts `change`, widened for rounding."""
    slack = 1e-15 * abs(f)
    return f + constants.c2 * change - slack, f + constants.c1 * change + slack


def goldstein(line: Line, step: float, constants: Constants) -> Point:
    """Keep f between the lines of slope c₁φ′(0) and c₂φ′(0)."""
    f, slope = line.origin.f, line.slope
    return line.accept(between_lines(line.value, step, lambda step: goldstein_band(f, step * slope, constants)))
