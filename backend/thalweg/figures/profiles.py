"""Profiles, and the table of costs behind them."""

from collections.abc import Mapping, Sequence

import numpy as np

from thalweg.figures.style import Figure, Theme, axis, figure, series_styles, text
from thalweg.studies.profiles import Costs, Curve, cost_matrix, ratios


def profile_figure(
    curves: Sequence[Curve], theme: Theme, title: str, methods: Mapping[str, str] | None = None
) -> Figure:
    """`methods` gives the method behind each label, so that colours match the other figures."""
    taus = [tau for curve in curves for tau in curve.tau if tau > 0] or [1.0]
    first, last = min(taus), min(2 * max(taus), 1e308)
    first = first if all(curve.tau[0] > 0 for curve in curves) else first / 2
    styles = series_styles(((methods or {}).get(curve.method, curve.method) for curve in curves), theme)
    data = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": text(curve.method),
            "x": [*(max(tau, first) for tau in curve.tau), last],
            "y": [*curve.rho, curve.rho[-1]],
            "line": {**style["line"], "shape": "hv"},
            "hovertemplate": "%{y:.0%} within %{x:.3g}",
        }
        for curve, style in zip(curves, styles, strict=True)
    ]
    ticks = {"dtick": 1} if last / first > 300 else {"dtick": "D2", "minorloglabels": "complete"}
    x = axis(title, theme, type="log", range=np.log10([first, last]).tolist(), exponentformat="SI", **ticks)
    return figure(data, theme, x, axis("Share of problems solved", theme, range=[-0.02, 1.02], tickformat=".0%"))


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
