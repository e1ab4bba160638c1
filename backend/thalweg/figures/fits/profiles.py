"""One parameter's profile, and two parameters' joint confidence region, each beside what the linear theory says."""

from collections.abc import Sequence
from contextlib import suppress
from math import pi
from time import perf_counter

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError, unknown
from thalweg.figures.fits.canvas import Abscissa, faded
from thalweg.figures.style import Figure, Theme, axis, figure
from thalweg.fits.inference.profiles import OutOfTime, Profiler, can_profile
from thalweg.fits.inference.quantities import Coordinate
from thalweg.fits.inference.regions import joint_level, outline, sweep
from thalweg.fits.inference.uncertainty import CONFIDENCE, Uncertainty

SECONDS = 10.0
UNFINISHED = "The time ran out before the picture was complete"


@np.errstate(all="ignore")
def profile_figure(fit: Uncertainty, names: Sequence[str], theme: Theme) -> Figure:
    variables = list(fit.problem.variables)
    for name in names:
        if name not in variables:
            raise unknown("parameters", "parameter", name, variables[:100])
    if not 1 <= len(names) == len(set(names)) <= 2:
        raise InputError("parameters", "Name one parameter, or two different ones.")
    if not can_profile(fit):
        raise InputError("parameters", "There is no profile: the fit is exact, or is not the best one.")
    coordinates = [Coordinate(fit, variables.index(name)) for name in names]
    for name, coordinate in zip(names, coordinates, strict=True):
        if not fit.spreads[coordinate.j] > 0:
            raise InputError("parameters", f"{name} has no profile: it is fixed, or the data do not determine it.")
    return (_single if len(names) == 1 else _joint)(Profiler(fit, perf_counter() + SECONDS), coordinates, theme)


def _typed(coordinate: Coordinate, offsets: Vector) -> Vector:
    return np.array([coordinate.typed(offset) for offset in offsets])


def _abscissa(coordinate: Coordinate) -> Abscissa:
    fit = coordinate.fit
    return Abscissa(fit.problem.variables[coordinate.j], coordinate.is_logarithmic and fit.values[coordinate.j] > 0)


def _single(profiler: Profiler, coordinates: list[Coordinate], theme: Theme) -> Figure:
    (coordinate,), stations, note = coordinates, [profiler.best], UNFINISHED
    with suppress(OutOfTime):
        for side in (-1.0, 1.0):
            stations.extend(sweep(profiler, coordinate, side))
        note = ""
    offsets, heights = np.array(sorted((station.offset, station.height) for station in stations)).T
    abscissa, level, values = _abscissa(coordinate), profiler.fit.coverage**2, _typed(coordinate, offsets)
    even = np.linspace(offsets[0], offsets[-1], 200)
    parabola = np.square(even / profiler.tangent(coordinate)[0])
    data = [
        abscissa.line(f"{CONFIDENCE:.0%} level", values[[0, -1]], np.full(2, level), theme.muted, width=1, dash="dot"),
        abscissa.line("Linear theory", _typed(coordinate, even), parabola, theme.palette[1], width=1.5, dash="dash"),
        abscissa.trace("Profile", values, heights**2) | {"mode": "lines", "line": {"color": theme.palette[0]}},
    ]
    title = "Rise in χ²" if profiler.fit.is_absolute else "Rise in χ², over the noise's variance"
    return figure(data, theme, abscissa.axis(theme), axis(title, theme, range=[0, 2 * level]), note)


def _joint(profiler: Profiler, coordinates: list[Coordinate], theme: Theme) -> Figure:
    fit, (first, second) = profiler.fit, coordinates
    loadings = np.array([coordinate.gradient(fit.x) @ fit.factor for coordinate in coordinates])
    triangle = np.linalg.qr(loadings.T).R
    if not abs(triangle[1, 1]) > 1e-13 * abs(triangle[0, 1]):
        raise InputError("parameters", "One of these follows from the other, so their region is a line.")
    angles = np.linspace(0, 2 * pi, 121)
    ellipse = joint_level(fit) * fit.unit * triangle.T @ np.array([np.cos(angles), np.sin(angles)])
    edge, is_open, is_whole = outline(profiler, coordinates)
    abscissa, colour = _abscissa(first), theme.palette[0]
    region = abscissa.line(f"{CONFIDENCE:.0%} joint region", _typed(first, edge[0]), _typed(second, edge[1]), colour)
    linear = abscissa.line(
        "Linear theory", _typed(first, ellipse[0]), _typed(second, ellipse[1]), theme.palette[1], width=1.5, dash="dash"
    )
    best = abscissa.trace("Best fit", fit.values[[first.j]], fit.values[[second.j]])
    data = [
        region | ({"fill": "toself", "fillcolor": faded(colour, 0.15)} if is_whole else {}),
        linear,
        best | {"mode": "markers", "marker": {"color": theme.ink, "size": 8, "symbol": "cross"}},
    ]
    note = UNFINISHED if not is_whole else "The region runs on beyond what is drawn" if is_open else ""
    return figure(data, theme, abscissa.axis(theme), _abscissa(second).axis(theme), note)
