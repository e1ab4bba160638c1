"""Paths on the function's landscape: a contour map, or the curve when there is one variable."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from zlib import crc32

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.histories import MOST_POINTS, Series
from thalweg.figures.maps import limits, merits, searches
from thalweg.figures.maps.forces import Balance
from thalweg.figures.maps.ground import ground
from thalweg.figures.maps.marks import caption, landmarks, stroke, within_reach
from thalweg.figures.maps.survey import FINEST, Survey, remembered
from thalweg.figures.maps.windows import window_for
from thalweg.figures.planes import SEARCHING, Plane, best_of, plane_for, settles
from thalweg.figures.shapes import shape_of
from thalweg.figures.style import Figure, Theme, axis, figure, listed, series_styles, text
from thalweg.problems.base import Problem
from thalweg.solvers.trace import Scene, Trace

MARKERS_UP_TO = 300
NEARLY_EQUAL = 1.35  # Scales within this factor of each other were meant to be equal.
TOO_COSTLY = "f is too slow to sample, so only the paths are drawn"
MOVING = SEARCHING | {"penalty", "barrier", "linearised", "restoring", "covariance"}  # Scenes that change the map.


@dataclass(frozen=True)
class View:
    """What to show: two variables (else the principal plane), a window (else one is chosen), and its shape."""

    axes: Sequence[int] | None = None
    window: Matrix | None = None
    aspect: float = 1.3
    focus: int = 0  # The run that is meant, in a figure of one run among several.
    ground: int | None = None  # The number of a ground that the viewer has already, and need not be sent.
    rough: bool = False  # Any other ground may be coarse, since the next will replace it at once.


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


def drawn_points(run: Series, until: int | None = None) -> tuple[Vector, Matrix, Vector]:
    """Iterations, with x and f at each."""
    points = run.trace.thinned(MOST_POINTS).points
    points = points if until is None else points[points[:, 0] <= until]
    return points[:, 0], points[:, 1:], np.interp(points[:, 0], run.trace["iteration"], run.trace["f"])


def framed(problem: Problem, runs: Sequence[Series], view: View) -> tuple[Plane, Matrix]:
    traces = [run.trace.thinned(MOST_POINTS) for run in runs]
    plane = plane_for(problem, traces, view.axes)
    if view.window is None:
        return plane, window_for(problem, plane, traces, view.aspect)
    return plane, view.window[:, : problem.n]


def plane_axes(names: Sequence[str], window: Matrix, theme: Theme, *, showgrid: bool = False) -> list[Figure]:
    return [
        axis(name, theme, range=ends, showgrid=showgrid) for name, ends in zip(names, window.T.tolist(), strict=True)
    ]


def has_equal_scales(window: Matrix, aspect: float) -> bool:
    width, height = window[1] - window[0]
    return bool(1 / NEARLY_EQUAL < width / height / aspect < NEARLY_EQUAL)


def scene_at(trace: Trace, iteration: int | None) -> Scene:
    """The scene of an iteration, or the one before it if they were thinned. The start borrows the first step's."""
    if iteration is None or not trace.scenes:
        return {}
    kept, iteration = np.array(list(trace.scenes)), max(iteration, 1)
    stride, earlier = np.diff(kept).min(initial=iteration), kept[kept <= iteration]
    return trace.scenes[int(earlier[-1])] if earlier.size and iteration - earlier[-1] < stride else {}


@lru_cache(maxsize=2)
def _backdrop(survey: Survey, theme: Theme) -> Figure:
    if survey.problem.n == 1:
        return stroke("f", survey.axes[0], survey.f, color=theme.muted, width=1.5)
    return ground(survey.axes, survey.f, theme, maximize=survey.problem.maximize, covered=survey.is_outside)


class Map:
    """The layers of one picture, from the ground up. With an iteration it shows that moment, and else the outcome."""

    def __init__(
        self, problem: Problem, runs: Sequence[Series], theme: Theme, view: View, iteration: int | None, finest: int
    ) -> None:
        self.problem, self.runs, self.theme, self.view, self.iteration = problem, runs, theme, view, iteration
        self.plane, window = framed(problem, runs, view)
        self.survey = remembered(Survey(problem, self.plane, window, finest))
        self.styles = series_styles((run.method for run in runs), theme)
        self.scenes = [scene_at(run.trace, iteration) for run in runs]
        self.window = window if problem.n > 1 else np.column_stack([window, self._heights()])
        self.limits = limits.limits_of(self.survey, tuple(self.window[:, 1])) if problem.region.parts else []

    def _heights(self) -> Vector:
        """The range of a curve."""
        (left, right), traces = self.survey.window[:, 0], [run.trace for run in self.runs]
        ends = [(traces[0], 0), *((trace, -1) for trace in traces if settles(trace))]
        marked = [trace["f"][k] for trace, k in ends if left <= trace.points[k, 1] <= right]
        known = self.survey.f[np.isfinite(self.survey.f)] if self.survey.axes else np.zeros(0)
        heights = [*(np.quantile(known, [0.002, 0.98]) if known.size else ()), *marked]
        low, high = min(heights, default=0.0), max(heights, default=0.0)
        margin = 0.08 * (high - low) or 1e-6 * abs(high) or 1.0
        return np.array([low - margin, high + margin])

    def flatten(self, points: Matrix, f: Vector | None = None) -> Matrix:
        if self.problem.n > 1:
            return within_reach(self.plane.project(points), self.window)
        f = self.problem.values(self.problem.region.project(points)) if f is None else f
        return within_reach(np.column_stack([points, f]), self.window)

    @cached_property
    def leader(self) -> int:
        """The run whose moment the ground shows: the one in focus if it has a scene, else the first that has."""
        order = (self.view.focus, *range(len(self.runs)))
        return next((k for k in order if not MOVING.isdisjoint(self.scenes[k])), 0)

    def ground(self) -> list[Figure]:
        survey, theme, scene = self.survey, self.theme, self.scenes[self.leader]
        if not survey.axes:
            return []
        if not merits.has_merit(scene):
            backdrop = {} if self.view.ground == self.number else _backdrop(survey, theme)
            return [backdrop | {"meta": "ground"}, *limits.shading(self.limits, theme)]
        name, values = merits.merit_name(scene)[0], merits.merit_values(survey, scene)
        if self.problem.n == 1:
            curve = stroke(name, survey.axes[0], values, **self.styles[self.leader]["line"] | {"dash": "dot"})
            return [*limits.shading(self.limits, theme), _backdrop(survey, theme), curve | {"showlegend": False}]
        walled = survey.is_outside | (np.isnan(values) & np.isfinite(survey.f))
        shaded = ground(survey.axes, values, theme, maximize=self.problem.maximize, covered=walled, name=name)
        return [shaded, *limits.shading(self.limits, theme, is_walled="barrier" in scene, veil=0)]

    def methods(self) -> list[Figure]:
        """What the methods hold besides x."""
        drawn, heights = [], self.window[:, 1]
        for run, scene, style in zip(self.runs, self.scenes, self.styles, strict=True):
            shade, earlier = style["line"]["color"], scene_at(run.trace, self.iteration and self.iteration - 1)
            drawn += searches.search_layers(scene, earlier, self.plane, self.flatten, heights, shade, self.theme)
            if "linearised" in scene and self.survey.axes and scene is self.scenes[self.leader]:
                drawn += merits.linearized(self.survey, scene["linearised"], heights, shade)
        if self.problem.n > 1 and self.problem.region.parts:
            paths = (merits.central_path(self.problem, run.trace, self.window) for run in self.runs)
            if (centres := next(filter(len, paths), None)) is not None:
                drawn.append(
                    stroke("Central path", *self.flatten(centres).T, color=self.theme.ink, width=1.5, dash="dot")
                )
        return drawn

    def caption(self) -> list[Figure]:
        scene = self.scenes[self.leader]
        words = searches.search_caption(scene, maximize=self.problem.maximize)
        if merits.has_merit(scene):
            words = ", ".join(merits.merit_name(scene))
        elif "linearised" in scene:
            words = "The constraints as linearized for this step"
        elif "restoring" in scene:
            words = "Restoring feasibility: f is set aside"
        return [caption(words, self.theme)] if words else []

    def paths(self) -> list[Figure]:
        problem, drawn = self.problem, []
        if problem.minima and problem.n == 2:
            drawn.append(landmarks("Minimum", self.flatten(np.array(problem.minima)), "star", 15, self.theme))
        for k, (run, style) in enumerate(zip(self.runs, self.styles, strict=True)):
            iterations, points, f = drawn_points(run, self.iteration)
            drawn.append(path(run, style, iterations, self.flatten(points, f)) | {"uid": f"path{k}"})
        return drawn

    def starts(self) -> Figure:
        points, f = zip(*((run.trace.points[0, 1:], run.trace["f"][0]) for run in self.runs), strict=True)
        places = np.unique(self.flatten(np.array(points), np.array(f)), axis=0)
        return landmarks("Start", places, "circle", 12, self.theme) | {"uid": "path-start"}

    @cached_property
    def number(self) -> int:
        """It changes whenever the ground or the region would look different."""
        survey = self.survey
        sampled = (*survey.axes, survey.f, survey.constraints) if survey.axes else ()
        tables = (self.window, *sampled, *(limit.excess for limit in self.limits))
        look = f"{self.theme.paper} {self.problem.maximize}".encode()
        return crc32(look + b"".join(map(np.ndarray.tobytes, tables)))

    def meta(self) -> Figure:
        """For a page: whether the ground has changed, whether it follows the player, and what point a click means."""
        plane = self.plane
        moves = any(not MOVING.isdisjoint(scene) for run in self.runs for scene in run.trace.scenes.values())
        found: Figure = {"kind": "contour", "ground": self.number, "moves": moves, "axes": plane.variables}
        found["has_equal_scales"] = self.problem.n > 1 and has_equal_scales(self.window, self.view.aspect)
        found["has_shape"] = bool(shape_of(self.problem))
        if plane.origin.size <= 1000:
            found |= {"origin": plane.origin.tolist(), "basis": plane.basis.tolist()}
        return found

    def _trodden(self) -> Matrix:
        """Places along the whole paths, which a label should not hide."""
        (left, _), (right, top) = self.window
        places = [np.linspace([left, top], [(left + right) / 2, top], 6)]  # A moment's caption goes there.
        for _, points, f in map(drawn_points, self.runs):
            corners, shares = self.flatten(points, f), np.linspace(0, min(len(points) - 1, 30), 120)
            places += [
                np.column_stack([np.interp(shares, range(len(points)), side) for side in corners.T]),
                corners[-1],
            ]
        return np.vstack(places)

    def figure(self) -> Figure:
        problem, theme, traces = self.problem, self.theme, [run.trace for run in self.runs]
        best = best_of(traces) if self.limits else None
        balance = Balance.at_end_of(problem, best) if best else None
        active = balance.active(self.limits) if balance else []
        is_over = self.iteration is None
        (width, height), aspect = self.window[1] - self.window[0], self.view.aspect
        aspect = width / height if has_equal_scales(self.window, aspect) else aspect
        arrows, labels = balance.arrows(self.window, aspect, theme) if balance and is_over else ([], [])
        busy = (
            np.vstack([self._trodden(), *([note["x"], note["y"]] for note in labels)]) if self.limits else np.zeros(0)
        )
        labels += limits.names(self.limits, active, self.window, busy, theme) + self.caption()
        minima = searches.numbered_minima(traces, self.flatten, theme, maximize=problem.maximize) if is_over else []
        data = [*self.ground(), *limits.boundaries(self.limits, active, theme), *self.methods(), *self.paths()]
        x, y = plane_axes([*self.plane.names, "f"][:2], self.window, theme, showgrid=problem.n == 1)
        note = self.plane.note if self.survey.axes else TOO_COSTLY
        more = {"annotations": labels, "meta": self.meta(), "dragmode": "pan"}
        # Plotly would hand a nameless layer the name of a path that once stood in its place.
        layers = [{"uid": f"layer{k}"} | layer for k, layer in enumerate([*data, *arrows, *minima, self.starts()])]
        return figure(layers, theme, x, y, note, **more)


@np.errstate(all="ignore")
def contour_figure(
    problem: Problem, runs: Sequence[Series], theme: Theme, view: View | None = None, iteration: int | None = None
) -> Figure:
    view = view or View()
    drawn = Map(problem, runs, theme, view, iteration, FINEST)
    if view.rough and drawn.number != view.ground:
        drawn = Map(problem, runs, theme, view, iteration, FINEST // 2)
    return drawn.figure()
