"""A fit's data with its curve and bands, and its residuals."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from textwrap import wrap

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.fits.canvas import CROWDED, Abscissa, Look, faded, group_style
from thalweg.figures.style import Figure, axis, figure, listed, text
from thalweg.fits.data import Indices
from thalweg.fits.inference.predictions import curve_at, data_places, heights
from thalweg.fits.inference.uncertainty import CONFIDENCE, Uncertainty
from thalweg.fits.problem import Part, joined
from thalweg.fits.records import with_error
from thalweg.fits.report import outliers
from thalweg.fits.squares import Deviations

MOST_POINTS = 5_000
MOST_GROUPS = 24
MOST_BANDS = 6  # Of groups.
MOST_LABELLED = 12  # Parameters written on the figure.
CURVE_POINTS = 500
EXTREMES = 50  # Kept at each end when rows are left out, so that no outlier is hidden.
LABEL_WIDTH = 30
LETTER, AREA = (6.3, 14.5), (480, 270)  # In pixels: one letter of a label, and a usual plot.


def thinned(residuals: Vector) -> Indices:
    if residuals.size <= MOST_POINTS:
        return np.arange(residuals.size)
    order = np.argsort(residuals)
    # Every k-th row would alias periodic data.
    others = np.random.default_rng(0).choice(order[EXTREMES:-EXTREMES], MOST_POINTS - 2 * EXTREMES, replace=False)
    return np.sort(np.concatenate([order[:EXTREMES], others, order[-EXTREMES:]]))


def grid_over(places: Vector, *, logarithmic: bool, count: int = CURVE_POINTS) -> Vector:
    """Even steps, and the data's own places, where any narrow feature must lie."""
    places = places[places > 0] if logarithmic and (places > 0).any() else places
    even = (np.geomspace if logarithmic and places.min() > 0 else np.linspace)(places.min(), places.max(), count)
    return np.union1d(even, np.sort(places[:: 1 + places.size // (4 * count)]))


@dataclass
class Scene:
    """The rows that are drawn, and where."""

    fit: Uncertainty
    look: Look
    is_fitted: bool = True  # If not, the data stand alone or beside a guess.

    def __post_init__(self) -> None:
        problem = self.fit.problem
        self.setting, self.parts = problem.setting, problem.parts[:MOST_GROUPS]
        self.has_curve = len(self.setting.predictors) == 1
        self.owners = np.repeat(np.arange(len(self.parts)), [len(part.sample) for part in self.parts])
        self.observed, self.sigma = (joined([part.plain.rows[:, k] for part in self.parts]) for k in (-2, -1))
        self.lines = np.concatenate([part.sample.lines for part in self.parts])
        self.chosen = thinned(self.fit.standard[: self.owners.size] if self.is_fitted else self.observed)

    @cached_property
    def across(self) -> Vector:
        """The predictor, or with several, the fitted values."""
        places = [data_places(self.fit, part) for part in self.parts]
        if self.has_curve:
            return joined(places)[:, 0]
        return joined([curve_at(self.fit, part, own) for part, own in zip(self.parts, places, strict=True)])

    @cached_property
    def abscissa(self) -> Abscissa:
        if not self.has_curve:
            return Abscissa(f"Fitted {self.setting.response}", self.look.x_scale == "log")
        (name,) = self.setting.predictors
        return Abscissa.of(name, self.across, self.look.x_scale, self.setting.times.get(name))

    @property
    def note(self) -> str:
        problem, notes = self.fit.problem, []
        if len(self.parts) < len(problem.parts):
            notes.append(f"The first {len(self.parts)} of {len(problem.parts):,} groups")
        if self.chosen.size < self.owners.size:
            kept = "the worst fitted" if self.is_fitted else "the highest and lowest"
            notes.append(f"{MOST_POINTS:,} of {self.owners.size:,} points, including {kept}")
        return "; ".join(notes)

    def points(self, name: str, up: Vector, *, bars: bool) -> Iterator[Figure]:
        theme, errors = self.look.theme, joined([part.sample.errors for part in self.parts])
        for g, part in enumerate(self.parts):
            rows, (colour, marker) = self.chosen[self.owners[self.chosen] == g], group_style(g, self.chosen.size, theme)
            label = part.label if self.setting.group else name
            trace = self.abscissa.points(label, self.across[rows], up[rows], self.lines[rows], colour, **marker)
            width = 2 if self.chosen.size <= CROWDED else 0
            style = {"type": "data", "color": faded(colour, 0.5), "thickness": 1, "width": width}
            if bars and self.setting.has_sigma:
                trace["error_y"] = style | {"array": listed(self.sigma[rows])}
            if bars and errors.size and self.has_curve:
                sideways = errors[rows, 0] * abs(self.fit.problem.chart.units[0])
                trace["error_x"] = style | {"array": self.abscissa.lengths(sideways)}
            yield trace | {"legendgroup": str(g)}
        if self.is_fitted and (rows := self.chosen[outliers(self.fit)[self.chosen]]).size:
            ring = {"symbol": "circle-open", "size": 15, "line": {"width": 1.5}}
            yield self.abscissa.points(
                "Down-weighted", self.across[rows], up[rows], self.lines[rows], theme.ink, **ring
            )

    def unused(self) -> list[Figure]:
        rows, colour = self.setting.unused[:MOST_POINTS], self.look.theme.muted
        if not rows.size or not self.has_curve:
            return []
        cross = {"symbol": "x-thin-open", "size": 9, "line": {"width": 2}}
        return [self.abscissa.points("Left out", rows[:, 0], rows[:, -2], rows[:, -1], colour, **cross)]

    def curves(self, g: int, part: Part) -> tuple[list[Figure], list[Figure], Matrix]:
        """One group's bands, its lines, and the heights that they reach."""
        theme, abscissa, is_grouped = self.look.theme, self.abscissa, bool(self.setting.group)
        places = self.across[self.owners == g]
        grid = grid_over(places, logarithmic=abscissa.is_log, count=CURVE_POINTS // (1 + len(self.parts) // 6))
        curve = heights(self.fit, part, grid[:, None])
        colour = theme.palette[g % len(theme.palette) if is_grouped else 1]
        bands = []
        if self.is_fitted and len(self.parts) <= MOST_BANDS:
            if self.look.prediction:
                bands += abscissa.band(
                    f"{CONFIDENCE:.0%} prediction band", grid, self._shown(curve.prediction), colour, 0.1
                )
            bands += abscissa.band(
                f"{CONFIDENCE:.0%} confidence band", grid, self._shown(curve.confidence), colour, 0.22
            )
        dash = {} if self.is_fitted else {"dash": "dash"}
        lines = [abscissa.line("Fit" if self.is_fitted else "Start", grid, curve.values, colour, **dash)]
        if is_grouped:
            for trace in (*bands, *lines):
                trace |= {"legendgroup": str(g), "showlegend": False}
        else:
            lines = [*self._components(part, grid), *lines]
        return bands, lines, np.vstack([curve.values, curve.confidence if bands else curve.values]).ravel()

    def _shown(self, ends: Matrix) -> Matrix:
        """On a logarithmic axis, a band that reaches 0 stops below the data."""
        positive = self.observed[self.observed > 0]
        return np.maximum(ends, positive.min() / 10) if self.look.y_scale == "log" and positive.size else ends

    def _components(self, part: Part, grid: Vector) -> Iterator[Figure]:
        """Each term of a sum, standing on the baseline."""
        rows, base, count = part.plain.model_at(self.fit.problem.chart.centred(grid[:, None])).rows, 0 * grid, 0
        for term in self.setting.terms:
            values = Deviations(term.curve, rows, part.plain.x0).residuals(self.fit.x[part.index])
            if term.is_baseline:
                yield self.abscissa.line("Baseline", grid, base := values, self.look.theme.muted, width=1, dash="dot")
            else:
                colour = self.look.theme.palette[2 + count % (len(self.look.theme.palette) - 2)]
                yield self.abscissa.line(f"Component {(count := count + 1)}", grid, base + values, colour, width=1.3)

    def upright(self, reached: Vector) -> Figure:
        """The response's axis. It gets a range when a pole or a wild band would otherwise flatten the data."""
        is_log, bars = self.look.y_scale == "log", self.sigma if self.setting.has_sigma else 0.0

        def scaled(values: Vector) -> Vector:
            return np.log10(values[values > 0]) if is_log else values

        data, reached = scaled(np.r_[self.observed - bars, self.observed + bars]), scaled(reached[np.isfinite(reached)])
        view = {}
        if data.size and 0 < 4 * (span := float(np.ptp(data))) < np.ptp(np.r_[data, reached]):
            view = {"range": [float(data.min()) - span / 2, float(data.max()) + span / 2]}
        return axis(self.setting.response, self.look.theme, type="log" if is_log else "linear", **view)

    def label(self) -> Figure:
        """Layout for the model and its parameters: in a corner that holds no point, or else beside the plot."""
        fit, theme = self.fit, self.look.theme
        rows = zip(fit.problem.variables[:MOST_LABELLED], fit.values, fit.standard_errors, strict=False)
        lines = [*wrap(fit.problem.name, LABEL_WIDTH, max_lines=6, placeholder=" …")]
        lines += [f"{name} = {with_error(value, error)}" for name, value, error in rows]
        lines += [f"{name} = {value:g} (held)" for name, value in self.setting.held.items()][:MOST_LABELLED]
        width, height = LETTER[0] * (max(map(len, lines)) + 2), LETTER[1] * (len(lines) + 1)
        axes = (self.across, self.abscissa.is_log), (self.observed, self.look.y_scale == "log")
        x, y = (_shares(np.log(values[self.chosen]) if is_log else values[self.chosen]) for values, is_log in axes)
        label = {"text": "<br>".join(map(text, lines)), "xref": "paper", "yref": "paper", "showarrow": False}
        label |= {"align": "left", "font": {"size": 11}, "bgcolor": faded(theme.paper, 0.85), "borderpad": 3}
        for right, top in (1, 1), (0, 1), (1, 0), (0, 0):
            if not ((abs(x - right) < width / AREA[0]) & (abs(y - top) < height / AREA[1])).any():
                anchors = {"xanchor": "right" if right else "left", "yanchor": "top" if top else "bottom"}
                return {"annotations": [label | {"x": 0.02 + 0.96 * right, "y": 0.02 + 0.96 * top} | anchors]}
        beside = label | {"x": 1.01, "y": 1.0, "xanchor": "left", "yanchor": "top"}
        return {"annotations": [beside], "margin": {"l": 10, "r": width + 10, "t": 34 if self.note else 10, "b": 10}}


def _shares(values: Vector) -> Vector:
    known = values[np.isfinite(values)]
    return (values - known.min()) / np.ptp(known) if known.size else values


@np.errstate(all="ignore")
def fit_figure(fit: Uncertainty, look: Look, *, is_fitted: bool = True, has_line: bool = True) -> Figure:
    """With one predictor, the data and the curve against it. Otherwise, observed against fitted values."""
    scene, theme = Scene(fit, look, is_fitted), look.theme
    bands, lines, reached = list[Figure](), list[Figure](), [scene.observed[:1]]
    if not scene.has_curve:
        ends = np.array([scene.observed.min(), scene.observed.max()])
        lines = [scene.abscissa.line("Observed = fitted", ends, ends, theme.palette[1])]
    for g, part in enumerate(scene.parts if scene.has_curve and has_line else ()):
        below, above, span = scene.curves(g, part)
        bands, lines, reached = bands + below, lines + above, [*reached, span]
    data = [*bands, *scene.points("Data", scene.observed, bars=True), *scene.unused(), *lines]
    labels = scene.label() if look.equation and is_fitted else {}
    return figure(data, theme, scene.abscissa.axis(theme), scene.upright(np.concatenate(reached)), scene.note, **labels)


def residual_title(fit: Uncertainty) -> str:
    setting = fit.problem.setting
    if fit.problem.parts[0].sample.errors.size:
        return "Distance above the curve, in sigmas"
    if setting.loss == "poisson":
        return "Deviance residual"
    return "(Observed − fitted) / sigma" if setting.has_sigma else "Observed − fitted"


@np.errstate(all="ignore")
def residual_figure(fit: Uncertainty, look: Look) -> Figure:
    """Observed less fitted, in sigmas when there are any."""
    scene, theme = Scene(fit, look), look.theme
    upright = axis(residual_title(fit), theme, zeroline=True, zerolinecolor=theme.muted, rangemode="tozero")
    points = list(scene.points("Residual", 0.0 - fit.standard, bars=False))
    return figure(points, theme, scene.abscissa.axis(theme), upright, scene.note, showlegend=len(points) > 1)
