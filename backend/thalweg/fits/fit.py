"""A fit as a run sees it: a problem that finds its own start, centres itself, and has more to report."""

from functools import cached_property
from typing import Self

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.fits.chart import Change, Chart
from thalweg.fits.data import Sample
from thalweg.fits.descent import descend, is_defined
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.problem import FitProblem
from thalweg.fits.report import fit_report
from thalweg.fits.starts.whole import find_start
from thalweg.problems.formula.bounds import moved_inside
from thalweg.problems.region import Region

RECOVERY_SECONDS = 10.0


class Fit(FitProblem):
    change: Change | None = None  # How the parameters follow a centring of the predictors, if they can.

    def within(self, region: Region) -> Self:
        confined = super().within(region)
        vars(confined).pop("_centred", None)
        return confined

    @cached_property
    def _centred(self) -> "Fit | None":
        chart = Chart(self.index, len(self.setting.predictors), self.change)
        if not self.change or not chart.keeps(self.setting.shared) or not (region := chart.region(self.region)):
            return None
        samples = {}
        for part in self.parts:
            errors = part.sample.errors / chart.units if part.sample.errors.size else part.sample.errors
            samples[part.label] = Sample(chart.centred(part.sample.rows), errors, part.sample.lines)
        fit = Fit(self.curve, samples, self.setting)
        fit.chart, fit.region, fit.typed, fit.x0 = chart, region, self, moved_inside(fit.x0, region)
        fit.name, fit.warnings, fit.offers = self.name, self.warnings, self.offers
        return fit

    def conditioned(self, x0: Vector) -> tuple["Fit", Vector]:
        return (self._centred, self._centred.chart.inward(x0)) if self._centred else (self, x0)

    def outward(self, points: Matrix) -> Matrix:
        return self.typed.region.project(self.chart.outward(points)) if self.typed else points

    @np.errstate(all="ignore")
    def start_from(self, given: Vector, seed: int, seconds: float) -> Vector:
        fit, known = self.conditioned(given)
        x = find_start(fit, known, seed, seconds)
        if fit is self or is_defined(self, x := np.where(np.isnan(given), fit.outward(x), given)):
            return x
        return find_start(self, given, seed, seconds / 2)

    @np.errstate(all="ignore")
    def at(self, x: Vector) -> Uncertainty:
        """The linear theory at a result's x. What doubles could not hold of a centred fit is found again."""
        fit, centred = self.conditioned(x)
        if fit is not self and fit.loses_digits(centred):
            start = find_start(fit, np.where(fit.chart.moved, np.nan, centred), 0, RECOVERY_SECONDS)
            centred = descend(fit, start, 1e-14, 100, np.inf)[1]
        return Uncertainty(fit, centred)

    @np.errstate(all="ignore")
    def report(self, x: Vector, seconds: float) -> dict[str, object]:
        report = fit_report(Uncertainty(*self.conditioned(x)), seconds)
        return {"fit": report, "warnings": report.warnings}
