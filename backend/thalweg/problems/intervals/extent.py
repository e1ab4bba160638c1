"""The least box that is known to hold a region, whether its limits were given as bounds or as constraints."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.problems.presolved import Presolve
from thalweg.problems.region import Region

WIDEST = 1e150  # The square of a wider side overflows.
DECADES = 1e3
MARGIN = 1e-9  # Far more than a bound is rounded by when it is worked out from a constraint.


class Extent(NamedTuple):
    lower: Vector
    upper: Vector

    @property
    def open_sides(self) -> list[int]:
        """The variables that lack a limit."""
        with np.errstate(all="ignore"):
            return np.flatnonzero(~(self.upper - self.lower < WIDEST)).tolist()

    def drawn(self, count: int, random: np.random.Generator) -> Matrix:
        """A Latin hypercube: each variable has one value in each of `count` equal spans."""
        spans = random.permuted(np.tile(np.arange(count), (self.lower.size, 1)), axis=1).T
        shares = (spans + random.random(spans.shape)) / count
        points: Matrix = np.minimum(self.lower + shares * (self.upper - self.lower), self.upper)
        return points

    def drawn_at_all_scales(self, count: int, random: np.random.Generator) -> Matrix:
        """A box such as [0, 10⁶] often means "any size". So a quarter of the points have sizes spread over decades."""
        points, sizes = self.drawn(count, random), np.maximum(-self.lower, self.upper)
        least = np.where(self.lower * self.upper > 0, np.minimum(np.abs(self.lower), np.abs(self.upper)), 0.0)
        least = np.where(least, least, np.minimum(sizes, 1.0) / DECADES)
        with np.errstate(all="ignore"):
            scaled = np.sign(points[::4]) * least * (sizes / least) ** random.random(points[::4].shape)
        points[::4] = np.where(sizes >= DECADES * least, np.clip(np.nan_to_num(scaled), *self), points[::4])
        return points

    def covering(self, region: Region) -> "Extent":
        """Wider by what rounding may have cut off, for a proof."""
        margin = MARGIN * np.maximum(np.abs(self.lower), np.abs(self.upper))
        return Extent(np.maximum(self.lower - margin, region.lower), np.minimum(self.upper + margin, region.upper))


@lru_cache(maxsize=4)
@np.errstate(all="ignore")
def extent_of(region: Region) -> Extent:
    if not region.constraints.m:
        return Extent(region.lower, region.upper)
    presolve = Presolve(region, region.project(np.ones(region.lower.size)))
    return Extent(presolve.lower, presolve.upper)
