"""The fitted curve away from the data: its height and bands at given places, and the places that give a height."""

from dataclasses import dataclass
from math import nan

import numpy as np
from scipy.optimize import brentq
from scipy.special import nbdtrik, pdtrik

from thalweg.arrays import Matrix, Vector
from thalweg.fits.inference.uncertainty import CONFIDENCE, Uncertainty
from thalweg.fits.problem import Part

GRID_POINTS = 1_000
MOST_ROOTS = 10
OUTWARD = np.r_[0, np.geomspace(1, 1e6, 24)]  # Where an interval's end is sought, in standard errors.
FINER = np.linspace(0, 1, 10)
BEYOND = 10.0 ** np.r_[np.linspace(-3, 6, 200), 7:101]  # Distances past the data's ends, in lengths of its range.


@dataclass(frozen=True)
class Heights:
    """The curve at some places. Each band has a row of low ends and a row of high ends."""

    values: Vector
    errors: Vector
    noise: Vector  # The standard deviation of a new observation.
    confidence: Matrix
    prediction: Matrix


def data_places(fit: Uncertainty, part: Part) -> Matrix:
    """The part's predictors, as they are in the file."""
    return fit.problem.chart.restored(part.plain.predictors)


def curve_at(fit: Uncertainty, part: Part, places: Matrix) -> Vector:
    return part.plain.model_at(fit.problem.chart.centred(places)).residuals(fit.x[part.index])


@np.errstate(all="ignore")
def heights(fit: Uncertainty, part: Part, places: Matrix) -> Heights:
    centred = fit.problem.chart.centred(places)
    values, gradients = part.plain.model_at(centred).linearised(fit.x[part.index])
    errors = fit.errors_of(np.where(fit.pinned[part.index], 0.0, gradients), part.index)
    sides = fit.coverage * np.array([[-1.0], [1.0]])
    if fit.problem.setting.loss == "poisson":
        return Heights(values, errors, np.sqrt(values), np.maximum(values + sides * errors, 0), _counts(values, errors))
    noise = (1.0 if fit.is_absolute else fit.noise.spread) * _sigma(fit, part, centred)
    return Heights(values, errors, noise, values + sides * errors, values + sides * np.hypot(errors, noise))


def _sigma(fit: Uncertainty, part: Part, centred: Matrix) -> Vector:
    """That of the rows nearby; with several predictors, the median."""
    plain = part.plain
    if not fit.problem.setting.has_sigma or centred.shape[1] != 1:
        return np.full(len(centred), np.median(plain.sigma) if fit.problem.setting.has_sigma else 1.0)
    places, owners = np.unique(plain.predictors[:, 0], return_inverse=True)
    return np.interp(centred[:, 0], places, np.bincount(owners, plain.sigma) / np.bincount(owners))


def _counts(means: Vector, errors: Vector) -> Matrix:
    """A count whose mean is itself uncertain is negative binomial."""
    levels, extra = np.array([[1 - CONFIDENCE], [1 + CONFIDENCE]]) / 2, errors**2 / means
    quantiles = np.where(extra < 1e-6, pdtrik(levels, means), nbdtrik(levels, means / extra, 1 / (1 + extra)))
    return np.where(means < 1e-6, 0 * means, np.ceil(quantiles - 1e-9) + 0.0)


@np.errstate(all="ignore")
def crossings(fit: Uncertainty, part: Part, level: float) -> list[float]:
    """Where the curve has this height within the data's range, or failing that, the nearest such place outside."""
    places = data_places(fit, part)[:, 0]
    low, high = places.min(), places.max()
    within = np.union1d(np.linspace(low, high, GRID_POINTS), places[:: 1 + places.size // GRID_POINTS])
    if found := _roots(fit, part, level, within)[:MOST_ROOTS]:
        return found
    steps = (high - low or 1.0) * np.r_[0, BEYOND]
    # Many curves end at 0, and change fastest near it.
    left, right = (np.union1d(grid, end / (1 + BEYOND)) for grid, end in ((low - steps, low), (high + steps, high)))
    found = [
        *_roots(fit, part, level, left[left <= low][::-1])[:1],
        *_roots(fit, part, level, right[right >= high])[:1],
    ]
    return sorted(found, key=lambda place: max(low - place, place - high))[:1]


def _roots(fit: Uncertainty, part: Part, level: float, grid: Vector) -> list[float]:
    """In the order of the grid. A pole or a jump changes the sign too, and is no root."""

    def gap(place: float) -> float:
        return float(np.nan_to_num(curve_at(fit, part, np.array([[place]]))[0] - level))

    gaps, roots = curve_at(fit, part, grid[:, None]) - level, []
    signs = np.sign(gaps)
    # A curve that only tends to the level, and meets it by rounding, never crosses it.
    for k in np.flatnonzero(signs[:-1] * signs[1:] < 0)[: 2 * MOST_ROOTS]:
        root = brentq(gap, grid[k], grid[k + 1], xtol=1e-14 * abs(grid[k + 1] - grid[k]), disp=False)
        if abs(gap(root)) <= 1e-4 * min(abs(gaps[k] - gaps[k + 1]), np.nanmedian(np.abs(gaps))):
            roots.append((k, root))
    beside = np.r_[1.0, signs, 1.0]
    roots += [(k, grid[k]) for k in np.flatnonzero((signs == 0) & (beside[:-2] != 0) & (beside[2:] != 0))]
    return [float(root) for _, root in sorted(roots)]


@np.errstate(all="ignore")
def compatible(fit: Uncertainty, part: Part, level: float, place: float, error: float) -> Matrix:
    """The stretches around a crossing over which the confidence band, and the prediction band, hold the level.

    For a line these are Fieller's intervals. Where the curve levels off they are lopsided, or have an open end.
    """

    def margins(places: Matrix) -> Matrix:
        """How far inside its band the level lies, with a row of places for each end of each band."""
        curve = heights(fit, part, places.reshape(-1, 1))
        low, high = np.hstack([curve.confidence[:, : places.size // 2], curve.prediction[:, places.size // 2 :]])
        inside: Matrix = np.minimum(level - low, high - level).reshape(places.shape)
        return inside

    if not error > 1e3 * np.spacing(abs(place)):
        return np.asarray(place + fit.coverage * error * np.outer([1, 1], [-1, 1]))
    places, ends, is_open = place + error * np.outer([-1, 1, -1, 1], OUTWARD), np.arange(4), np.zeros(4, dtype=bool)
    for _ in range(3):
        is_out = ~((inside := margins(places))[:, 1:] >= 0)
        is_open |= ~is_out.any(axis=1)
        last = is_out.argmax(axis=1)
        near, step = places[ends, last], places[ends, last + 1] - places[ends, last]
        share = np.nan_to_num(inside[ends, last] / (inside[ends, last] - inside[ends, last + 1]))
        places = near[:, None] + np.outer(step, FINER)
    return np.where(is_open, nan, near + step * share.clip(0, 1)).reshape(2, 2)


def slope_at(fit: Uncertainty, part: Part, place: float) -> float:
    chart = fit.problem.chart
    slope = part.plain.model_at(chart.centred(np.array([[place]]))).tilted(fit.x[part.index])[1][0, 0]
    return float(slope / chart.units[0]) or nan
