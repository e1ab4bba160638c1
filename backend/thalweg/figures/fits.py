"""A fit's data with its curve and confidence band, and its residuals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Vector
from thalweg.figures.style import Figure, Theme, axis, figure, listed
from thalweg.fits import FitProblem
from thalweg.fits.uncertainty import CONFIDENCE, Uncertainty

MOST_POINTS = 5_000
CURVE_POINTS = 500
CROWDED = 300
EXTREMES = 50  # Kept at each end when rows are left out, so that no outlier is hidden.
LOG_AXIS_RATIO = 300


@dataclass(frozen=True)
class Rows:
    """The rows that are drawn."""

    chosen: NDArray[np.intp]
    note: str

    @classmethod
    def of(cls, residuals: Vector) -> "Rows":
        if (m := residuals.size) <= MOST_POINTS:
            return cls(np.arange(m), "")
        order = np.argsort(residuals)
        # Every k-th row would alias periodic data.
        others = np.random.default_rng(0).choice(order[EXTREMES:-EXTREMES], MOST_POINTS - 2 * EXTREMES, replace=False)
        chosen = np.sort(np.concatenate([order[:EXTREMES], others, order[-EXTREMES:]]))
        return cls(chosen, f"{MOST_POINTS:,} of {m:,} points, including the worst fitted")


@np.errstate(all="ignore")
def fit_figure(problem: FitProblem, x: Vector, theme: Theme) -> Figure:
    """With one predictor, the data and the curve against it. Otherwise, observed against fitted values."""
    residuals = problem.residuals(x)
    rows, (across, across_axis) = Rows.of(residuals), _abscissa(problem, residuals, theme)
    observed = problem.observed
    points = _points("Data", across[rows.chosen], observed[rows.chosen], theme)
    if problem.setting.has_sigma:
        bars = {"color": _faded(theme.palette[0], 0.5), "thickness": 1, "width": 2 if problem.m <= CROWDED else 0}
        points["error_y"] = {"type": "data", "array": listed(problem.sigma[rows.chosen]), **bars}
    if len(problem.setting.predictors) == 1:
        grid = _grid(across[rows.chosen], across, logarithmic=across_axis["type"] == "log")
        curve, gradients = problem.predict(x, grid[:, None])
        fit = Uncertainty(problem, x)
        reach = fit.coverage * fit.errors_of(gradients) if fit.is_defined else np.full_like(grid, np.nan)
        data = [*_band(grid, curve - reach, curve + reach, theme), points, _line("Fit", grid, curve, theme)]
        view = _view(np.concatenate([observed, curve - reach, curve + reach, curve]), problem)
    else:
        ends = np.array([observed.min(), observed.max()])
        data, view = [points, _line("Observed = fitted", ends, ends, theme)], {}
    return figure(data, theme, across_axis, axis(problem.setting.response, theme, **view), rows.note)


@np.errstate(all="ignore")
def residual_figure(problem: FitProblem, x: Vector, theme: Theme) -> Figure:
    """Observed less fitted, in sigmas when there are any."""
    residuals = problem.residuals(x)
    rows, (across, across_axis) = Rows.of(residuals), _abscissa(problem, residuals, theme)
    title = "(Observed − fitted) / sigma" if problem.setting.has_sigma else "Observed − fitted"
    upright = axis(title, theme, zeroline=True, zerolinecolor=theme.muted, rangemode="tozero")
    points = _points("Residual", across[rows.chosen], -residuals[rows.chosen], theme)
    return figure([points], theme, across_axis, upright, rows.note, showlegend=False)


def _abscissa(problem: FitProblem, residuals: Vector, theme: Theme) -> tuple[Vector, Figure]:
    """The predictor, on a log axis if it is spread evenly over decades, or else the fitted values."""
    setting = problem.setting
    if len(setting.predictors) != 1:
        return problem.observed + residuals * problem.sigma, axis(f"Fitted {setting.response}", theme, type="linear")
    values = problem.predictors[:, 0]
    spans_decades = 0 < values.min() < values.max() / LOG_AXIS_RATIO and np.median(values) < values.max() / 10
    return values, axis(setting.predictors[0], theme, type="log" if spans_decades else "linear")


def _grid(drawn: Vector, values: Vector, *, logarithmic: bool) -> Vector:
    """Even steps, and the data's own places, where any narrow feature must lie."""
    even = (np.geomspace if logarithmic else np.linspace)(values.min(), values.max(), CURVE_POINTS)
    return np.union1d(even, np.sort(drawn)[:: 1 + drawn.size // (4 * CURVE_POINTS)])


def _view(heights: Vector, problem: FitProblem) -> Figure:
    """A range for the axis when a pole or a wild band would otherwise flatten the data."""
    bars = problem.sigma if problem.setting.has_sigma else 0.0
    low, high = float(np.min(problem.observed - bars)), float(np.max(problem.observed + bars))
    span = high - low
    if 0 < 4 * span < np.nanmax(heights) - np.nanmin(heights):
        return {"range": [low - span / 2, high + span / 2]}
    return {}


def _faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red}, {green}, {blue}, {opacity})"


def _trace(name: str, x: Vector, y: Vector) -> Figure:
    return {"type": "scatter", "name": name, "x": listed(x), "y": listed(y), "hovertemplate": "%{x:.6g}, %{y:.6g}"}


def _points(name: str, x: Vector, y: Vector, theme: Theme) -> Figure:
    size, opacity = (6, 0.9) if x.size <= CROWDED else (3, 0.5)
    marker = {"color": theme.palette[0], "size": size, "opacity": opacity}
    return _trace(name, x, y) | {"mode": "markers", "marker": marker, "legendrank": 1}


def _line(name: str, x: Vector, y: Vector, theme: Theme) -> Figure:
    return _trace(name, x, y) | {"mode": "lines", "line": {"color": theme.palette[1], "width": 2}, "legendrank": 2}


def _band(x: Vector, low: Vector, high: Vector, theme: Theme) -> list[Figure]:
    known = np.isfinite(low) & np.isfinite(high)
    if not known.any():
        return []
    outline = np.concatenate([x[known], x[known][::-1]]), np.concatenate([low[known], high[known][::-1]])
    style = {"mode": "lines", "line": {"width": 0}, "fill": "toself", "fillcolor": _faded(theme.palette[1], 0.22)}
    band = _trace(f"{CONFIDENCE:.0%} confidence band", *outline) | style
    return [band | {"hoverinfo": "skip", "hovertemplate": ""}]
