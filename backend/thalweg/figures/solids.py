"""The landscape in three dimensions. Height is f itself, so a bowl is a bowl; colour brings out the valley."""

from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.histories import Series
from thalweg.figures.maps.ground import relief
from thalweg.figures.maps.limits import limits_of
from thalweg.figures.maps.marks import LIMIT_COLOUR
from thalweg.figures.maps.survey import Survey
from thalweg.figures.shapes import shape_of
from thalweg.figures.style import Figure, Theme, figure, listed, series_styles, text
from thalweg.figures.surfaces import View, contour_figure, drawn_points, framed, path
from thalweg.problems.base import Problem

SIDE = 70
SHOWN = 0.8  # The share of the ground that is shown at least. Steep walls are cut off, or they would flatten the rest.
CLEARANCE = 0.012  # Lines hover by this share of the height, or the surface would hide parts of them.


def _range(values: Matrix, starts: Vector) -> tuple[float, float]:
    """Of f for a minimization: from the floor to above the starts."""
    known = values[np.isfinite(values)]
    if not known.size:
        return 0.0, 1.0
    low, most, top = np.quantile(known, [0.0005, SHOWN, 1.0])
    high = min(max(most, low + 1.15 * (starts.max() - low)), top)
    return float(low), float(high if high > low else low + (abs(low) or 1.0))


def _ticks(low: float, high: float) -> Vector:
    """Round values between the two."""
    rough = (high - low) / 5
    unit = next(step for step in 10.0 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10, np.inf]) if step >= rough)
    ticks: Vector = np.arange(np.ceil(low / unit), np.floor(high / unit) + 1) * unit + 0.0
    return ticks


@np.errstate(all="ignore")
def surface_figure(problem: Problem, runs: Sequence[Series], theme: Theme, view: View | None = None) -> Figure:
    plane, window = framed(problem, runs, view or View())
    if problem.n == 1 or not (survey := Survey(problem, plane, window, SIDE)).axes:
        return contour_figure(problem, runs, theme, view)
    sign = -1.0 if problem.maximize else 1.0
    starts = np.array([run.trace["f"][0] for run in runs])
    low, high = sorted(sign * end for end in _range(sign * survey.f, sign * starts))

    def height(f: Matrix) -> Matrix:
        """From 0 to 1, since graphics cards hold only seven digits."""
        shares: Matrix = (f - low) / (high - low)
        return shares.clip(-1e3, 1e3).round(5)

    def lifted(flat: Matrix, f: Vector) -> Matrix:
        is_shown = ((window[0] <= flat) & (flat <= window[1])).all(axis=1, keepdims=True)
        return np.where(is_shown, np.column_stack([flat, height(f) + CLEARANCE]), np.nan)

    levels = {"show": True, "start": 0.05, "end": 1, "size": 0.1, "color": "#6e8791", "width": 1}
    data = [
        {
            "type": "surface",
            "x": survey.axes[0].tolist(),
            "y": survey.axes[1].tolist(),
            "z": listed(height(survey.f)),
            "surfacecolor": listed(np.round(relief(survey.f, maximize=problem.maximize)(survey.f), 3)),
            "colorscale": [[0, "#f4f6ec"], [1, "#5f8494"]],
            "contours": {"z": levels},
            "opacity": 0.92,
            "showscale": False,
            "hoverinfo": "skip",
        }
    ]
    for run, style in zip(runs, series_styles((run.method for run in runs), theme), strict=True):
        iterations, points, f = drawn_points(run)
        raised = {
            "type": "scatter3d",
            "line": style["line"] | {"width": 5},
            "marker": style["marker"] | {"size": 2.5, "symbol": "circle"},
        }
        data.append(path(run, raised, iterations, lifted(plane.project(points), f)))
    for limit in limits_of(survey, (0.0, 1.0)) if problem.region.parts else ():
        for line in () if limit.is_bound else limit.lines:  # The surface itself ends at the bounds.
            places = lifted(line, problem.values(problem.region.project(plane.lift(line))))
            edge = {"type": "scatter3d", "mode": "lines", "name": text(limit.name), "showlegend": False}
            edge |= {"line": {"color": LIMIT_COLOUR, "width": 4}, "hoverinfo": "name"}
            data.append(edge | dict(zip("xyz", map(listed, places.T), strict=True)))
    ticks = _ticks(low, high) if np.isfinite(high - low) else np.zeros(0)
    upright = {"range": [-0.02, 1.03], "tickvals": listed(height(ticks)), "ticktext": [f"{f:.10g}" for f in ticks]}
    sides = [
        *((name, {"range": ends}) for name, ends in zip(plane.names, window.T.tolist(), strict=True)),
        ("f", upright),
    ]
    scene: Figure = {
        f"{k}axis": {"title": {"text": text(name)}, "gridcolor": theme.grid, "zeroline": False, **more}
        for k, (name, more) in zip("xyz", sides, strict=True)
    }
    scene |= {"aspectratio": {"x": 1.1, "y": 1.1, "z": 0.7}, "camera": {"eye": {"x": -1.05, "y": -1.7, "z": 1.45}}}
    meta = {"kind": "surface", "has_shape": bool(shape_of(problem))}
    return figure(data, theme, {"visible": False}, {"visible": False}, plane.note, scene=scene, meta=meta)
