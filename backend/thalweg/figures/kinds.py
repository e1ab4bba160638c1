"""The figures that any run has, by name."""

from collections.abc import Sequence
from typing import Literal

from thalweg.errors import InputError
from thalweg.figures import histories
from thalweg.figures.fits.canvas import Look
from thalweg.figures.fits.curves import fit_figure, residual_figure
from thalweg.figures.histories import Series
from thalweg.figures.shapes import shape_figure, shape_of, sparsity_figure
from thalweg.figures.solids import surface_figure
from thalweg.figures.steps import Options, step_figure
from thalweg.figures.style import Figure, Theme, series_styles
from thalweg.figures.surfaces import View, contour_figure
from thalweg.fits import Fit
from thalweg.problems.base import Problem

History = Literal["gradient-norm", "f", "step-length", "radius", "violation", "multipliers", "bound"]
Kind = Literal["overview", "contour", "surface", "shape", "sparsity", History, "step", "fit", "residuals"]


def draw(
    kind: Kind,
    problem: Problem,
    runs: Sequence[Series],
    theme: Theme,
    view: View,
    options: Options,
    iteration: int | None,
) -> Figure:
    """Some kinds show the run in focus alone; `options` are its method's. No iteration means the end, or step 1."""
    run = runs[view.focus]
    if kind == "overview":
        kind = "shape" if shape_of(problem) else "contour"
    match kind:
        case "contour":
            return contour_figure(problem, runs, theme, view, iteration)
        case "surface":
            return surface_figure(problem, runs, theme, view)
        case "shape":
            return shape_figure(problem, runs, theme, view.focus, iteration)
        case "sparsity":
            return sparsity_figure(problem, theme)
        case "step":
            shade = series_styles((run.method for run in runs), theme)[view.focus]["line"]["color"]
            return step_figure(problem, run, options, 1 if iteration is None else iteration, theme, view.aspect, shade)
        case "fit" | "residuals":
            if not isinstance(problem, Fit):
                raise InputError("kind", f"Only a curve fit has the figure {kind}.")
            return (fit_figure if kind == "fit" else residual_figure)(problem.at(run.trace.points[-1, 1:]), Look(theme))
    return _history(kind, problem, runs, theme, view.focus)


def _history(kind: History, problem: Problem, runs: Sequence[Series], theme: Theme, focus: int) -> Figure:
    match kind:
        case "gradient-norm":
            title = "KKT error" if problem.region.parts else "Gradient norm ‖g‖"
            return histories.column_history("gradient_norm", title, runs, theme)
        case "f":
            return histories.gap_history(problem, runs, theme)
        case "step-length":
            return histories.step_history(runs, theme)
        case "radius":
            return histories.column_history("radius", "Trust radius Δ", runs, theme)
        case "violation":
            return histories.column_history("violation", "Largest violation", runs, theme)
        case "multipliers":
            return histories.multiplier_history(problem, runs[focus], theme)
        case "bound":
            return histories.bound_history(runs, theme)
