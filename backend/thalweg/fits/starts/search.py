"""Searches for a least-squares fit: guess on the data's scales, descend from the best, vary what they reach."""

from collections.abc import Callable
from functools import partial
from math import inf, isfinite
from time import perf_counter

import numpy as np

from thalweg.arrays import Matrix, Vector, norm
from thalweg.fits.descent import Found, descend
from thalweg.fits.squares import Deviations
from thalweg.fits.starts.guesses import Guesses
from thalweg.fits.starts.projection import Projected
from thalweg.fits.starts.symmetry import extravagance, natural, unwound, without_aliases

SEARCH_ROWS = 250
FINAL_ROWS = 3_000
SIGNAL_ROWS = 50_000  # For the periodogram, and the places where the fit is worst.
GUESSES_PER_PARAMETER = 60
MOST_GUESSES = 200
RANKS = (0, 1, 3, 8, 20)  # The best guesses tend to share one valley, so some lesser ones are followed too.
PARENTS = 4
FINALISTS = 8
MOST_ROUNDS = 12


def search(problem: Deviations, given: Vector, random: np.random.Generator, deadline: float) -> list[Vector]:
    """Ways to fill in the NaNs of `given`, the best first."""
    sample = _sampler(problem, random)
    final = Projected(sample(FINAL_ROWS), given)
    choices = [final.x0]
    if final.n:
        rough = Projected(sample(max(SEARCH_ROWS, 5 * problem.n)), given)
        found = _search(rough, Projected(sample(SIGNAL_ROWS), given), random, deadline)
        points = [*(x for _, x in found[:FINALISTS]), final.x0]
        finalists = sorted((descend(final, unwound(final, x), 1e-10, 100, deadline) for x in points), key=_value)
        choices = [_plainest(final, finalists), *(x for _, x in finalists)]
    return [final.solve(x)[0] for x in choices]


def _plainest(problem: Projected, finalists: list[Found]) -> Vector:
    def tied(points: list[Vector], tolerance: float) -> list[Vector]:
        bound = problem.value(points[0]) * (1 + tolerance) + _negligible(problem)
        return [x for x in points if problem.value(x) <= bound]

    # The first test is loose because round-off in a huge angle can make an alias look a little better.
    points = tied(without_aliases(problem, tied([x for _, x in finalists], 1e-3)), 1e-8)
    return natural(problem, min(points, key=partial(extravagance, problem)))


def _value(found: Found) -> float:
    return found[0]


def _negligible(problem: Projected) -> float:
    """A value of f that is as good as 0."""
    return float(np.square(1e-12 * norm(problem.fit.observed / problem.fit.sigma)))


def _sampler(problem: Deviations, random: np.random.Generator) -> Callable[[int], Deviations]:
    """Random rows, which cannot alias a frequency; the predictors' ends; and rows at every height of a narrow peak."""
    y, predictors = problem.observed, problem.predictors
    order = np.argsort(y)
    heights = np.linspace(y.min(), y.max(), SEARCH_ROWS // 8)
    levels = order[np.searchsorted(y, heights, sorter=order).clip(max=y.size - 1)]
    always = np.concatenate([predictors.argmin(0), predictors.argmax(0), levels])

    def sample(count: int) -> Deviations:
        if problem.m <= count:
            return problem
        return problem.on(problem.rows[np.union1d(random.choice(problem.m, count, replace=False), always)])

    return sample


def _search(problem: Projected, whole: Projected, random: np.random.Generator, deadline: float) -> list[Found]:
    """The minima found, best first. It ends after as many rounds without progress as there are parameters."""
    count = min(GUESSES_PER_PARAMETER * problem.n, MOST_GUESSES)
    guesses = Guesses(whole, whole.fit.observed, random)

    def explore(points: Matrix) -> list[Found]:
        return _explore(problem, guesses.inside(points), deadline)

    found = explore(np.vstack([guesses.fresh(3 * count), guesses.decades(problem.x0)]))
    idle = 0
    for _ in range(MOST_ROUNDS):
        before = min(map(_value, found), default=inf)
        if idle >= problem.n or before <= _negligible(problem) or perf_counter() > deadline:
            break
        found += explore(guesses.fresh(count))
        if found:
            parents = _distinct(found)[:PARENTS]
            repairs = Guesses(whole, np.nan_to_num(whole.residuals(parents[0])), random)
            found += explore(repairs.variations(parents, count))
            found += explore(guesses.relatives(parents, count // 2))
        idle = 0 if min(map(_value, found), default=inf) < 0.99 * before else idle + 1
    return sorted(found, key=_value)


def _explore(problem: Projected, guesses: Matrix, deadline: float) -> list[Found]:
    scored = [(problem.value(x), x) for x in guesses if perf_counter() < deadline]
    ranked = _distinct([found for found in scored if isfinite(found[0])])
    return [descend(problem, ranked[rank], 1e-4, 30, deadline) for rank in RANKS if rank < len(ranked)]


def _distinct(found: list[Found]) -> Matrix:
    """The points from best to worst, without those that only repeat the value before them."""
    points, last = [], -inf
    for f, x in sorted(found, key=_value):
        if f > last * (1 + 1e-3):
            points.append(x)
            last = f
    return np.array(points)
