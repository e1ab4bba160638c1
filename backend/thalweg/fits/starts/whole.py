"""A start for a whole fit, from least-squares searches: for any loss, within constraints, and group by group."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter

import numpy as np
from scipy.ndimage import median_filter

from thalweg.arrays import Vector
from thalweg.fits.data import Sample
from thalweg.fits.descent import descend, is_defined
from thalweg.fits.losses import Counts, Robust
from thalweg.fits.problem import FitProblem, Part
from thalweg.fits.squares import Deviations
from thalweg.fits.starts.projection import Projected
from thalweg.fits.starts.search import FINAL_ROWS, search

Finder = Callable[[Deviations, Vector], list[Vector]]
LEADING_GROUPS = 3  # Each is fitted alone, to suggest values for the shared parameters.
TRIAL_GROUPS = 8  # These judge the suggestions, and each gets a search of its own.
FAR_WORSE = 4.0  # A later group gets one too if its mean cost is this many times the usual.
SEEDS = 20
OUTLYING = 5.0  # In median distances from the running median.


@np.errstate(all="ignore")
def find_start(fit: FitProblem, given: Vector, seed: int, seconds: float) -> Vector:
    """`given` with its NaNs filled in. The seed fixes the answer, unless `seconds` cuts the search short."""
    starter = Starter(fit, np.random.default_rng(seed), perf_counter() + seconds)
    x = starter.of_groups(given) if len(fit.parts) > 1 else starter.of_one(given)
    return x if is_defined(fit, x) else np.where(np.isnan(given), fit.x0, given)


@dataclass
class Starter:
    fit: FitProblem
    random: np.random.Generator
    deadline: float

    def _search(self, problem: Deviations, given: Vector) -> list[Vector]:
        return search(problem, given, self.random, self.deadline)

    def _thinned(self, sample: Sample) -> Sample:
        if len(sample) <= FINAL_ROWS:
            return sample
        return sample.taken(np.sort(self.random.choice(len(sample), FINAL_ROWS, replace=False)))

    def _points(self, part: Part, given: Vector, find: Finder) -> Iterator[Vector]:
        """Points at which the part's cost is defined, the best first."""
        region = self.fit.region_of(part.index)
        plain = Deviations(self.fit.curve, part.plain.rows, self.fit.x0[part.index]).within(region)
        if isinstance(part.vertical, Counts):
            # A least-squares curve may dip below zero, where counts have no likelihood; one through higher counts less.
            top = plain.observed.max()
            for lift in (0.25, 1 + 0.03 * top, 1 + 0.3 * top, 1 + 3 * top):
                lifted = plain.on(
                    np.column_stack([plain.predictors, plain.observed + lift, np.sqrt(plain.observed + 1)])
                )
                yield from (x for x in find(lifted, given) if is_defined(part.cost, x))
            return
        points = find(plain, given)
        if isinstance(part.cost, Robust):
            cost = Part("", self._thinned(part.sample), part.index, self.fit.curve, self.fit.setting).cost.within(
                region
            )
            tried = [points[0], *(find(rows, given)[0] for rows in _without_outliers(plain, points[0]))]
            points.insert(0, min(tried, key=lambda x: descend(cost, x, 1e-4, 20, self.deadline)[0]))
        # A point that suits a sample may be undefined in a row outside it.
        whole = self.fit if self.fit.parts == [part] else part.cost  # The fit keeps its last evaluation, for the run.
        yield from (x for x in points if is_defined(whole, x))

    def _best(self, part: Part, given: Vector, find: Finder) -> Vector:
        return next(self._points(part, given, find), np.where(np.isnan(given), self.fit.x0[part.index], given))

    def of_one(self, given: Vector) -> Vector:
        (part,), region = self.fit.parts, self.fit.region
        if not region.constraints.m:
            return self._best(part, given, self._search)
        # With k1 ≥ k2, the nearest allowed point to a fit in the other order is a false minimum.
        points = list(self._points(part, given, self._search)) or [np.where(np.isnan(given), self.fit.x0, given)]
        tried, (sample, _) = (
            (points[0], min(points, key=region.violation)),
            self.fit.on({0: self._thinned(part.sample)}),
        )
        return min(tried, key=lambda x: descend(sample, x, 1e-6, 100, self.deadline)[0])

    def of_groups(self, given: Vector) -> Vector:
        fit, shared = self.fit, self.fit.setting.shared
        order = sorted(range(len(fit.parts)), key=lambda g: -len(fit.parts[g].sample))
        trial, index = fit.on({g: self._thinned(fit.parts[g].sample) for g in order[:TRIAL_GROUPS]})
        trial.region, starter = fit.region_of(index), Starter(trial, self.random, self.deadline)
        samples = [part.sample for part in trial.parts]
        pooled = Sample(*(np.concatenate(arrays) for arrays in zip(*(vars(s).values() for s in samples), strict=True)))
        alone = [*trial.parts[:LEADING_GROUPS], Part("", pooled, trial.index[0], fit.curve, fit.setting)]
        seeds = [starter._best(part, given[index][part.index], self._search) for part in alone]
        suggested = [starter._filled(given[index], seed, seeds, searches=0) for seed in seeds]
        best = min((descend(trial, x, 1e-4, 20, self.deadline) for x in suggested), key=lambda found: found[0])[1]
        seeds = list(best[trial.index]) if shared.any() else seeds
        return self._filled(given, seeds[0], seeds, searches=TRIAL_GROUPS)

    def _filled(self, given: Vector, common: Vector, seeds: list[Vector], searches: int) -> Vector:
        """Each group's own parameters, with the shared ones from `common`. Groups start from what suited others."""
        x, seeds, costs, shared = given.copy(), list(seeds), list[float](), self.fit.setting.shared
        x[self.fit.index[0]] = np.where(shared & np.isnan(given[self.fit.index[0]]), common, given[self.fit.index[0]])

        def from_seeds(problem: Deviations, known: Vector) -> list[Vector]:
            projected = Projected(problem, known)
            if not projected.n:
                return [projected.solve(projected.x0)[0]]
            start = min((projected.region.project(seed[projected.searched]) for seed in seeds), key=projected.value)
            return [projected.solve(descend(projected, start, 1e-4, 30, self.deadline)[1])[0]]

        for g, part in enumerate(self.fit.parts):
            known = x[part.index]
            own = self._best(part, known, from_seeds)
            cost = part.cost.value(own) / len(part.sample)
            if searches and (g < searches or not cost <= FAR_WORSE * np.median(costs[-SEEDS:])):
                other = self._best(part, known, self._search)
                # A tie keeps the other groups' order of like terms.
                if not cost <= 1.01 * (other_cost := part.cost.value(other) / len(part.sample)):
                    own, cost, seeds = other, other_cost, [other, *seeds[:SEEDS]]
            x[part.index] = own
            costs.append(cost)
        return x


def _without_outliers(plain: Deviations, x: Vector) -> Iterator[Deviations]:
    """Without the rows far from their neighbours' median, or with several predictors, far from the fit at x.
    Then without those whose predictors lie far out as well, since they draw a curve to themselves."""
    if plain.predictors.shape[1] == 1:
        order, distances = np.argsort(plain.predictors[:, 0]), np.empty(plain.m)
        heights = plain.observed[order]
        distances[order] = np.abs(heights - median_filter(heights, 5, mode="mirror")) / plain.sigma[order]
        usual = np.median(np.abs(np.diff(heights, prepend=heights[0])) / plain.sigma[order])
    else:
        usual = np.median(distances := np.abs(plain.residuals(x))) / 2
    kept = distances <= OUTLYING * usual
    yield plain.on(plain.rows[kept]) if kept.sum() > plain.n else plain
    aside = np.abs(plain.predictors - np.median(plain.predictors, axis=0))
    inner = kept & (aside <= OUTLYING * np.median(aside, axis=0)).all(axis=1)
    if plain.n < inner.sum() < kept.sum():
        yield plain.on(plain.rows[inner])
