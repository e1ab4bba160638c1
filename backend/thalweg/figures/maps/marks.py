"""Lines, points and captions in Plotly's schema."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.style import Figure, Theme, listed, text

LIMIT_COLOUR = "#e0344f"  # Of active limits and their forces. It stands out on both themes, and no path wears it.


def tinted(shade: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(shade[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def stroke(name: str, x: Vector, y: Vector, **line: Any) -> Figure:
    return {"type": "scatter", "mode": "lines", "name": name, "x": listed(x), "y": listed(y), "line": line}


def strokes(name: str, pieces: Iterable[Matrix], **line: Any) -> Figure:
    """Separate lines as one trace."""
    gap = np.full((1, 2), np.nan)
    points = np.vstack([gap, *(part for piece in pieces for part in (piece, gap))])[1:-1]
    return stroke(name, points[:, 0], points[:, 1], **line) | {"hoverinfo": "skip"}


def area(name: str, outlines: Iterable[Matrix], fill: str, **line: Any) -> Figure:
    """The union of polygons. One that runs clockwise is a hole."""
    return strokes(name, outlines, **{"width": 0, **line}) | {"fill": "toself", "fillcolor": fill}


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


def label(words: str, place: Vector, shade: str, theme: Theme, **more: Any) -> Figure:
    """An annotation that can be read over contours."""
    return {
        "text": text(words),
        "x": float(place[0]),
        "y": float(place[1]),
        "showarrow": False,
        "font": {"size": 11, "color": shade},
        "bgcolor": tinted(theme.paper, 0.85),
        **more,
    }


def caption(words: str, theme: Theme) -> Figure:
    """In the plot's corner. Unlike a title it takes no room, so the plot stays put as it comes and goes."""
    corner = {"xref": "x domain", "yref": "y domain", "xanchor": "left", "yanchor": "top", "borderpad": 4}
    return label(words, np.array([0.0, 1.0]), theme.ink, theme, **corner) | {"font": {"size": 12, "color": theme.ink}}


def within_reach(coordinates: Matrix, window: Matrix) -> Matrix:
    """Points far outside the window, pulled in along their bearing: browsers cannot draw to 1e300."""
    centre, span = window.mean(axis=0), window[1] - window[0]
    offsets = np.nan_to_num((coordinates - centre) / span, posinf=1e300, neginf=-1e300)
    excess = np.abs(offsets).max(axis=1, keepdims=True) / 1e3
    return np.where(excess > 1, centre + span * (offsets / np.maximum(excess, 1)), coordinates)
