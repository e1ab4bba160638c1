"""A function's values as the shaded contours under a map."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Matrix, Vector
from thalweg.figures.maps.survey import spread
from thalweg.figures.style import Figure, Theme, listed

LEVELS = 16


def relief(values: Matrix, *, maximize: bool = False) -> Callable[[Matrix], Matrix]:
    """Maps f to heights in [0, 1], logarithmically above its floor, so that levels crowd into the valley."""
    if maximize:
        depth = relief(-values)
        return lambda f: depth(-f)
    known = values[np.isfinite(values)]
    low, valley, high = np.quantile(known, [0.0005, 0.02, 0.995]) if known.size else (0.0, 1.0, 1.0)
    unit = (valley - low) or (high - low) or 1.0
    top = np.log1p((high - low) / unit) or 1.0
    return lambda f: np.minimum(np.log1p(np.maximum(f - low, 0) / unit) / top, 1.1)


def ground(
    axes: Sequence[Vector],
    values: Matrix,
    theme: Theme,
    *,
    maximize: bool = False,
    covered: NDArray[np.bool_] | None = None,
    name: str = "f",
) -> Figure:
    """`covered` marks the gaps that something else is drawn over."""
    heights = relief(values, maximize=maximize)(values)
    return {
        "type": "contour",
        "name": name,
        "x": axes[0].tolist(),
        "y": axes[1].tolist(),
        "z": listed(np.round(heights if covered is None else spread(spread(heights, covered), covered), 4)),
        "customdata": listed(values, 5),
        "hovertemplate": "(%{x:.4g}, %{y:.4g})<br>" + name + " = %{customdata:.5g}<extra></extra>",
        "colorscale": [[0, theme.ground[0]], [1, theme.ground[1]]],
        "contours": {"start": 1 / LEVELS / 2, "end": 1, "size": 1 / LEVELS},
        "line": {"color": "rgba(110,135,145,0.45)", "width": 0.6},
        "connectgaps": False,
        "showscale": False,
        "showlegend": False,
    }
