"""The approximate Wolfe search (Hager and Zhang, 2005), which brackets a zero of the slope by secants."""

from collections.abc import Generator
from math import inf, nan

from thalweg.solvers.objective import Point
from thalweg.solvers.searches.line import Constants, Line, Trial, failure

MAX_TRIALS = 100
GROWTH = 5.0
VALUE_ERROR = 1e-10  # The relative error allowed for in f.

Bracket = tuple[Trial, Trial]  # Downhill and low enough at one end, uphill at the other.
Bracketing = Generator[float, Trial, Bracket]  # Yields each step to try, and is sent its trial.


def hager_zhang(line: Line, step: float, constants: Constants) -> Point:
    """Wolfe's conditions, with the decrease judged by slopes once rounding hides it in f."""
    best = start = line.start()
    ceiling = start.f + VALUE_ERROR * abs(start.f)
    steps = _steps(start, _parabolic_guess(line, step), ceiling)
    step = next(steps)
    for _ in range(MAX_TRIALS):
        trial = line.probe(step)
        if trial.f == -inf:
            return trial.point
        if constants.c2 * start.slope <= trial.slope < inf and (
            trial.f - start.f <= constants.c1 * step * start.slope
            or (trial.f <= ceiling and trial.slope <= (2 * constants.c1 - 1) * start.slope)
        ):
            return trial.point
        best = trial if trial.f < best.f else best
        try:
            step = steps.send(trial)
        except StopIteration:
            break
    if best is start:
        raise failure()
    return best.point


def _parabolic_guess(line: Line, step: float) -> float:
    """One value of f makes the first trial exact on a quadratic, which keeps directions conjugate."""
    near = 0.1 * step
    f = line.value(near)
    bend = f - line.origin.f - near * line.slope
    if bend == inf or bend != bend:
        return 0.1 * near
    if bend > 1e-13 * abs(f):
        return max(-0.5 * line.slope * near * near / bend, 1e-3 * near)
    return 2 * step


def _steps(low: Trial, step: float, ceiling: float) -> Generator[float, Trial, None]:
    while (trial := (yield step)).slope < 0 and trial.f <= ceiling:
        low, step = trial, GROWTH * step
    low, high = yield from _narrowed(low, trial, trial, ceiling)
    while (width := high.step - low.step) > 1e-15 * high.step:
        before = low, high
        step = _secant(low, high)
        low, high = yield from _update(low, high, step, ceiling)
        if step in (low.step, high.step):
            second = _secant(before[0], low) if step == low.step else _secant(before[1], high)
            low, high = yield from _update(low, high, second, ceiling)
        if high.step - low.step > 0.66 * width:
            low, high = yield from _update(low, high, (low.step + high.step) / 2, ceiling)


def _secant(a: Trial, b: Trial) -> float:
    return (a.step * b.slope - b.step * a.slope) / (b.slope - a.slope) if a.slope != b.slope else nan


def _update(low: Trial, high: Trial, step: float, ceiling: float) -> Bracketing:
    if not low.step < step < high.step:
        return low, high
    return (yield from _narrowed(low, high, (yield step), ceiling))


def _narrowed(low: Trial, high: Trial, trial: Trial, ceiling: float) -> Bracketing:
    if trial.slope < 0 and trial.f <= ceiling:
        return trial, high
    # Undefined, or downhill past a hill: bisect towards the low end until the slope turns up.
    while not (0 <= trial.slope < inf and trial.f < inf):
        low, high = (trial, high) if trial.slope < 0 and trial.f <= ceiling else (low, trial)
        trial = yield (low.step + high.step) / 2
    return low, trial
