"""One step of a trust-region method: the region, the model's contours and the ratio."""

from collections.abc import Mapping

import numpy as np

from thalweg.arrays import Matrix, Vector, norm
from thalweg.figures.histories import Series
from thalweg.figures.maps.ground import ground
from thalweg.figures.maps.marks import LIMIT_COLOUR, landmarks, stroke
from thalweg.figures.maps.survey import Survey
from thalweg.figures.planes import Plane, variable_plane
from thalweg.figures.style import Figure, Theme, axis, figure
from thalweg.figures.surfaces import has_equal_scales, plane_axes
from thalweg.problems.base import Problem
from thalweg.solvers.methods.least_squares import column_norms

ROUND_REGIONS = ("trust-region", "dogleg", "steihaug", "sr1")


def region_figure(
    problem: Problem,
    run: Series,
    before: Vector,
    after: Vector,
    row: Mapping[str, float],
    theme: Theme,
    aspect: float,
    shade: str,
) -> Figure:
    gradient, radius = problem.gradient(before), row["radius"]
    moved = (after != before).any()
    note = f"Radius {radius:.3g}, ratio {row['ratio']:.3g}: step {'accepted' if moved else 'rejected'}".replace(
        "nan", "undefined"
    )
    if not moved:
        after = run.trace.scenes.get(int(row["iteration"]), {}).get("trial", after)
    if problem.n == 1:
        return _interval(problem, run, before, after, radius, note, theme, shade, is_refused=not moved)
    plane = _step_plane(problem, before, after - before, gradient)
    centre, basis = plane.project(before[None])[0], plane.basis
    model_name, bend, metric = _model(problem, run, before, basis, row["iteration"])
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 121)).view(float).reshape(-1, 2)
    edge = None if metric is None else radius * circle / np.sqrt(((circle @ metric) * circle).sum(axis=1))[:, None]
    reach = (
        np.full(2, norm(after - before) or 1e-2 * (norm(before) or 1.0)) if edge is None else np.abs(edge).max(axis=0)
    )
    span = 1.35 * (
        max(reach[0] / aspect, reach[1]) * np.array([aspect, 1.0]) if reach.max() < 30 * reach.min() else reach
    )
    window = np.array([centre - span, centre + span])
    data = []
    if (survey := Survey(problem, plane, window, 70)).axes:
        offsets = np.stack(np.meshgrid(*survey.axes), axis=-1) - centre
        model = offsets @ (basis @ gradient) + 0.5 * ((offsets @ bend) * offsets).sum(axis=-1)
        levels = {"start": 0.1, "end": 1, "size": 0.125, "coloring": "none"}
        dashed = {
            "name": model_name,
            "contours": levels,
            "line": {"color": shade, "width": 1, "dash": "dot"},
            "showlegend": True,
        }
        data = [ground(survey.axes, values, theme, maximize=problem.maximize) for values in (survey.f, model)]
        data[1] |= dashed | {"customdata": None, "hoverinfo": "skip", "hovertemplate": None}
    if edge is not None:
        data.append(stroke("Region", *(centre + edge).T, color=shade))
    ends = plane.project(np.array([before, after]))
    if moved:
        data.append(stroke("Step", *ends.T, color=shade, width=3))
    elif (after != before).any():
        data.append(_refused(ends))
    data.append(landmarks("x", centre[None], "circle", 10, theme) | {"showlegend": False})
    x, y = plane_axes(plane.names, window, theme)
    meta = {"has_equal_scales": has_equal_scales(window, aspect)}
    return figure(data, theme, x, y, note + "; a slice" * (problem.n > 2), meta=meta)


def _refused(ends: Matrix) -> Figure:
    cross = {"symbol": "x", "size": [0, 11], "color": LIMIT_COLOUR, "opacity": 1, "line": {"width": 0}}
    line = stroke("Rejected trial", ends[:, 0], ends[:, 1], color=LIMIT_COLOUR, width=2, dash="dash")
    return line | {"mode": "lines+markers", "marker": cross}


def _interval(
    problem: Problem,
    run: Series,
    before: Vector,
    after: Vector,
    radius: float,
    note: str,
    theme: Theme,
    shade: str,
    *,
    is_refused: bool,
) -> Figure:
    name, bend, metric = _model(problem, run, before, np.eye(1), 0)
    reach = radius if metric is not None else norm(after - before) or 1e-2 * (norm(before) or 1.0)
    offsets, (f, gradient) = np.linspace(-1.4 * reach, 1.4 * reach, 141), problem.value_and_gradient(before)
    xs = before + offsets
    model = f + gradient * offsets + 0.5 * bend[0] * offsets**2
    inside = problem.region.project(xs[:, None])
    ends = np.array([[x[0], problem.value(x)] for x in (before, after)])
    data = [
        stroke("f", xs, np.where(inside[:, 0] == xs, problem.values(inside), np.nan), color=theme.ink),
        stroke(name, xs, model, color=shade, dash="dot"),
        *[_refused(ends)] * bool(is_refused and after != before),
        landmarks("x" if is_refused else "Before and after", ends[: 2 - is_refused], "circle", 10, theme),
    ]
    if metric is not None:
        data.insert(
            0,
            stroke("Region", xs, np.where(np.abs(offsets) <= radius, model, np.nan), color=shade, width=9)
            | {"opacity": 0.3},
        )
    return figure(data, theme, axis(problem.variables[0], theme), axis("f", theme), note)


def _step_plane(problem: Problem, x: Vector, step: Vector, gradient: Vector) -> Plane:
    if problem.n == 2:
        return variable_plane(problem, x, (0, 1))
    first = step if step.any() else -gradient
    basis, triangle = np.linalg.qr(np.column_stack([first, -gradient]))
    return Plane(x, (basis * np.where(triangle.diagonal() < 0, -1, 1)).T, ["Along the step", "Across it"])


def _model(
    problem: Problem, run: Series, x: Vector, basis: Matrix, iteration: float
) -> tuple[str, Matrix, Matrix | None]:
    """The model's name and curvature in the plane, and the norm of its region where the trace determines that."""
    if run.method == "levenberg-marquardt":
        earlier = run.trace.points[run.trace.points[:, 0] < iteration, 1:]
        scale = None
        if len(earlier) * problem.n * (problem.m or 1) <= 5e7 and 0 < len(earlier) == iteration:
            norms = np.array([column_norms(problem.jacobian(point)) for point in earlier])
            scale = np.maximum(norms.max(axis=0), norms[0] == 0) * basis
        slopes = problem.jacobian(x) @ basis.T
        return "Gauss-Newton model", 2 * slopes.T @ slopes, None if scale is None else scale @ scale.T
    bend = basis @ np.array([problem.hessian_product(x, direction) for direction in basis]).T
    name = "Newton's model, for comparison" if run.method in ("sr1", "auto") else "Quadratic model"
    return name, bend, np.eye(2) if run.method in ROUND_REGIONS else None
