"""The axes and traces that a fit's figures are made of."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.style import SYMBOLS, Figure, Theme, axis, listed, text
from thalweg.tables import TimeScale

Scale = Literal["auto", "linear", "log"]
CROWDED = 300
LOG_AXIS_RATIO = 300
DAY = 86_400


@dataclass(frozen=True)
class Look:
    theme: Theme
    x_scale: Scale = "auto"  # Logarithmic if the predictor is spread evenly over decades.
    y_scale: Scale = "auto"
    equation: bool = False  # Whether the figure carries the model and its parameters.
    prediction: bool = False  # Whether it has the band for new observations.


@dataclass(frozen=True)
class Abscissa:
    title: str
    is_log: bool = False
    times: TimeScale | None = None

    @classmethod
    def of(cls, title: str, values: Vector, scale: Scale, times: TimeScale | None = None) -> "Abscissa":
        low, high = values.min(), values.max()
        if times and times.unit == "seconds" and times.moments([low, high]).astype("datetime64[D]").astype(int).any():
            times = None  # Past one day, a clock's face would repeat.
        spans_decades = not times and 0 < low < high / LOG_AXIS_RATIO and np.median(values) < high / 10
        is_log = high > 0 and (scale == "log" or (scale == "auto" and spans_decades))
        return cls(title, bool(is_log), None if is_log else times)

    def axis(self, theme: Theme) -> Figure:
        if self.times:
            clock = {"tickformat": "%H:%M:%S", "hoverformat": "%H:%M:%S"} if self.times.unit == "seconds" else {}
            return axis(self.title, theme, type="date", **clock)
        return axis(self.title, theme, type="log" if self.is_log else "linear")

    def listed(self, values: Vector) -> list[Any]:
        if not self.times:
            return listed(values)
        moments = np.char.replace(np.datetime_as_string(self.times.moments(values)), "T", " ").tolist()
        return [None if moment == "Na " else moment for moment in moments]

    def lengths(self, values: Vector) -> list[Any]:
        """Plotly measures a date axis in milliseconds."""
        return listed(values * (1 if not self.times else 1e3 if self.times.unit == "seconds" else 1e3 * DAY))

    def trace(self, name: str, x: Vector, y: Vector) -> Figure:
        hover = ("%{x}" if self.times else "%{x:.6g}") + ", %{y:.6g}"
        return {"type": "scatter", "name": text(name), "x": self.listed(x), "y": listed(y), "hovertemplate": hover}

    def points(self, name: str, x: Vector, y: Vector, lines: Matrix, colour: str, **marker: Any) -> Figure:
        """Each carries its row's number in the file."""
        trace = self.trace(name, x, y)
        style = {"color": colour, "size": 7, "opacity": 0.9} | marker
        rows = {
            "customdata": lines.astype(int).tolist(),
            "hovertemplate": "Row %{customdata}: " + trace["hovertemplate"],
        }
        return trace | rows | {"mode": "markers", "marker": style, "legendrank": 1}

    def line(self, name: str, x: Vector, y: Vector, colour: str, **line: Any) -> Figure:
        # Lines take no hover, so that the pointer always finds the point beneath.
        style = {
            "mode": "lines",
            "line": {"color": colour, "width": 2} | line,
            "hoverinfo": "skip",
            "hovertemplate": "",
        }
        return self.trace(name, x, y) | style | {"legendrank": 2}

    def band(self, name: str, x: Vector, ends: Matrix, colour: str, opacity: float) -> list[Figure]:
        if not (known := np.isfinite(ends).all(axis=0)).any():
            return []
        outline = np.r_[x[known], x[known][::-1]], np.r_[ends[0, known], ends[1, known][::-1]]
        style = {"fill": "toself", "fillcolor": faded(colour, opacity), "legendrank": 3}
        return [self.line(name, *outline, colour, width=0) | style]


def group_style(number: int, rows: int, theme: Theme) -> tuple[str, Figure]:
    """A colour and a marker."""
    crowded = {"size": 3, "opacity": 0.5} if rows > CROWDED else {}
    return theme.palette[number % len(theme.palette)], {"symbol": SYMBOLS[number % (len(SYMBOLS) - 1)], **crowded}


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red}, {green}, {blue}, {opacity})"
