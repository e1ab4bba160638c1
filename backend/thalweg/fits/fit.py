"""A fit as a run sees it: a problem that finds its own start, and has more to report."""

from thalweg.arrays import Vector
from thalweg.fits.problem import FitProblem
from thalweg.fits.report import fit_report
from thalweg.fits.start import find_start


class Fit(FitProblem):
    finds_start = True

    def start_from(self, given: Vector, seed: int, seconds: float) -> Vector:
        return find_start(self, given, seed, seconds)

    def report(self, x: Vector, seconds: float) -> dict[str, object]:
        return {"fit": fit_report(self, x)}
