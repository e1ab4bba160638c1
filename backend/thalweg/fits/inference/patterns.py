"""Whether the residuals follow a pattern, which says that the model misses something."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
from scipy.special import fdtrc, ndtr

from thalweg.arrays import Matrix, Vector, norm
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.orthogonal import Orthogonal
from thalweg.fits.problem import joined

FALSE_ALARMS = 0.01  # The chance of a warning when the model is right, over all the tests together.
UNEVEN = 2.0  # A smaller ratio between the scatter of two parts of the data changes the errors little.
EXTRA_TERMS = (1, 2, 4, 12)
MOST_ROWS = 5_000
MOST_GROUPS = 100
MOST_PREDICTORS = 4
LEAST_FOR_NEIGHBOURS = 20  # With fewer rows, the correlation of neighbours is far from normal.
SPANNED = 1e-7  # What is left of a polynomial that the model already holds.

Series = tuple[Vector, Vector, Matrix]  # Places, residuals, and the slopes in the group's own parameters.


def patterned_predictor(fit: Uncertainty) -> str | None:
    """The predictor along which the residuals are least like noise, if they are too unlike it."""
    predictors = fit.problem.setting.predictors[:MOST_PREDICTORS]
    if not predictors or not fit.noise.spread > fit.rounding:
        return None
    chances = []
    for k in range(len(predictors)):
        series = list(_series(fit, k))
        chances.append(min(*_smooth_chances(series), _neighbour_chance(series)))
    is_found = min(chances) * len(predictors) * (len(EXTRA_TERMS) + 1) < FALSE_ALARMS
    return predictors[int(np.argmin(chances))] if is_found else None


def is_uneven(fit: Uncertainty) -> bool:
    """Whether the scatter changes with the curve's height, as noise in proportion to the signal does.

    It compares the sizes of the residuals in the highest and the lowest third, by a rank test that outliers pass.
    """
    problem, thin = fit.problem, slice(None, None, 1 + fit.problem.m // MOST_ROWS)
    if problem.setting.loss == "poisson" or not fit.noise.spread > fit.rounding or fit.freedom < problem.m / 2:
        return False
    fitted = joined([p.plain.model_at(p.plain.predictors[thin]).residuals(fit.x[p.index]) for p in problem.parts])
    sizes = np.abs(joined([residuals[thin] for residuals in problem.by_part(fit.standard)]))
    sizes, third = sizes[np.argsort(fitted, kind="stable")], fitted.size // 3
    if not third:
        return False
    low, high = np.sort(sizes[:third]), np.sort(sizes[-third:])
    wins = (np.searchsorted(low, high, "left") + np.searchsorted(low, high, "right")).sum() / 2
    score = abs(wins - third**2 / 2) / sqrt(third**2 * (2 * third + 1) / 12)  # Mann and Whitney's.
    narrow, wide = sorted([np.median(low), np.median(high)])
    return bool(2 * ndtr(-score) < FALSE_ALARMS / 2 and wide > UNEVEN * narrow)


def _series(fit: Uncertainty, predictor: int) -> Iterator[Series]:
    """Each group's residuals, of like size and in order along the predictor."""
    problem, random = fit.problem, np.random.default_rng(0)
    own = ~problem.setting.shared | (len(problem.parts) == 1)
    groups = zip(problem.parts, problem.by_part(fit.standard), problem.by_part(fit.information), strict=True)
    for part, residuals, slopes in list(groups)[:MOST_GROUPS]:
        rows, places = np.arange(residuals.size), part.plain.predictors[:, predictor]
        if isinstance(part.standard, Orthogonal):  # A measured place shares its noise with the residual.
            places = part.standard.places(fit.x[part.index])[:, predictor]
        if fit.robust:
            residuals = residuals * fit.robust.weights(residuals)
        elif problem.setting.loss == "poisson":
            # Deviance residuals lean to one side at low counts. Pearson's do not, but are wild below a mean of 1.
            means = part.plain.residuals(fit.x[part.index]) + part.plain.observed
            residuals, rows = (means - part.plain.observed) / np.sqrt(means), rows[means > 1]
        rows = rows[random.choice(rows.size, min(rows.size, MOST_ROWS), replace=False)]
        rows = rows[np.argsort(places[rows], kind="stable")]
        if rows.size > 2 and places[rows[0]] < places[rows[-1]]:
            yield places[rows], residuals[rows], slopes[rows][:, own & ~fit.pinned[part.index]]


def _smooth_chances(series: list[Series]) -> Iterator[float]:
    """F tests of whether a few more terms, of the lowest degrees that the model lacks, would fit better."""
    explained, terms, total, freedom = np.zeros(len(EXTRA_TERMS)), np.zeros(len(EXTRA_TERMS)), 0.0, 0
    for places, residuals, slopes in series:
        along = (places - places[0]) / (places[-1] - places[0])
        if not 0.2 < np.median(along) < 0.8:  # As with doses in decades: go by rank.
            along = np.unique(places, return_inverse=True)[1] / (np.unique(places).size - 1)
        model = _extended(np.zeros((0, places.size)), slopes.T, slopes.shape[1])
        polynomials = np.polynomial.chebyshev.chebvander(2 * along - 1, min(len(model), 30) + EXTRA_TERMS[-1]).T
        squares = (_extended(model, polynomials, len(model) + EXTRA_TERMS[-1])[len(model) :] @ residuals) ** 2
        explained += [squares[:count].sum() for count in EXTRA_TERMS]
        terms += np.minimum(EXTRA_TERMS, squares.size)
        total += norm(residuals - (model @ residuals) @ model) ** 2
        freedom += places.size - len(model)
    for gain, count in zip(explained, terms, strict=True):
        is_testable = 0 < count < freedom and total > 0
        ratio = gain / count / (max(total - gain, 1e-15 * total) / (freedom - count)) if is_testable else 0.0
        yield float(fdtrc(count, freedom - count, ratio)) if is_testable else 1.0


def _extended(basis: Matrix, vectors: Matrix, most: int) -> Matrix:
    """Orthonormal rows, with what each vector in turn adds to them."""
    for vector in vectors:
        if len(basis) < most and (size := norm(vector)):
            vector = vector / size
            for _ in range(2):
                vector = vector - (basis @ vector) @ basis
            if (size := norm(vector)) > SPANNED:
                basis = np.vstack([basis, vector / size])
    return basis


def _neighbour_chance(series: list[Series]) -> float:
    """Of neighbouring residuals being so alike, which shows ripples too fine for a few polynomials."""
    products = np.concatenate([np.zeros(0), *(residuals[1:] * residuals[:-1] for _, residuals, _ in series)])
    if products.size < LEAST_FOR_NEIGHBOURS or not products.any():
        return 1.0
    return float(ndtr(-products.sum() / sqrt(products.dot(products))))
