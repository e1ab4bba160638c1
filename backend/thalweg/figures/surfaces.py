"""Paths on the function's landscape: a contour map, a 3-D surface, or the curve when there is one variable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.histories import MOST_POINTS, Series
from thalweg.figures.planes import Plane, plane_for, sample, window_for
from thalweg.figures.style import Figure, Theme, axis, figure, listed, series_styles, text
from thalweg.problems.base import Problem
from thalweg.problems.views import as_minimization

LEVELS = 16
MARKERS_UP_TO = 300
TOO_COSTLY = "f is too slow to sample, so only the paths are drawn"


@dataclass(frozen=True)
class View:
    """What to show: two variables (else the principal plane), a window (else one is chosen), and its shape."""

    axes: Sequence[int] | None = None
    window: Matrix | None = None
    aspect: float = 1.3


def relief(values: Matrix, problem: Problem) -> Callable[[Matrix], Matrix]:
    """Maps f to heights in [0, 1], logarithmically above its floor, so that levels crowd into the valley."""
    if problem.maximize:
        depth = relief(-values, as_minimization(problem))
        return lambda f: depth(-f)
    known = values[np.isfinite(values)]
    low, valley, high = np.quantile(known, [0.0005, 0.02, 0.995]) if known.size else (0.0, 1.0, 1.0)
    unit = (valley - low) or (high - low) or 1.0
    top = np.log1p((high - low) / unit) or 1.0
    return lambda f: np.minimum(np.log1p(np.maximum(f - low, 0) / unit) / top, 1.1)


def ground(axes: Sequence[Vector], values: Matrix, theme: Theme, problem: Problem) -> Figure:
    return {
        "type": "contour",
        "name": "f",
        "x": axes[0].tolist(),
        "y": axes[1].tolist(),
        "z": listed(np.round(relief(values, problem)(values), 4)),
        "customdata": listed(values, 5),
        "hovertemplate": "(%{x:.4g}, %{y:.4g})<br>f = %{customdata:.5g}<extra></extra>",
        "colorscale": [[0, theme.ground[0]], [1, theme.ground[1]]],
        "contours": {"start": 1 / LEVELS / 2, "end": 1, "size": 1 / LEVELS},
        "line": {"color": "rgba(110,135,145,0.45)", "width": 0.6},
        "connectgaps": False,
        "showscale": False,
        "showlegend": False,
    }


def within_reach(coordinates: Matrix, window: Matrix) -> Matrix:
    """Points far outside the window, pulled in along their bearing: browsers cannot draw to 1e300."""
    centre, span = window.mean(axis=0), window[1] - window[0]
    offsets = np.nan_to_num((coordinates - centre) / span, posinf=1e300, neginf=-1e300)
    excess = np.abs(offsets).max(axis=1, keepdims=True) / 1e3
    return np.where(excess > 1, centre + span * (offsets / np.maximum(excess, 1)), coordinates)


def path(run: Series, style: Figure, iterations: Vector, coordinates: Matrix) -> Figure:
    return {
        "type": "scatter",
        "name": text(run.label),
        "mode": "lines+markers" if len(coordinates) <= MARKERS_UP_TO else "lines",
        **{name: listed(column) for name, column in zip("xyz", coordinates.T, strict=False)},
        "customdata": iterations.astype(int).tolist(),
        "hovertemplate": "iteration %{customdata}<br>(%{x:.6g}, %{y:.6g})",
        "meta": "path",
        **style,
    }


def stroke(name: str, x: Vector, y: Vector, **line: Any) -> Figure:
    return {"type": "scatter", "mode": "lines", "name": name, "x": listed(x), "y": listed(y), "line": line}


def landmarks(name: str, coordinates: Matrix, symbol: str, size: int, theme: Theme) -> Figure:
    return {
        "type": "scatter",
        "name": name,
        "mode": "markers",
        "x": listed(coordinates[:, 0]),
        "y": listed(coordinates[:, 1]),
        "marker": {"symbol": symbol, "size": size, "color": theme.paper, "line": {"color": theme.ink, "width": 1.6}},
        "hovertemplate": "(%{x:.6g}, %{y:.6g})",
    }


def drawn_points(run: Series) -> tuple[Vector, Matrix]:
    points = run.trace.thinned(MOST_POINTS).points
    return points[:, 0], points[:, 1:]


def framed(problem: Problem, runs: Sequence[Series], view: View) -> tuple[Plane, Matrix]:
    traces = [run.trace.thinned(MOST_POINTS) for run in runs]
    plane = plane_for(problem, traces, view.axes)
    return plane, window_for(problem, plane, traces, view.aspect) if view.window is None else view.window[
        :, : problem.n
    ]


def plane_axes(plane: Plane, window: Matrix, theme: Theme) -> list[Figure]:
    ranges = window.T.tolist()
    return [axis(name, theme, range=ends, showgrid=False) for name, ends in zip(plane.names, ranges, strict=True)]


def placement(plane: Plane) -> Figure:
    """Lets a page turn a click back into a point, for problems small enough to send one."""
    return {"origin": plane.origin.tolist(), "basis": plane.basis.tolist()} if plane.origin.size <= 1000 else {}


@np.errstate(all="ignore")
def contour_figure(problem: Problem, runs: Sequence[Series], theme: Theme, view: View | None = None) -> Figure:
    plane, window = framed(problem, runs, view or View())
    grid = sample(problem, plane, window)
    if problem.n == 1:
        return _curve(problem, runs, theme, plane, window, grid)
    data = [ground(*grid, theme, problem)] if grid else []
    if problem.minima and problem.n == 2:
        data.append(landmarks("Minimum", plane.project(np.array(problem.minima)), "star", 15, theme))
    for run, style in zip(runs, series_styles((run.method for run in runs), theme), strict=True):
        iterations, points = drawn_points(run)
        data.append(path(run, style, iterations, within_reach(plane.project(points), window)))
    starts = np.unique(plane.project(np.array([run.trace.points[0, 1:] for run in runs])), axis=0)
    data.append(landmarks("Start", starts, "circle", 12, theme))
    x, y = plane_axes(plane, window, theme)
    return figure(data, theme, x, y, plane.note if grid else TOO_COSTLY, meta=placement(plane), dragmode="pan")


def _curve(
    problem: Problem,
    runs: Sequence[Series],
    theme: Theme,
    plane: Plane,
    window: Matrix,
    grid: tuple[list[Vector], Matrix] | None,
) -> Figure:
    xs, values = (grid[0][0], grid[1]) if grid else (window[:, 0], np.full(2, np.nan))
    starts = np.array([[run.trace.points[0, 1], run.trace["f"][0]] for run in runs])
    heights = np.append(
        np.nanquantile(values, [0.002, 0.98]), starts[0, 1] if window[0] <= starts[0, 0] <= window[1] else np.nan
    )
    low, high = (np.nanmin(heights), np.nanmax(heights)) if np.isfinite(heights).any() else (0.0, 0.0)
    margin = 0.08 * (high - low) or 1e-6 * abs(high) or 1.0
    window = np.column_stack([window, [low - margin, high + margin]])
    data = [stroke("f", xs, values, color=theme.muted, width=1.5)]
    for run, style in zip(runs, series_styles((run.method for run in runs), theme), strict=True):
        iterations, points = drawn_points(run)
        f = np.interp(iterations, run.trace["iteration"], run.trace["f"])
        data.append(path(run, style, iterations, within_reach(np.column_stack([points, f]), window)))
    data.append(landmarks("Start", np.unique(starts, axis=0), "circle", 12, theme))
    x, y = axis(plane.names[0], theme, range=window[:, 0].tolist()), axis("f", theme, range=window[:, 1].tolist())
    return figure(data, theme, x, y, meta=placement(plane), dragmode="pan")


@np.errstate(all="ignore")
def surface_figure(problem: Problem, runs: Sequence[Series], theme: Theme, view: View | None = None) -> Figure:
    plane, window = framed(problem, runs, view or View())
    if problem.n == 1 or not (grid := sample(problem, plane, window, 70)):
        return contour_figure(problem, runs, theme, view)
    (xs, ys), values = grid
    height = relief(values, problem)
    data = [
        {
            "type": "surface",
            "x": xs.tolist(),
            "y": ys.tolist(),
            "z": listed(np.round(height(values), 4)),
            "colorscale": [[0, "#e9efe6"], [1, "#5f8494"]],
            "opacity": 0.9,
            "showscale": False,
            "hoverinfo": "skip",
        }
    ]
    for run, style in zip(runs, series_styles((run.method for run in runs), theme), strict=True):
        iterations, points = drawn_points(run)
        flat = plane.project(points)
        flat[((flat < window[0]) | (flat > window[1])).any(axis=1)] = np.nan
        z = height(np.interp(iterations, run.trace["iteration"], run.trace["f"])) + 0.015
        lifted = {
            "type": "scatter3d",
            "line": style["line"] | {"width": 5},
            "marker": style["marker"] | {"size": 2.5, "symbol": "circle"},
        }
        data.append(path(run, lifted, iterations, np.column_stack([flat, z])))
    sides = [(name, {"range": ends}) for name, ends in zip(plane.names, window.T.tolist(), strict=True)]
    sides.append(("f, log scale", {"showticklabels": False}))
    scene = {
        f"{k}axis": {"title": {"text": text(name)}, "gridcolor": theme.grid, **more}
        for k, (name, more) in zip("xyz", sides, strict=True)
    }
    scene["zaxis"]["autorange"] = "reversed" if problem.maximize else True  # A maximum is drawn as a peak.
    scene |= {"aspectratio": {"x": 1.2, "y": 1.2, "z": 0.7}, "camera": {"eye": {"x": -1.0, "y": -1.65, "z": 1.25}}}
    return figure(data, theme, {"visible": False}, {"visible": False}, plane.note, scene=scene)
