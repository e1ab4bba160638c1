"""The look that all figures share. A figure is a plain dictionary in Plotly's schema."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from thalweg.arrays import Matrix
from thalweg.solvers.registry import METHODS

Figure = dict[str, Any]
ThemeName = Literal["light", "dark"]

# What every JavaScript object has. Plotly keeps categories as an object's keys, and takes these for ones it has seen.
INHERITED = r"__\w+__|constructor|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|to(Locale)?String|valueOf"
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x", "pentagon", "star")
# The methods that take each of the palette's colours, so that those often seen together differ.
WEARERS = (
    "bfgs sd-fixed gauss-newton bb1-mod",
    "sd-armijo sd-exact sd-bisection nd-nonmonotone",
    "newton bb2 d2-cp1 truncated-newton",
    "cg-fr nelder-mead gauss-newton-bisection bb2-mod",
    "trust-region cg-hager-zhang d2-cp2 nd-descent",
    "bb1 nd-mod d1 scipy-cg",
    "auto scipy-bfgs nd d2-cp4",
    "l-bfgs cbb d2-cp3 dyy-mod",
    "levenberg-marquardt momentum sd-random steihaug",
)
COLOUR_NUMBERS = {method: number for number, methods in enumerate(WEARERS) for method in methods.split()}


@dataclass(frozen=True)
class Theme:
    ink: str
    muted: str
    grid: str
    paper: str
    ground: tuple[str, str]  # A surface's lowest and highest colour.
    palette: tuple[str, ...]  # After Okabe and Ito, and Tol: distinct under the common colour blindnesses.


THEMES: dict[ThemeName, Theme] = {
    "light": Theme(
        "#1d2830",
        "#56656f",
        "#e3e8ea",
        "#ffffff",
        ("#fdfdf8", "#a9bcc2"),
        ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#6a4fd0", "#222222", "#56b4e9", "#882255"),
    ),
    "dark": Theme(
        "#e4ebee",
        "#9db0ba",
        "#2a373f",
        "#172026",
        ("#0d1418", "#48606c"),
        ("#4aa8e8", "#ff8442", "#2fd0a2", "#eb9cc6", "#f0c040", "#a99bff", "#f2f2f2", "#a5e3ff", "#e0607e"),
    ),
}


def text(label: str) -> str:
    """A user's words as Plotly must get them, since it reads tags, entities and %{…} in labels."""
    safe = escape(label, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")
    return f"&#{ord(safe[0])};{safe[1:]}" if re.fullmatch(INHERITED, safe) else safe


def listed(values: Matrix, digits: int | None = None) -> list[Any]:
    """For JSON: None in place of NaN, and no more significant digits than a picture needs."""
    if digits:
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(values) + 1e-300)), -22, 22)
        values = np.where(np.abs(values) > 1e-17, np.round(values * scale) / scale, values)
    found: list[Any] = np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]
    return found


def colour(method: str, theme: Theme) -> str:
    """Any other method takes its turn in the registry, and a label that is no method a colour from its letters."""
    turn = list(METHODS).index(method) if method in METHODS else sum(method.encode(errors="replace"))
    return theme.palette[COLOUR_NUMBERS.get(method, turn) % len(theme.palette)]


def colours(methods: Iterable[str], theme: Theme) -> list[str]:
    """Each method's own colour or, if an earlier one wears it, a spare one while any is left."""
    own = [colour(method, theme) for method in methods]
    spare = (shade for shade in theme.palette if shade not in own)
    return [next(spare, shade) if own.index(shade) < i else shade for i, shade in enumerate(own)]


def series_styles(methods: Iterable[str], theme: Theme) -> list[Figure]:
    """A line and a marker for each series. Variants of a method, and any that must share a colour, differ in both."""
    seen: Counter[str] = Counter()
    styles, methods = [], list(methods)
    for method, shade in zip(methods, colours(methods, theme), strict=True):
        turn = max(seen[method], seen[shade])
        line = {"color": shade, "width": 2, "dash": DASHES[turn % len(DASHES)]}
        styles.append({"line": line, "marker": {"color": shade, "size": 5, "symbol": SYMBOLS[turn % len(SYMBOLS)]}})
        seen[method] = seen[shade] = turn + 1
    return styles


def axis(title: str, theme: Theme, **more: Any) -> Figure:
    style = {"gridcolor": theme.grid, "linecolor": theme.grid, "zeroline": False, "automargin": True}
    return {
        "title": {"text": text(title), "standoff": 6, "font": {"size": 12}},
        "exponentformat": "power",
        **style,
        **more,
    }


def figure(data: list[Figure], theme: Theme, x: Figure, y: Figure, note: str = "", **more: Any) -> Figure:
    """`note` is a caption that must travel with the picture, as when it shows only a slice."""
    layout = {
        "xaxis": x,
        "yaxis": y,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": theme.ink},
        "paper_bgcolor": theme.paper,
        "plot_bgcolor": theme.paper,
        "margin": {"l": 10, "r": 14, "t": 34 if note else 10, "b": 10},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 0, "xref": "container", "yref": "container", "yanchor": "bottom"}
        | {"traceorder": "grouped", "tracegroupgap": 0, "font": {"size": 11}},
        "hovermode": "closest",
    }
    if note:
        font = {"size": 12, "color": theme.muted}
        layout["title"] = {"text": text(note), "font": font, "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 12}}
    # Groups flow like words, where plain entries would stand in columns as wide as the longest.
    data = [
        trace if trace.get("type") == "image" else {"legendgroup": f"trace {k}"} | trace for k, trace in enumerate(data)
    ]
    return {"data": data, "layout": layout | more}
