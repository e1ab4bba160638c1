"""x drawn as the curve or the grid that it samples, and the pattern of the Hessian."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.figures.histories import Series
from thalweg.figures.maps.marks import LIMIT_COLOUR, caption, stroke, tinted
from thalweg.figures.style import Figure, Theme, axis, figure, listed, series_styles, text
from thalweg.problems.base import Problem
from thalweg.problems.hessians import generic_point

MOST_SAMPLES = 3_000  # Of a curve: about two to a pixel.
MOST_SIDE = 160  # Of a grid or a matrix.
FEWEST = 30  # Variables. Fewer say more as a path than as a curve.
REACH = 2  # A difference formula couples neighbours up to this far apart.


def shape_of(problem: Problem) -> tuple[int, ...] | None:
    """The problem's own or else, from a few columns of its Hessian, that of a chain or a grid of neighbours."""
    n = problem.n
    if problem.shape or n < FEWEST or problem.is_opaque or problem.is_costly:
        return problem.shape
    with np.errstate(all="ignore"):
        x, middle = problem.region.project(generic_point(problem.x0)), range(n // 2, n // 2 + 4)
        offsets = [np.flatnonzero(problem.hessian_product(x, np.eye(1, n, i)[0])) - i for i in middle]
    apart = np.unique(np.abs(np.concatenate(offsets)))
    if not (far := apart[apart > REACH]).size:
        return (n,) if all(1 in column for column in offsets) else None
    for width in far[: 2 * REACH + 1].tolist() if 1 in apart else ():
        rows = np.rint(apart / width)
        is_local = max(rows.max(), np.abs(apart - rows * width).max()) <= REACH
        if is_local and n % width == 0 and width > 2 * REACH + 1:
            return n // width, width
    return None


def _iterate(run: Series, iteration: int | None) -> tuple[int, Vector]:
    """The last one kept, up to the iteration given."""
    points = run.trace.points
    row = points[-1 if iteration is None else max(int(np.searchsorted(points[:, 0], iteration, "right")) - 1, 0)]
    return int(row[0]), row[1:]


def _range(runs: Sequence[Series], shown: Sequence[Vector]) -> list[float]:
    """It holds the starts and the ends, so it stays put as the player moves, unless an iterate overshoots by much."""
    steady = np.concatenate([run.trace.points[[0, -1], 1:].ravel() for run in runs])
    low, high = steady.min(), steady.max()
    slack = 0.08 * (high - low) or 0.1 * abs(high) or 1.0
    ends = min(low - slack, *(x.min() for x in shown)), max(high + slack, *(x.max() for x in shown))
    return [float(end) for end in np.clip(ends, -1e300, 1e300)]


def _sampled(name: str, x: Vector, **line: object) -> Figure:
    """Each stretch keeps its lowest and highest value, so that no ripple is lost."""
    places = np.arange(x.size)
    if x.size > MOST_SAMPLES:
        width = ceil(2 * x.size / MOST_SAMPLES)
        stretches = np.pad(x, (0, -x.size % width), mode="edge").reshape(-1, width)
        extremes = width * np.arange(len(stretches)) + [stretches.argmin(axis=1), stretches.argmax(axis=1)]
        places = np.unique(np.minimum([0, *extremes.ravel(), x.size], x.size - 1))
    return stroke(name, (places + 1).astype(float), x[places], **line) | {"hovertemplate": "entry %{x}<br>%{y:.6g}"}


@np.errstate(all="ignore")
def shape_figure(problem: Problem, runs: Sequence[Series], theme: Theme, focus: int, iteration: int | None) -> Figure:
    """Any x can be drawn as a curve. A grid shows the run in focus alone."""
    shape = shape_of(problem)
    meta = {"kind": "shape", "moves": True, "has_shape": bool(shape), "is_grid": len(shape or ()) == 2}
    if shape and len(shape) == 2:
        return _grid(shape, runs[focus], theme, iteration, meta)
    shown = [_iterate(run, iteration)[1] for run in runs]
    data = [_sampled("Start", runs[0].trace.points[0, 1:], color=theme.muted, width=1, dash="dot")]
    for name, bound in (("Lower bound", problem.region.lower), ("Upper bound", problem.region.upper)):
        if np.isfinite(bound).any():
            data.append(_sampled(name, bound, color=LIMIT_COLOUR, width=1.5, dash="dash"))
    for run, style, x in zip(runs, series_styles((run.method for run in runs), theme), shown, strict=True):
        data.append(_sampled(text(run.label), x, **style["line"]))
    across, up = axis("Entry", theme, exponentformat="SI"), axis("x", theme, range=_range(runs, shown))
    return figure(data, theme, across, up, meta=meta)


def _grid(shape: tuple[int, ...], run: Series, theme: Theme, iteration: int | None, meta: Figure) -> Figure:
    shown, x = _iterate(run, iteration)
    (low, high), strides = _range([run], [x]), [ceil(side / MOST_SIDE) for side in shape]
    rows, columns = (np.arange(0, side, stride) for side, stride in zip(shape, strides, strict=True))
    heat = {
        "type": "heatmap",
        "name": text(run.label),
        "x": (columns + 1).tolist(),
        "y": (rows + 1).tolist(),
        "z": listed(x.reshape(shape)[np.ix_(rows, columns)], 5),
        "zmin": low,
        "zmax": high,
        "zsmooth": "fast",
        "colorscale": "Viridis",
        "colorbar": {"thickness": 10, "outlinewidth": 0, "len": 0.8, "exponentformat": "power"},
        "hovertemplate": "row %{y}, column %{x}<br>%{z}<extra></extra>",
    }
    across, up = _square("Column", "Row", theme)
    labels = [caption(f"Iteration {shown:,}", theme)]
    return figure([heat], theme, across, up, showlegend=False, annotations=labels, meta=meta)


def _square(across: str, up: str, theme: Theme) -> tuple[Figure, Figure]:
    plain = {"showgrid": False, "constrain": "domain", "exponentformat": "SI"}
    return axis(across, theme, **plain), axis(up, theme, scaleanchor="x", **plain)


def sparsity_figure(problem: Problem, theme: Theme) -> Figure:
    """A large matrix is drawn in blocks, each marked if any of its entries is not zero."""
    pattern, n = None if problem.is_costly else problem.sparsity(), problem.n
    if pattern is None:
        raise InputError("kind", "This Hessian is too dense, or too costly, for its pattern to be found.")
    block = ceil(n / MOST_SIDE)
    rows, columns = pattern.nonzero()
    marked = np.zeros((ceil(n / block),) * 2, dtype=int)
    marked[rows // block, columns // block] = 1
    first = (block + 1) / 2
    heat = {
        "type": "heatmap",
        "name": "Hessian",
        "z": marked.tolist(),
        **{"x0": first, "dx": block, "y0": first, "dy": block, "zmin": 0, "zmax": 1},
        "colorscale": [[0, tinted(theme.muted, 0.08)], [1, theme.palette[0]]],
        "showscale": False,
        "hoverinfo": "x+y",
    }
    across, up = _square("Column", "Row", theme)
    band = np.abs(rows - columns).max(initial=0)
    note = f"{rows.size:,} nonzeros ({100 * rows.size / n**2:.3g}%), within {band:,} of the diagonal"
    labels = [caption(f"In blocks of {block:,}", theme) | {"x": 1, "xanchor": "right"}] * (block > 1)
    meta = {"kind": "sparsity", "has_shape": bool(shape_of(problem))}
    more = {"showlegend": False, "annotations": labels, "meta": meta}
    return figure([heat], theme, across, up | {"autorange": "reversed"}, note, **more)
