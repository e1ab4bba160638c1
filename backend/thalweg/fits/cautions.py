"""The sentences that say when a fit's numbers should not be taken at face value."""

from collections.abc import Iterator
from math import isfinite

import numpy as np
from scipy.special import chdtr, chdtrc

from thalweg.arrays import EPSILON, norm
from thalweg.fits.combinations import determined_combination, entangled_groups
from thalweg.fits.spelling import written
from thalweg.fits.uncertainty import Uncertainty

IMPLAUSIBLE = 1e-3  # The tail probability below which a χ² is remarked on.
NEAR_TOTAL_CORRELATION = 0.9999
MOST_PROBES = 20
FAR = 30  # A predictor's distance from 0, in lengths of its own range.


def cautions(fit: Uncertainty) -> Iterator[str]:
    if not fit.is_defined:
        yield "The model or its derivatives are undefined or overflow here, so no errors can be given."
        return
    if fit.reducible > 0.1 * np.nan_to_num(fit.scatter) + _rounding(fit):
        yield "These parameters are not the best fit, so their errors mean little. Try auto, or another start."
    yield from _undetermined(fit)
    if not fit.freedom:
        lost = "the fit cannot be tested" if fit.problem.setting.has_sigma else "the errors cannot be estimated"
        yield f"There are no degrees of freedom: the curve can pass through every point, and {lost}."
    elif fit.problem.setting.has_sigma:
        yield from _implausible_scatter(fit)
    yield from _barely_constrained(fit)
    yield from (correlated := list(_correlated(fit)))
    if correlated or not fit.determined.all():
        yield from _far_origins(fit)


def _rounding(fit: Uncertainty) -> float:
    """A generous bound on the part of the residuals' norm that is round-off."""
    return 1e3 * EPSILON * (norm(fit.problem.observed / fit.problem.sigma) + norm(fit.norms * fit.x))


def _names(fit: Uncertainty, indices: list[int]) -> str:
    *others, last = (fit.problem.variables[j] for j in indices)
    return f"{', '.join(others)} and {last}" if others else last


def _undetermined(fit: Uncertainty) -> Iterator[str]:
    for group in entangled_groups(fit):
        names = _names(fit, group)
        if not fit.norms[group].any():
            yield f"The data cannot determine {names}: it has no effect on the curve here."
        elif combination := determined_combination(fit, group):
            error = f" ± {combination.error:.2g}" if isfinite(combination.error) else ""
            known = f"{combination.formula} = {combination.value:.7g}{error}"
            yield f"The data cannot determine {names} separately, only {known}. Hold all but one of them."
        else:
            yield f"The data cannot determine {names} separately. Hold one of them, or simplify the model."


def _implausible_scatter(fit: Uncertainty) -> Iterator[str]:
    found = f"χ² is {fit.chi_square:.4g} where about {fit.freedom:,} is expected"
    if chdtrc(fit.freedom, fit.chi_square) < IMPLAUSIBLE:
        yield f"{found}: the model misses the data or the sigmas are too small, and the errors are then too small."
    elif chdtr(fit.freedom, fit.chi_square) < IMPLAUSIBLE:
        yield f"{found}: the sigmas look too large. If they are only relative weights, use the rescaled errors."


def _barely_constrained(fit: Uncertainty) -> Iterator[str]:
    """An interval around 0 is harmless for a slope, so test whether the curve moves as the interval assumes."""
    if not fit.unit > _rounding(fit):
        return
    spreads, reach, loose = fit.spreads(), 2 * fit.unit, []
    for j in np.flatnonzero(reach * spreads > np.abs(fit.x))[:MOST_PROBES].tolist():
        step = reach * fit.factor @ (fit.factor[j] / spreads[j])
        changes = (norm(fit.problem.residuals(fit.x + side * step) - fit.residuals) / reach for side in (1, -1))
        if not all(1 / 3 < change < 3 for change in changes):
            loose.append(j)
    if loose:
        yield f"The data barely constrain {_names(fit, loose)}: the error rivals the value, and is itself rough."


def _correlated(fit: Uncertainty) -> Iterator[str]:
    strengths = np.triu(np.nan_to_num(np.abs(fit.correlations())), 1)
    if strengths.max() > NEAR_TOTAL_CORRELATION:
        names = _names(fit, list(divmod(int(strengths.argmax()), fit.problem.n)))
        yield f"{names} are almost totally correlated: the curve is better known than either, so keep all their digits."


def _far_origins(fit: Uncertainty) -> Iterator[str]:
    """Years and timestamps are the usual cause of entangled parameters."""
    for name, column in zip(fit.problem.setting.predictors, fit.problem.predictors.T, strict=True):
        if 0 < FAR * np.ptp(column) < (first := column.min()):
            yield f"{name} lies far from 0. Writing ({written(name)} - {first:.12g}) for it may untangle the fit."
