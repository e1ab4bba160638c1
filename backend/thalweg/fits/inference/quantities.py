"""What can be profiled: a parameter, a derived quantity, the curve's height at a place, or the place of a height."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.fits.derived import Formula
from thalweg.fits.inference.decomposition import dense
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.problem import Part
from thalweg.fits.squares import Deviations


@dataclass(frozen=True)
class Quantity(ABC):
    """A function of the fit's x."""

    fit: Uncertainty

    @abstractmethod
    def at(self, x: Vector) -> float: ...

    @abstractmethod
    def gradient(self, x: Vector) -> Vector: ...

    def near(self, offset: float) -> "Quantity":
        """A form of it that is exact at this offset from its best value."""
        return self

    def typed(self, offset: float) -> float:
        """What the user knows it as, at this offset."""
        return self.at(self.fit.x) + offset


@dataclass(frozen=True)
class Coordinate(Quantity):
    """One typed parameter. An amplitude far from its origin spans decades, and goes by its log."""

    j: int

    @property
    def is_logarithmic(self) -> bool:
        return bool(self.fit.problem.chart.scaled[self.j])

    def at(self, x: Vector) -> float:
        value = self.fit.problem.chart.unwrapped(x)[self.j]
        return float(np.log(value / self.fit.values[self.j]) if self.is_logarithmic else value)

    def gradient(self, x: Vector) -> Vector:
        chart = self.fit.problem.chart
        if not chart.moved[self.j]:
            return np.eye(1, x.size, self.j).ravel()
        slopes: Vector = dense(chart.slopes(x)[[self.j]])[0]
        return slopes / (chart.unwrapped(x)[self.j] if self.is_logarithmic else 1.0)

    def typed(self, offset: float) -> float:
        """The parameter at this offset from its best value."""
        value, region = self.fit.values[self.j], (self.fit.problem.typed or self.fit.problem).region
        value = value * np.exp(offset) if self.is_logarithmic else value + offset
        return float(np.clip(value, region.lower[self.j], region.upper[self.j]))


@dataclass(frozen=True)
class Defined(Quantity):
    """One group's value of a derived quantity."""

    formula: Formula
    group: int

    def at(self, x: Vector) -> float:
        return float(self.formula.at(self.fit.problem.chart.outward(x))[0][self.group])

    def gradient(self, x: Vector) -> Vector:
        chart = self.fit.problem.chart
        slopes = self.formula.at(chart.outward(x))[1][self.group]
        typed = np.bincount(self.formula.index[self.group], slopes, x.size).astype(float)
        return typed @ chart.slopes(x) if chart.change else typed


@dataclass(frozen=True)
class Height(Quantity):
    part: Part
    place: Matrix  # One row of predictors.

    @property
    def _curve(self) -> Deviations:
        return self.part.plain.model_at(self.fit.problem.chart.centred(self.place))

    def at(self, x: Vector) -> float:
        return float(self._curve.residuals(x[self.part.index])[0])

    def gradient(self, x: Vector) -> Vector:
        slopes = self._curve.jacobian(x[self.part.index])[0]
        return np.bincount(self.part.index, np.where(self.fit.pinned[self.part.index], 0.0, slopes), x.size).astype(
            float
        )


@dataclass(frozen=True)
class Crossing(Quantity):
    """Where the curve has a level, if it ran with this slope from one of its heights. So no root need be followed."""

    height: Height
    level: float
    slope: float

    def at(self, x: Vector) -> float:
        return float(self.height.place[0, 0] + np.divide(self.level - self.height.at(x), self.slope))

    def gradient(self, x: Vector) -> Vector:
        return -self.height.gradient(x) / self.slope

    def near(self, offset: float) -> "Crossing":
        height = replace(self.height, place=self.height.place + offset)
        return replace(self, height=height, slope=(height.at(self.fit.x) - self.level) / offset)
