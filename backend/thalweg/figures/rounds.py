"""One iteration of a global search. It has no one step, and its iterate is only the best point so far."""

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.maps.marks import stroke
from thalweg.figures.planes import violations
from thalweg.figures.style import Figure, Theme, axis, figure
from thalweg.figures.surfaces import scene_at
from thalweg.problems.base import Problem
from thalweg.solvers.trace import Trace

RECENT = 60  # Iterations of a walker that are shown.
RECENT_BOUNDS = 6  # A bound closes so fast that earlier ones would flatten the latest.


def round_figure(problem: Problem, trace: Trace, iteration: int, theme: Theme, shade: str) -> Figure:
    scene = scene_at(trace, iteration)
    if "bound" not in scene and len(members := scene.get("population", np.zeros(0))) > 1 and not problem.is_costly:
        earlier = scene_at(trace, iteration - 1).get("population")
        return _generation(problem, members, None if earlier is members else earlier, theme, shade)
    return _progress(problem, trace, iteration, RECENT_BOUNDS if "bound" in scene else RECENT, theme, shade)


def _dotted(name: str, x: Vector, f: Vector, shade: str, mode: str = "lines+markers") -> Figure:
    marks = {"mode": mode, "marker": {"size": 5, "color": shade}, "hovertemplate": "f = %{y:.8g}"}
    return stroke(name, x, f, color=shade, width=1.5) | marks


def _generation(problem: Problem, members: Matrix, earlier: Matrix | None, theme: Theme, shade: str) -> Figure:
    """A population's members, ranked beside those of the iteration before."""

    def ranked(name: str, points: Matrix, colour: str) -> Figure:
        sign = -1.0 if problem.maximize else 1.0
        f = sign * np.sort(sign * problem.values(problem.region.project(points)))
        return _dotted(name, np.arange(1.0, f.size + 1), f, colour)

    before = [] if earlier is None else [ranked("The one before", earlier, theme.muted)]
    return figure([ranked("This generation", members, shade), *before], theme, axis("Rank", theme), axis("f", theme))


def _progress(problem: Problem, trace: Trace, iteration: int, recent: int, theme: Theme, shade: str) -> Figure:
    """The best value lately, with the proved bound that closes on it, or the walker that tries to beat it."""
    iterations = trace["iteration"]
    rows = np.flatnonzero(iterations <= iteration)[-recent:]
    data = [_dotted("Best so far", iterations[rows], np.where(violations(trace), np.nan, trace["f"])[rows], shade)]
    scenes = {k: trace.scenes[k] for k in iterations[rows].astype(int).tolist() if k in trace.scenes}
    if bounds := {k: float(scene["bound"]) for k, scene in scenes.items() if "bound" in scene}:
        values = np.array(list(bounds.values())) * (-1 if problem.maximize else 1)
        data.append(_dotted("Proved bound", np.array(list(bounds), dtype=float), values, theme.ink))
    walked = {k: scene["population"][0] for k, scene in scenes.items() if len(scene.get("population", ())) == 1}
    if walked and not problem.is_costly:
        f = problem.values(problem.region.project(np.array(list(walked.values()))))
        data.append(_dotted("Current point", np.array(list(walked), dtype=float), f, theme.muted, "markers"))
    ticks = {"dtick": 1} if np.ptp(iterations[rows]) < 8 else {}
    return figure(data, theme, axis("Iteration", theme, **ticks), axis("f", theme, nticks=5))
