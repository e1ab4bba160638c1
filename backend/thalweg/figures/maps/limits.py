"""The region on a map: what is infeasible is shaded, and each limit is a line."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np
from contourpy import contour_generator

from thalweg.arrays import Matrix, Vector
from thalweg.figures.maps.marks import LIMIT_COLOUR, area, label, strokes, tinted
from thalweg.figures.maps.survey import Survey, lattice, spread
from thalweg.figures.style import Figure, Theme, text

MOST_APART = 24  # More limits of a kind than this are drawn as one outline.
MOST_LABELS, LONGEST_LABEL = 6, 28
BOUNDS_SIDE = 41
SATISFIED = 1e-6  # A slice lies within an equality if it holds this well all over, and then there is no line to draw.


@dataclass(frozen=True, eq=False)
class Limit:
    """One side of a bound or constraint, or of a family of them. `excess` is positive where it is broken."""

    name: str
    numbers: Sequence[int]  # The variables' bounds are numbered first, then the constraints' rows.
    side: int  # 1 for an upper limit, −1 for a lower one, 0 for an equality.
    axes: Sequence[Vector]
    excess: Matrix
    is_bound: bool = False

    @cached_property
    def _contours(self) -> Any:
        return contour_generator(self.axes[0], self.axes[1], self.excess, line_type="Separate", fill_type="OuterOffset")

    @cached_property
    def lines(self) -> list[Matrix]:
        return list(self._contours.lines(0.0))

    @cached_property
    def beyond(self) -> list[Matrix]:
        """The outlines of where it is broken. An equality is broken nearly everywhere, so it has none."""
        shapes = zip(*self._contours.filled(0.0, np.inf), strict=True) if self.side else ()
        return [ring for points, offsets in shapes for ring in np.split(points, offsets[1:-1])]


def _sides(values: Matrix, lower: Vector, upper: Vector) -> Iterator[tuple[int, Any, Matrix]]:
    """For each side: the rows that have it, and their excess."""
    for side, ends in ((1, upper), (-1, lower), (0, upper)):
        if (rows := np.flatnonzero(np.isfinite(ends) & ((lower == upper) == (side == 0)))).size:
            yield side, rows, (side or 1) * (values[..., rows] - ends[rows])


def _upright(survey: Survey, axes: list[Vector], values: Matrix, heights: Vector) -> tuple[list[Vector], Matrix]:
    """With one variable, a limit is an upright line across the plot."""
    return (axes, values) if len(survey.plane.basis) == 2 else ([axes[0], heights], np.array([values, values]))


def constraint_limits(survey: Survey, values: Matrix, heights: Vector) -> list[Limit]:
    """`values` are those of c on the survey's grid, or of a model of c."""
    rows, n = survey.problem.region.constraints, survey.problem.n
    axes, values = _upright(survey, survey.axes, values, heights)

    def name(row: int) -> str:
        return next((relation.text for relation in rows.relations if row in relation.rows), f"Constraint {row + 1}")

    found = []
    for side, places, excess in _sides(values, rows.lower, rows.upper):
        is_merged = side and places.size > MOST_APART
        for group in [np.arange(places.size)] if is_merged else np.arange(min(places.size, MOST_APART))[:, None]:
            field = spread(excess[..., group].max(axis=-1), survey.is_outside)
            if n <= 2 or (np.abs(field) > SATISFIED).any():
                # Where a constraint is undefined, the point is not feasible.
                field = np.where(np.isnan(field), np.fmax.reduce(np.abs(field), axis=None), field) if side else field
                words = "Constraints" if is_merged else name(places[group[0]])
                found.append(Limit(words, (n + places[group]).tolist(), side, axes, field))
    return found


def bound_limits(survey: Survey, heights: Vector) -> list[Limit]:
    problem, plane, region = survey.problem, survey.plane, survey.problem.region
    moving = np.flatnonzero(np.abs(plane.basis).max(axis=0) > 1e-9)
    if "bounds" not in region.parts or moving.size * BOUNDS_SIDE**2 > 2e7:
        return []
    axes = [np.linspace(low, high, BOUNDS_SIDE) for low, high in survey.window.T]
    points = plane.origin[moving] + lattice(axes) @ plane.basis[:, moving]
    axes, points = _upright(survey, axes, points.reshape(*(axis.size for axis in axes), -1), heights)
    found = []
    for side, places, excess in _sides(points, region.lower[moving], region.upper[moving]):
        if places.size > MOST_APART:
            found.append(Limit("Bounds", moving[places].tolist(), side, axes, excess.max(axis=-1), is_bound=True))
            continue
        for k, i in enumerate(moving[places].tolist()):
            words = f"{problem.variables[i]} {'=≤≥'[side]} {(region.upper if side > 0 else region.lower)[i]:g}"
            found.append(Limit(words, [i], side, axes, excess[..., k], is_bound=True))
    return found


@lru_cache(maxsize=2)
def limits_of(survey: Survey, heights: tuple[float, float]) -> list[Limit]:
    """`heights` is the plot's vertical range."""
    span = np.array(heights)
    return bound_limits(survey, span) + (constraint_limits(survey, survey.constraints, span) if survey.axes else [])


def shading(limits: Sequence[Limit], theme: Theme, *, is_walled: bool = False, veil: float = 0.5) -> list[Figure]:
    """f shows through a broken constraint, but not beyond a bound or a barrier, where it is never evaluated."""
    if not (rings := [ring for limit in limits for ring in limit.beyond]):
        return []
    hidden = [ring for limit in limits if limit.is_bound or is_walled for ring in limit.beyond]
    hatch = {"shape": "/", "size": 7, "solidity": 0.14, "fgcolor": tinted(theme.muted, 0.55)}
    hatch["bgcolor"] = fill = tinted(theme.paper, veil)
    cover = [area("Not evaluated", hidden, theme.paper) | {"showlegend": False}] if hidden else []
    return [*cover, area("Infeasible", rings, fill) | {"fillpattern": hatch}]


def boundaries(limits: Sequence[Limit], active: Collection[Limit], theme: Theme) -> list[Figure]:
    drawn = []
    for limit in sorted((limit for limit in limits if limit.lines), key=lambda limit: limit in active):
        is_active = limit in active
        line = {"color": LIMIT_COLOUR, "width": 2.5} if is_active else {"color": theme.muted, "width": 1.3}
        words = text(limit.name) + " (active)" * is_active
        shown = {"hoverinfo": "text", "hovertext": words, "showlegend": False, "meta": "limit"}
        drawn.append(strokes(words, limit.lines, **line) | shown)
    if any(limit.lines for limit in active):
        drawn.append(strokes("Active", [np.full((1, 2), np.nan)], color=LIMIT_COLOUR, width=2.5))
    return drawn


def names(
    limits: Sequence[Limit], active: Collection[Limit], window: Matrix, busy: Matrix, theme: Theme
) -> list[Figure]:
    """Each limit's text, on its line, as far as may be from the `busy` points and from the other texts."""
    span, taken, labels = window[1] - window[0], list(busy), []
    wanted = (limit for limit in limits if limit.lines and (limit in active or not limit.is_bound))
    for limit in islice(sorted(wanted, key=lambda limit: limit not in active), MOST_LABELS):
        words = limit.name.replace("<=", "≤").replace(">=", "≥")
        words = re.sub(r"\^([23])(?![\w.^])", lambda power: "²³"[int(power[1]) - 2], words)
        words = words if len(words) <= LONGEST_LABEL else words[: LONGEST_LABEL - 1] + "…"
        spots = np.vstack(limit.lines)
        if len(limit.axes[1]) == 2:  # An upright line has only its ends.
            spots = np.array([[x, window[1, 1] - share * span[1]] for x in spots[:, 0] for share in (0.12, 0.24)])
        margin = np.minimum(spots - window[0], window[1] - spots) / span - [0.008 * len(words), 0.03]
        room = np.linalg.norm((spots[:, None] - np.array(taken)) / span, axis=-1).min(axis=1)
        best = np.argmax(np.minimum(room, 4 * margin.min(axis=1)))
        if margin[best].min() > 0:
            taken.append(spots[best])
            labels.append(label(words, spots[best], theme.ink if limit in active else theme.muted, theme))
    return labels
