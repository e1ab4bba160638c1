"""Profiles, and the table of costs behind them."""

from collections.abc import Mapping, Sequence

import numpy as np

from thalweg.figures.style import DASHES, SYMBOLS, Figure, Theme, axis, colours, figure, text
from thalweg.studies.profiles import Costs, Curve, cost_matrix, ratios

MARKS_ON_A_CURVE = 7
GOLDEN = 0.382  # Its multiples spread most evenly, which sets each curve's marks apart from the others'.


def profile_figure(
    curves: Sequence[Curve], theme: Theme, title: str, methods: Mapping[str, str] | None = None
) -> Figure:
    """`methods` gives the method behind each label, so that colours match the other figures."""
    taus = [tau for curve in curves for tau in curve.tau if tau > 0] or [1.0]
    first, last = min(taus), min(2 * max(taus), 1e308)
    first = first if all(curve.tau[0] > 0 for curve in curves) else first / 2
    # Methods that are hidden keep their turn, so that hiding one restyles no other.
    behind = {**(methods or {})} | {c.method: (methods or {}).get(c.method, c.method) for c in curves}
    shades, turns = colours(behind.values(), theme), {label: turn for turn, label in enumerate(behind)}
    data = [_curve(curve, first, last, turns[curve.method], shades[turns[curve.method]]) for curve in curves]
    ticks = {"dtick": 1} if last / first > 300 else {"dtick": "D2", "minorloglabels": "complete"}
    x = axis(title, theme, type="log", range=np.log10([first, last]).tolist(), exponentformat="SI", **ticks)
    drawn = figure(data, theme, x, axis("Share of problems solved", theme, range=[-0.02, 1.02], tickformat=".0%"))
    drawn["layout"]["legend"] |= {"itemsizing": "constant", "itemwidth": 44}
    return drawn


def _curve(curve: Curve, first: float, last: float, turn: int, shade: str) -> Figure:
    """With its own dash and hollow marks, and thinner than those under it, so that curves that coincide all show."""
    x = np.r_[np.maximum(curve.tau, first), last]
    places = (np.arange(MARKS_ON_A_CURVE) + (GOLDEN * turn) % 1) / MARKS_ON_A_CURVE
    sizes = np.zeros(x.size)
    sizes[np.searchsorted(np.log(x), np.log(first) + places * (np.log(last) - np.log(first)))] = 9
    line = {"color": shade, "width": max(3 - turn / 2, 1.5), "dash": DASHES[turn % len(DASHES)], "shape": "hv"}
    marker = {"color": shade, "symbol": f"{SYMBOLS[turn % len(SYMBOLS)]}-open", "opacity": 1, "line": {"width": 1.5}}
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": text(curve.method),
        "x": x.tolist(),
        "y": [*curve.rho, curve.rho[-1]],
        "line": line,
        "marker": marker | {"size": sizes.tolist()},
        "hovertemplate": "%{y:.0%} within %{x:.3g}",
    }


def heat_map(costs: Costs, problems: Sequence[str], theme: Theme) -> Figure:
    """Problems by methods, shaded by the ratio to the best. Failures are blank."""
    matrix = cost_matrix(costs)
    shade = np.log2(ratios(matrix)).T
    cells = {
        "type": "heatmap",
        "z": [[value if value < np.inf else None for value in row] for row in shade.tolist()],
        "text": [
            [f"{cost:.3g}" if cost < 100 else f"{cost:,.0f}" if cost < np.inf else "failed" for cost in row]
            for row in matrix.T
        ],
        "texttemplate": "%{text}" if matrix.size <= 1500 and len(costs) <= 12 else "",
        "hovertemplate": "%{y}<br>%{x}: %{text}<extra></extra>",
        "x": [text(method) for method in costs],
        "y": [text(problem) for problem in problems],
        "colorscale": "Cividis",
        "reversescale": True,
        "zmin": 0,
        "zmax": 8,
        "xgap": 2,
        "ygap": 2 if len(problems) <= 300 else 0,
        "colorbar": {
            "title": {"text": "× best"},
            "tickvals": [0, 2, 4, 6, 8],
            "ticktext": ["1", "4", "16", "64", "256+"],
            "thickness": 10,
            "len": 180,
            "lenmode": "pixels",
            "y": 1,
            "yanchor": "top",
        },
    }
    x = axis("", theme, side="top", type="category", showgrid=False)
    y = axis("", theme, autorange="reversed", type="category", showgrid=False)
    return figure([cells], theme, x, y, showlegend=False, height=min(130 + 22 * len(problems), 3000))
