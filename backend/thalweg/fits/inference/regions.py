"""Points along a parameter's profile, and around two parameters' joint confidence region, for pictures."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import isfinite, pi, sqrt

import numpy as np
from scipy.special import chdtri, fdtri

from thalweg.arrays import Matrix, Vector
from thalweg.fits.inference.profiles import OutOfTime, Profiler, Station
from thalweg.fits.inference.quantities import Coordinate, Quantity
from thalweg.fits.inference.uncertainty import CONFIDENCE, Uncertainty

STATIONS = 40  # On each side.
SHOWN = 1.45  # The profile's height at which a sweep ends, over that of the interval.
FARTHEST = 12.0  # In lengths of the linear interval.
SLICES = 28


def joint_level(fit: Uncertainty) -> float:
    """The profile's height at the edge of a region for two parameters."""
    return sqrt(chdtri(2, 1 - CONFIDENCE) if fit.is_absolute else 2 * fdtri(2, fit.freedom, CONFIDENCE))


def sweep(profiler: Profiler, coordinate: Coordinate, side: float) -> Iterator[Station]:
    """Outward to a little past the interval's end."""
    goal = SHOWN * profiler.fit.coverage
    longest = FARTHEST * profiler.fit.coverage * profiler.tangent(coordinate)[0]
    known, reach = [profiler.best], min(abs(profiler.end(coordinate, side, goal)), longest)
    for aim in side * np.linspace(0, reach, STATIONS + 1)[1:] if reach > 0 else ():
        known.append(profiler.step(coordinate, aim, known[-2:]))
        if isfinite(known[-1].height):
            yield known[-1]


def outline(profiler: Profiler, coordinates: Sequence[Coordinate]) -> tuple[Matrix, bool, bool]:
    """The offsets of the region's edge; whether it is open; and whether there was time for all of it.

    The region is cut into slices across the first coordinate, so it may bend like a banana.
    """
    (first, second), goal = coordinates, joint_level(profiler.fit)
    longest, slices, is_open, is_whole = FARTHEST * goal * profiler.tangent(first)[0], [], False, False
    with suppress(OutOfTime):
        ends = np.array([profiler.end(first, side, goal) for side in (-1.0, 1.0)])
        is_open = not (np.abs(ends) <= longest).all()
        low, high = np.clip(np.where(np.isnan(ends), [-longest, longest], ends), -longest, longest)
        known = [profiler.best]
        for aim in sorted(low + (high - low) * (1 - np.cos(np.linspace(0, pi, SLICES + 1))) / 2, key=abs):
            known.append(spine := profiler.step(first, aim, known))
            across = Slice(profiler, first, spine)
            middle = second.at(spine.x) - second.at(profiler.fit.x)
            reaches = [across.end(second, side, goal) if spine.height < goal * (1 - 1e-5) else 0.0 for side in (-1, 1)]
            widest = FARTHEST * goal * profiler.tangent(second)[0]
            is_open |= not (np.abs(reaches) <= widest).all()
            slices.append((spine.offset, *(middle + np.clip(reaches, -widest, widest))))
        is_whole = True
    places, below, above = np.array(sorted(slices)).reshape(-1, 3).T
    return np.array([np.r_[places, places[::-1], places[:1]], np.r_[below, above[::-1], below[:1]]]), is_open, is_whole


class Slice(Profiler):
    """Profiles from a station of another coordinate's profile, with that one kept where it is."""

    def __init__(self, whole: Profiler, kept: Coordinate, spine: Station) -> None:
        super().__init__(whole.fit, whole.deadline, accuracy=1e-3)
        self.best, self._kept, self._error = Station(0.0, 0.0, spine.height, spine.x), kept, whole.tangent(kept)[0]

    def ties(self, quantity: Quantity, aim: float, scale: float) -> list[tuple[Quantity, float, float]]:
        return [*super().ties(quantity, aim, scale), (self._kept, self._kept.at(self.best.x), 0.1 * self._error)]

    def loading(self, quantity: Quantity) -> Vector:
        own, kept = super().loading(quantity), super().loading(self._kept)
        kept = kept / np.abs(kept).max()
        apart: Vector = own - kept * (own @ kept) / (kept @ kept)
        return apart
