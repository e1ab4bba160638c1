"""The sentences that say when a fit's numbers should not be taken at face value."""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import isfinite, sqrt

import numpy as np
from scipy.special import chdtr, chdtrc, fdtrc, stdtr

from thalweg.arrays import norm
from thalweg.fits.centring import far_origin
from thalweg.fits.inference.combinations import determined_combination, entangled_groups
from thalweg.fits.inference.patterns import is_uneven, patterned_predictor
from thalweg.fits.inference.predictions import data_places
from thalweg.fits.inference.profiles import Profiler
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.losses import ROBUST
from thalweg.fits.problem import joined
from thalweg.fits.records import Estimate
from thalweg.fits.spelling import written
from thalweg.tables.wording import first_few, quote

IMPLAUSIBLE = 1e-3  # The tail probability below which a χ² is remarked on.
NEAR_TOTAL_CORRELATION = 0.9999
MOST_PROBES = 20
MOST_NAMED = 8
LEAST_FREEDOM = 4  # With less, the other rows say too little of the scatter to single one out.
LOPSIDED = 2.0  # The factor by which a profile interval may pass the linear one without remark.
SCALES_OFF = 4.0  # The factor by which a robust loss's scale may miss the usual choice without remark.


def cautions(fit: Uncertainty, centred_model: str | None, r_squared: float) -> Iterator[str]:
    if not fit.is_defined:
        yield "The model or its derivatives are undefined or overflow here, so no errors can be given."
        return
    if not fit.is_best:
        yield "These parameters are not the best fit, so their errors mean little. Try auto, or another start."
    yield from _undetermined(fit)
    yield from _confined(fit)
    if not fit.freedom:
        lost = "the fit cannot be tested" if fit.is_absolute else "the errors cannot be estimated"
        yield f"There are no degrees of freedom: the curve can pass through every point, and {lost}."
    elif fit.robust:
        yield from _unsuitable_scale(fit)
    elif fit.is_absolute:
        yield from _overdispersed(fit) if fit.problem.setting.loss == "poisson" else _implausible_scatter(fit)
    if fit.is_best and (predictor := patterned_predictor(fit)):
        yield (
            f"The residuals show a pattern along {quote(predictor)}: the model misses part of the data's shape, "
            "so its parameters and their errors may mislead. Look at the residuals, and try another shape."
        )
    elif fit.is_best and is_uneven(fit):
        advice = "Check the sigmas" if fit.problem.setting.has_sigma else "Give a sigma column, or fit the logarithm"
        yield f"The scatter is far wider in some parts of the data than in others, so the errors may mislead. {advice}."
    yield from _mere_noise(fit, r_squared)
    yield from _outlier(fit)
    yield from _barely_constrained(fit)
    yield from (correlated := list(_correlated(fit)))
    yield from _far_origins(fit, centred_model, is_tangled=bool(correlated) or fit.is_singular)


def profile_cautions(profiler: Profiler, estimates: Sequence[Estimate]) -> Iterator[str]:
    fit, (least, x) = profiler.fit, profiler.least
    if least < fit.chi_square - 0.1 * fit.unit * fit.unit:
        start = [f"{name} = {v:.6g}" for name, v in zip(fit.problem.variables, fit.problem.outward(x), strict=True)]
        advice = f"Start from {', '.join(start)}" if len(start) <= MOST_NAMED else "Try another start"
        yield f"This is only a local minimum: a profile met a better fit, at χ² = {least:.6g}. {advice}."
    elif names := list(dict.fromkeys(each.name for each in estimates if _is_understated(each, fit.coverage))):
        yield f"For {_listed(names)}, the ± understates the doubt. Quote the interval: the profile's, if it has one."


def _is_understated(estimate: Estimate, coverage: float) -> bool:
    if not estimate.standard_error or estimate.value is None:
        return False
    reach = LOPSIDED * coverage * estimate.standard_error + 1e-12 * abs(estimate.value)
    return any(
        end is None or abs(end - estimate.value) > reach for end in estimate.profile_interval or estimate.interval
    )


def _names(fit: Uncertainty, indices: Sequence[int]) -> str:
    return _listed([fit.problem.variables[j] for j in indices])


def _listed(names: Sequence[str]) -> str:
    *others, last = names
    if len(names) > MOST_NAMED:
        return first_few(names[:MOST_NAMED], len(names), ", ")
    return f"{', '.join(others)} and {last}" if others else last


def _undetermined(fit: Uncertainty) -> Iterator[str]:
    for group in islice(entangled_groups(fit), MOST_NAMED):
        names = _names(fit, group)
        if not fit.norms[group].any():
            yield f"The data cannot determine {names}: it has no effect on the curve here."
        elif combination := determined_combination(fit, group):
            error = f" ± {combination.error:.2g}" if isfinite(combination.error) else ""
            known = f"{combination.formula} = {combination.value:.7g}{error}"
            yield f"The data cannot determine {names} separately, only {known}. Hold all but one of them."
        else:
            yield f"The data cannot determine {names} separately. Hold one of them, or simplify the model."


def _confined(fit: Uncertainty) -> Iterator[str]:
    region = fit.problem.region
    for side, word in ((1, "lower"), (-1, "upper")):
        found = np.flatnonzero((fit.sides == side) & (region.lower < region.upper)).tolist()
        names = found and _names(fit, found)
        if len(found) == 1:
            yield f"{names} is at its {word} bound, {fit.values[found[0]]:.7g}, so its interval is one-sided."
        elif found:
            yield f"{names} are each at their {word} bound, so their intervals are one-sided."
    for relation in region.constraints.relations:
        if any(row in relation.rows for row in fit.walls[0].tolist()):
            yield f"The fit lies at the edge of the constraint {relation.text}, which makes its intervals lopsided."


def _implausible_scatter(fit: Uncertainty) -> Iterator[str]:
    found = f"χ² is {fit.chi_square:.4g} where about {fit.freedom:,} is expected"
    if chdtrc(fit.freedom, fit.chi_square) < IMPLAUSIBLE:
        yield f"{found}: the model misses the data or the sigmas are too small, and the errors are then too small."
    elif chdtr(fit.freedom, fit.chi_square) < IMPLAUSIBLE:
        yield f"{found}: the sigmas look too large. If they are only relative weights, use the rescaled errors."


def _overdispersed(fit: Uncertainty) -> Iterator[str]:
    """The deviance follows χ² only at high counts, so Pearson's statistic is judged by its own mean and variance."""
    counts = joined([part.plain.observed for part in fit.problem.parts])
    means = counts + joined([part.plain.residuals(fit.x[part.index]) for part in fit.problem.parts])
    kept = means > 0.2
    if (freedom := kept.sum() - (fit.problem.m - fit.freedom)) > 0 and not fit.problem.parts[0].sample.errors.size:
        pearson, width = np.sum((counts - means)[kept] ** 2 / means[kept]), np.mean(1 + 0.5 / means[kept])
        if chdtrc(freedom / width, pearson / width) < IMPLAUSIBLE:
            yield (
                f"The counts scatter {sqrt(pearson / freedom):.2g} times as widely as Poisson's law allows: "
                "the model misses the data or the events are not independent, and the errors are too small."
            )


def _unsuitable_scale(fit: Uncertainty) -> Iterator[str]:
    setting = fit.problem.setting
    usual = ROBUST[setting.loss][1] * fit.noise.spread
    if fit.noise.spread > fit.rounding and not 1 / SCALES_OFF < setting.loss_scale / usual < SCALES_OFF:
        is_small = setting.loss_scale < usual
        effect = "below the scatter, so most rows count as outliers" if is_small else "above the scatter"
        effect += "" if is_small else ", so only gross outliers are held back"
        yield f"The loss's scale, {setting.loss_scale:g}, is far {effect}. About {usual:.2g} would suit these data."


def _mere_noise(fit: Uncertainty, r_squared: float) -> Iterator[str]:
    """A peak or a wave that may choose its place always finds something, with errors that make it look real."""
    problem, terms = fit.problem, fit.problem.m - fit.freedom - 1
    is_weak = terms > 1 and fit.freedom and problem.curve.coupling.any() and fit.is_best and 0 <= r_squared < 0.5
    if is_weak and fdtrc(terms, fit.freedom, r_squared / terms / (1 - r_squared) * fit.freedom) > IMPLAUSIBLE:
        yield "The curve fits little better than a constant, so its parameters may describe nothing but noise."


def _outlier(fit: Uncertainty) -> Iterator[str]:
    """Student's test of the worst row against the scatter of the others, allowing for its being the worst."""
    if fit.robust or fit.problem.setting.loss == "poisson" or fit.freedom < LEAST_FREEDOM or not fit.is_best:
        return
    worst = float(fit.residuals[row := int(np.abs(fit.residuals).argmax())])
    others = sqrt(max(fit.chi_square - worst * worst, 0.0) / (fit.freedom - 1))
    distance = abs(worst) / max(others, fit.rounding, 1.0 if fit.is_absolute else 1e-300)
    if 2 * fit.problem.m * stdtr(fit.freedom - 1, -distance) < IMPLAUSIBLE and abs(worst) > 1e3 * fit.rounding:
        line = np.concatenate([part.sample.lines for part in fit.problem.parts])[row]
        yield (
            f"Row {line} lies {distance:.3g} times as far from the curve as is usual, and pulls on the fit. "
            "Check it, leave it out, or use a robust loss."
        )


def _barely_constrained(fit: Uncertainty) -> Iterator[str]:
    """An interval around 0 is harmless for a slope, so test whether the curve moves as the interval assumes."""
    if not fit.unit > fit.rounding:
        return
    problem, reach, loose = fit.problem, 2 * fit.unit, []
    is_wide = (reach * fit.spreads > np.abs(fit.x)) & ~problem.chart.moved & (fit.sides == 0)
    for j in np.flatnonzero(is_wide)[:MOST_PROBES].tolist():
        step = reach * (fit.factor @ (np.eye(1, problem.n, j)[0] @ fit.factor / fit.spreads[j]))
        ends = (x for x in (fit.x + step, fit.x - step) if (problem.region.project(x) == x).all())
        if not all(1 / 3 < norm(problem.residuals(x) - fit.residuals) / reach < 3 for x in ends):
            loose.append(j)
    if loose:
        yield f"The data barely constrain {_names(fit, loose)}: the error rivals the value, and is itself rough."


def _correlated(fit: Uncertainty) -> Iterator[str]:
    constraints = fit.problem.region.constraints
    if fit.correlations is None or (constraints.lower == constraints.upper).any():
        return
    strengths = np.triu(np.nan_to_num(np.abs(fit.correlations)), 1)
    if strengths.max() > NEAR_TOTAL_CORRELATION:
        names = _names(fit, divmod(int(strengths.argmax()), fit.problem.n))
        yield f"{names} are almost totally correlated: the curve is better known than either, so keep all their digits."


def _far_origins(fit: Uncertainty, centred_model: str | None, *, is_tangled: bool) -> Iterator[str]:
    """Years and timestamps are the usual cause of entangled parameters."""
    problem = fit.problem
    if problem.loses_digits(fit.x):
        names = _names(fit, np.flatnonzero(problem.chart.moved).tolist())
        yield (
            f"Double precision cannot hold {names} well enough to reproduce this curve, since the data lie far from 0. "
            f"The fit itself is sound. Use the centred model, which is the same curve: {centred_model}"
        )
    elif is_tangled and centred_model:
        yield f"The data lie far from 0. The centred model is the same curve, with clearer parameters: {centred_model}"
    elif is_tangled:
        places = joined([data_places(fit, part) for part in problem.parts])
        for name, origin in zip(problem.setting.predictors, map(far_origin, places.T), strict=True):
            if origin:
                centred = f"({written(name)} {'-' if origin > 0 else '+'} {abs(origin):.12g})"
                yield f"{name} lies far from 0. Writing {centred} for it may untangle the fit."
