"""Searches that also use slopes, and interpolate by cubics."""

from math import inf, isfinite, nan, sqrt

from thalweg.arrays import EPSILON
from thalweg.solvers.objective import Point
from thalweg.solvers.searches.line import ROUNDING, Constants, Line, Trial, failure

MAX_TRIALS = 80
EXACT = Constants(c1=0.0, c2=1e-10)


def cubic_minimizer(a: Trial, b: Trial) -> float:
    """The minimizer of the cubic that has both trials' values and slopes; NaN if there is none."""
    try:
        u = a.slope + b.slope - 3 * (a.f - b.f) / (a.step - b.step)
        w = sqrt(max(0.0, u * u - a.slope * b.slope))
        w = w if b.step > a.step else -w
        return b.step - (b.step - a.step) * (b.slope + w - u) / (b.slope - a.slope + 2 * w)
    except ZeroDivisionError:
        return nan


def _inside(low: Trial, high: Trial, noise: float, margin: float) -> float:
    """The next trial within a bracket, at least `margin` of its width from either end."""
    width = high.step - low.step
    if not isfinite(high.f + high.slope):
        return low.step + (0.5 if low.step else 0.1) * width
    if abs(high.f - low.f) <= 1e3 * noise and low.slope * high.slope < 0:
        share = low.slope / (low.slope - high.slope)  # The values are mostly rounding; the slopes are not.
    else:
        share = (cubic_minimizer(low, high) - low.step) / width
        if high.f > low.f:
            # Against a steep wall the cubic barely retreats; the parabola does (as in Moré and Thuente, 1994).
            parabola = 0.5 * low.slope * width / (low.slope * width - (high.f - low.f))
            share = (share + parabola) / 2 if share > parabola else share
    return low.step + width * (min(max(share, margin), 1 - margin) if share == share else 0.5)


def wolfe(line: Line, step: float, constants: Constants, *, strong: bool = False) -> Point:
    """Sufficient decrease, and a slope flattened to a share c₂ of the first."""
    f, slope = line.origin.f, line.slope
    noise, flat = ROUNDING * abs(f), -constants.c2 * slope
    low = previous = line.start()
    high = None
    for count in range(MAX_TRIALS):
        trial = line.probe(step)
        # Where rounding hides the decrease, the slope shows it, as it would on a quadratic.
        hidden = abs(trial.f - f) <= noise
        decreased = (
            trial.slope <= (2 * constants.c1 - 1) * slope if hidden else trial.f <= f + constants.c1 * step * slope
        )
        if trial.f == -inf or (decreased and -flat <= trial.slope <= (flat if strong else inf)):
            return trial.point
        if not (decreased and trial.f <= low.f + noise and isfinite(trial.slope)):
            high = trial
        else:
            if trial.slope * (high.step - low.step if high else 1.0) >= 0:
                high = low
            previous, low = low, trial
        if high is None:
            ahead = cubic_minimizer(previous, low)
            step = min(max(ahead, 1.1 * step), 10 * step) if ahead > step else 4 * step
        elif abs(high.step - low.step) <= EPSILON * step:
            break
        else:
            step = _inside(low, high, noise, 0.2 if count % 3 == 2 else 1e-3)
    if not low.step or low.f > f:
        raise failure()
    return low.point


def strong_wolfe(line: Line, step: float, constants: Constants) -> Point:
    """Wolfe's conditions, with the slope bounded on both sides."""
    return wolfe(line, step, constants, strong=True)


def exact(line: Line, step: float, _: Constants) -> Point:
    """The minimizer along the line: in closed form on a quadratic, by interpolation otherwise."""
    objective, direction = line.objective, line.direction
    if objective.is_quadratic_form:
        curvature = float(direction.dot(objective.hessian_product(line.origin.x, direction)))
        if curvature > 0:
            return line.probe(-line.slope / curvature).point
    return strong_wolfe(line, step, EXACT)


def shanno_phua(line: Line, step: float, constants: Constants) -> Point:
    """The cubic search of CONMIN (Shanno and Phua, 1980), which is stricter on its first trial."""
    previous = start = line.start()
    for count in range(MAX_TRIALS):
        trial = line.probe(step)
        if not isfinite(trial.f + trial.slope) or (trial.f > start.f and trial.slope < 0):
            previous, step = start, step / 3
            continue
        flat = -start.slope * (constants.c2 if count else min(constants.c2, 0.5))
        if trial.f <= start.f + constants.c1 * step * start.slope and abs(trial.slope) <= flat:
            return trial.point
        low, high = sorted((previous.step, step))
        previous, step, slopes = trial, cubic_minimizer(previous, trial), (previous.slope, trial.slope)
        if max(slopes) < 0:
            step = step if 1.01 * high <= step < inf else 2 * high
        elif min(slopes) > 0:
            step = step if 0 < step <= 0.99 * low else low / 2
        elif not 1.01 * low <= step <= 0.99 * high:
            step = (low + high) / 2
    raise failure()
