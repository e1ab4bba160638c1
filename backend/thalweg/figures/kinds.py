"""The figures that any run has, by name."""

from collections.abc import Sequence
from typing import Literal

from thalweg.errors import InputError
from thalweg.figures.fits.canvas import Look
from thalweg.figures.fits.curves import fit_figure, residual_figure
from thalweg.figures.histories import Series, column_history, gap_history, step_history
from thalweg.figures.steps import Options, step_figure
from thalweg.figures.style import Figure, Theme
from thalweg.figures.surfaces import View, contour_figure, surface_figure
from thalweg.fits import Fit
from thalweg.problems.base import Problem

Kind = Literal["contour", "surface", "gradient-norm", "f", "step-length", "radius", "step", "fit", "residuals"]


def draw(
    kind: Kind, problem: Problem, runs: Sequence[Series], theme: Theme, view: View, options: Options, iteration: int
) -> Figure:
    """`step`, `fit` and `residuals` show the first run alone; `options` are its method's."""
    match kind:
        case "contour":
            return contour_figure(problem, runs, theme, view)
        case "surface":
            return surface_figure(problem, runs, theme, view)
        case "gradient-norm":
            return column_history("gradient_norm", "Gradient norm ‖g‖", runs, theme)
        case "f":
            return gap_history(problem, runs, theme)
        case "step-length":
            return step_history(runs, theme)
        case "radius":
            return column_history("radius", "Trust radius Δ", runs, theme)
        case "step":
            return step_figure(problem, runs[0], options, iteration, theme, view.aspect)
    if not isinstance(problem, Fit):
        raise InputError("kind", f"Only a curve fit has the figure {kind}.")
    return (fit_figure if kind == "fit" else residual_figure)(problem.at(runs[0].trace.points[-1, 1:]), Look(theme))
