"""Finds a start for any model: guess on the data's scales, descend from the best guesses, vary what they reach."""

from math import inf, isfinite
from time import perf_counter

import numpy as np

from thalweg.arrays import Matrix, Vector, norm
from thalweg.problems.fit import FitProblem
from thalweg.studies.fits.guesses import Guesses
from thalweg.studies.fits.projection import Projected
from thalweg.studies.fits.symmetry import natural, smoothest

Found = tuple[float, Vector]  # f, and the searched parameters.
SEARCH_ROWS = 250
FINAL_ROWS = 5_000
GUESSES_PER_PARAMETER = 100
MOST_GUESSES = 400
RANKS = (0, 1, 3, 8, 20)  # The best guesses tend to share one valley, so some lesser ones are followed too.
PARENTS = 4
FINALISTS = 8
MOST_ROUNDS = 12


@np.errstate(all="ignore")
def find_start(problem: FitProblem, given: Vector, seed: int, seconds: float) -> Vector:
    """`given` with its NaNs filled in. The seed fixes the answer, unless `seconds` cuts the search short."""
    deadline, random = perf_counter() + seconds, np.random.default_rng(seed)
    final = Projected(_sample(problem, FINAL_ROWS, random), given)
    choices = [final.x0]
    if final.n:
        rough = Projected(_sample(problem, max(SEARCH_ROWS, 5 * problem.n), random), given)
        found = _search(rough, Guesses(problem, random), deadline)
        finalists = [final.descend(x, 100 if perf_counter() < deadline else 0, 1e-10) for _, x in found[:FINALISTS]]
        finalists.sort(key=_value)
        if ties := [x for f, x in finalists if f <= finalists[0][0] * (1 + 1e-6) + _negligible(final)]:
            choices = [natural(final, smoothest(final, ties, random)), *(x for _, x in finalists)]
    # A start that suits the sample may be undefined in a row outside it.
    starts = (final.solve(x)[0] for x in choices)
    return next((x for x in starts if _is_defined(problem, x)), np.where(np.isnan(given), problem.x0, given))


def _value(found: Found) -> float:
    return found[0]


def _negligible(problem: Projected) -> float:
    """A value of f that is as good as 0."""
    return float(np.square(1e-12 * norm(problem.fit.observed / problem.fit.sigma)))


def _is_defined(problem: FitProblem, x: Vector) -> bool:
    f, gradient = problem.value_and_gradient(x)
    return bool(np.isfinite([f, *gradient, *x]).all())


def _sample(problem: FitProblem, count: int, random: np.random.Generator) -> FitProblem:
    """Random rows, which cannot alias a frequency; the predictors' ends; and rows at every height of a narrow peak."""
    if problem.m <= count:
        return problem
    y, predictors = problem.observed, problem.predictors
    order = np.argsort(y)
    levels = order[np.searchsorted(y[order], np.linspace(y.min(), y.max(), SEARCH_ROWS // 8)).clip(max=y.size - 1)]
    chosen = random.choice(problem.m, count, replace=False), predictors.argmin(0), predictors.argmax(0), levels
    return problem.on(problem.rows[np.unique(np.concatenate(chosen))])


def _search(problem: Projected, guesses: Guesses, deadline: float) -> list[Found]:
    """The minima found, best first. It ends after more rounds without progress than there are parameters."""
    count = min(GUESSES_PER_PARAMETER * problem.n, MOST_GUESSES)
    found = _explore(problem, np.vstack([problem.x0, guesses.fresh(2 * count, problem.n)]), deadline)
    idle = 0
    for _ in range(MOST_ROUNDS):
        before = min(map(_value, found), default=inf)
        found += _explore(problem, guesses.fresh(count, problem.n), deadline)
        if found:
            found += _explore(problem, guesses.variations(_distinct(found)[:PARENTS], count), deadline)
        least = min(map(_value, found), default=inf)
        idle = 0 if least < 0.99 * before else idle + 1
        if idle >= problem.n or least <= _negligible(problem) or perf_counter() > deadline:
            break
    return sorted(found, key=_value)


def _explore(problem: Projected, guesses: Matrix, deadline: float) -> list[Found]:
    scored = [(problem.value(x), x) for x in guesses if perf_counter() < deadline]
    ranked = _distinct([found for found in scored if isfinite(found[0])])
    return [
        problem.descend(x, 30 if perf_counter() < deadline else 0, 1e-5)
        for x in ranked[[r for r in RANKS if r < len(ranked)]]
    ]


def _distinct(found: list[Found]) -> Matrix:
    """The points from best to worst, without those that only repeat the value before them."""
    points, last = [], -inf
    for f, x in sorted(found, key=_value):
        if f > last * (1 + 1e-3):
            points.append(x)
            last = f
    return np.array(points)
