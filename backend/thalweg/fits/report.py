"""What a fit reports beside its parameters."""

import re
from collections.abc import Iterator
from math import inf, nan, sqrt
from time import perf_counter
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from thalweg.arrays import Vector, norm
from thalweg.fits import answers
from thalweg.fits.inference.cautions import cautions, profile_cautions
from thalweg.fits.inference.profiles import Profiler, can_profile
from thalweg.fits.inference.uncertainty import CONFIDENCE, Uncertainty
from thalweg.fits.problem import joined
from thalweg.fits.records import Centred, Derived, Numbers, Parameter, Prediction, State, number, numbers
from thalweg.fits.spec import Loss
from thalweg.fits.spelling import without_unit
from thalweg.problems.formula.tokens import QUOTED, WORD
from thalweg.tables import TimeScale
from thalweg.tables.wording import name_rows

PROFILE_SHARE = 1 / 20  # Of the run's time limit.
OUTLYING = 3.0  # A row is marked when it is past both the loss's scale and so many standard deviations of the noise.
MOST_LISTED_ROWS = 10_000


class FitReport(BaseModel):
    """Lists follow the order of the variables. Whatever the data do not determine is null."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    parameters: list[Parameter] = Field([], description="One record for each variable, then for each held parameter")
    standard_errors: Numbers
    errors: Literal["absolute", "rescaled"] = Field(description="absolute with a sigma column or counts, unless robust")
    rescaled_standard_errors: Numbers = Field(description="As if the sigmas were scaled to a reduced χ² of 1")
    confidence_level: float
    confidence_intervals: list[Numbers] = Field(description="[low, high]: normal if absolute, Student's t if rescaled")
    profile_intervals: list[Numbers | None] = Field(
        [], description="[low, high] from the profile of χ². An open end is null, and so is a pair not computed"
    )
    correlations: list[Numbers] = Field(description="Empty for more than 300 parameters")
    chi_square: float | None = Field(description="What was minimized: Σ((model − y)/sigma)², a loss or the deviance")
    reduced_chi_square: float | None
    degrees_of_freedom: int = Field(description="The rows, less the parameters or combinations that they determine")
    residual_standard_deviation: float | None = Field(description="Unweighted, in the unit of the response")
    r_squared: float | None = Field(description="1 − χ² over the χ² of the weighted mean")
    loss: Loss = "squares"
    held: dict[str, float]
    rows: int | None = Field(None, description="The number used")
    left_out: list[int] = Field([], description="The rows that lack a value, numbered as in the file")
    excluded: list[int] = Field([], description="The rows left out by request")
    outliers: list[int] = Field([], description="The rows that a robust loss has marked")
    times: dict[str, TimeScale] = Field({}, description="The unit and origin of each column of dates or times")
    derived: list[Derived] = []
    predictions: list[Prediction] = []
    inversions: list[Prediction] = []
    centred: Centred | None = None
    warnings: list[str]
    notes: list[str]


@np.errstate(all="ignore")
def fit_report(fit: Uncertainty, seconds: float) -> FitReport:
    problem, setting, freedom = fit.problem, fit.problem.setting, fit.freedom or nan
    profiler = Profiler(fit, perf_counter() + PROFILE_SHARE * seconds)
    profiles = profiler.parameters()
    derived = list(answers.profiled(profiler, answers.derived(fit)))
    inversions = list(answers.profiled(profiler, answers.inversions(fit)))
    predictions = list(answers.profiled(profiler, answers.predictions(fit)))
    parameters, centred, marked = list(_parameters(fit, profiles)), centred_model(fit), outliers(fit)
    free = parameters[: problem.n]
    lines = joined([part.sample.lines for part in problem.parts])  # type: ignore[misc]
    r_squared = _r_squared(fit, vertical := _vertical(fit))
    warnings = [*problem.warnings, *setting.warnings, *cautions(fit, centred, r_squared)]
    warnings += profile_cautions(profiler, [*free, *derived, *inversions, *predictions])
    asked = [each for kind in (derived, inversions, predictions) for each in kind[: answers.MOST_PROFILED]]
    unfinished = int((fit.spreads > 0).sum()) - len(profiles)
    unfinished += sum(bool(each.standard_error) and not each.profile_interval for each in asked)
    return FitReport(
        parameters=parameters,
        standard_errors=[parameter.standard_error for parameter in free],
        errors="absolute" if fit.is_absolute else "rescaled",
        rescaled_standard_errors=numbers(np.where(fit.sides, nan, fit.noise.scatter * fit.spreads)),
        confidence_level=CONFIDENCE,
        confidence_intervals=[parameter.interval for parameter in free],
        profile_intervals=[parameter.profile_interval for parameter in free],
        correlations=[] if fit.correlations is None else [numbers(row) for row in fit.correlations],
        chi_square=number(fit.chi_square),
        reduced_chi_square=number(fit.chi_square / freedom),
        degrees_of_freedom=fit.freedom,
        residual_standard_deviation=number(norm(vertical) / sqrt(freedom)),
        r_squared=number(r_squared),
        loss=setting.loss,
        held=dict(setting.held),
        rows=problem.m,
        left_out=setting.left_out[:MOST_LISTED_ROWS].tolist(),
        excluded=list(setting.excluded),
        outliers=np.sort(lines[marked])[:MOST_LISTED_ROWS].tolist(),
        times=dict(setting.times),
        derived=derived,
        predictions=predictions,
        inversions=inversions,
        centred=Centred(model=centred, x=numbers(fit.x)) if centred else None,
        warnings=list(dict.fromkeys(warnings)),
        notes=[_meaning(fit), *setting.notes, *_remarks(fit, np.sort(lines[marked]).tolist(), unfinished)],
    )


def _parameters(fit: Uncertainty, profiles: dict[int, tuple[float, float]]) -> Iterator[Parameter]:
    problem, values = fit.problem, fit.values
    region = (problem.typed or problem).region
    errors = fit.standard_errors
    ends = values[:, None] + fit.reaches(fit.typed_slopes) * [-1, 1] + 0 * fit.spreads[:, None]
    ends = region.project(ends.T).T
    for j, name in enumerate(problem.variables):
        state: State = "undetermined" if np.isnan(fit.spreads[j]) and np.isfinite(values[j]) else "free"
        profile = profiles.get(j)
        if fit.sides[j]:
            state = "at lower bound" if fit.sides[j] > 0 else "at upper bound"
            ends[j, int(fit.sides[j] < 0)] = region.lower[j] if fit.sides[j] > 0 else region.upper[j]
        if region.lower[j] == region.upper[j]:
            state, ends[j] = "held", values[j]
        if profile is None and fit.is_best and (errors[j] == 0 or fit.unit <= fit.rounding):
            profile = tuple(ends[j])  # There is no noise for the model's bending to act on.
        elif state == "undetermined" and fit.is_defined:
            profile = nan, nan
        fields = answers.estimate(name, values[j], errors[j], ends[j])
        yield Parameter(**fields, state=state, profile_interval=profile and numbers(profile))
    for name, value in problem.setting.held.items():
        yield Parameter(**answers.estimate(name, value, nan, (nan, nan)), state="held", profile_interval=None)


def outliers(fit: Uncertainty) -> np.ndarray:
    """For each row, whether a robust loss holds it back and the noise does not explain it."""
    least = max(fit.problem.setting.loss_scale, OUTLYING * fit.noise.spread) if fit.robust else inf
    return np.abs(fit.standard) > least


def centred_model(fit: Uncertainty) -> str | None:
    """The user's text, with each moved predictor written as it was fitted."""
    setting, change = fit.problem.setting, fit.problem.chart.change
    if not change or not setting.equation:
        return None
    text, moves = setting.equation.text, {setting.predictors[move.predictor]: move for move in change.moves}
    uses = {node.position: node.text for node in setting.equation.right.walk() if node.kind == "name"}
    for position in sorted((at for at, name in uses.items() if name in moves), reverse=True):
        move, spellings = moves[uses[position]], (re.escape(n) for n in (uses[position], without_unit(uses[position])))
        if found := re.compile("|".join([QUOTED, *spellings, WORD])).match(text, position):
            origin = repr(move.origin if move.divides else abs(move.origin)).removesuffix(".0")
            sign = "/" if move.divides else " - " if move.origin > 0 else " + "
            text = f"{text[:position]}({found[0]}{sign}{origin}){text[found.end() :]}"
    return " ".join(text.split())


def _meaning(fit: Uncertainty) -> str:
    setting = fit.problem.setting
    if fit.robust:
        return f"The errors are rescaled: the noise is estimated from the residuals, under the {setting.loss} loss."
    if setting.loss == "poisson":
        return "The errors are absolute: they take each count as Poisson's, and χ² is the deviance."
    if setting.has_sigma:
        return "The errors are absolute: they take the sigma column as true standard deviations."
    return "The errors are rescaled: with no sigma column, the noise is estimated from the residuals."


def _remarks(fit: Uncertainty, marked: list[int], unfinished: int) -> Iterator[str]:
    setting = fit.problem.setting
    if fit.problem.parts[0].sample.errors.size:
        yield "Each residual is the distance, in sigmas of both kinds, to the nearest point of the curve."
    if setting.excluded:
        yield f"Left out by request: {name_rows(setting.excluded)}."
    if marked:
        yield f"Down-weighted as {'outliers' if marked[1:] else 'an outlier'}: {name_rows(marked)}."
    if can_profile(fit) and unfinished:
        yield f"{unfinished:,} of the profile intervals were not finished. They get a twentieth of the time limit."


def _vertical(fit: Uncertainty) -> Vector:
    """Model less observed, in the response's unit."""
    parts = fit.problem.parts
    if parts[0].cost is parts[0].plain:
        return fit.residuals * joined([part.plain.sigma for part in parts])
    return joined([part.plain.residuals(fit.x[part.index]) * part.plain.sigma for part in parts])


def _r_squared(fit: Uncertainty, vertical: Vector) -> float:
    observed, sigma = (joined([part.plain.rows[:, k] for part in fit.problem.parts]) for k in (-2, -1))
    roots = sigma.min() / sigma * (np.sqrt(fit.robust.weights(fit.standard)) if fit.robust else 1.0)
    shifted = observed - observed[0]  # Constant data then has no variation at all, not round-off.
    mean = shifted.dot(roots**2) / roots.dot(roots)
    return float(1 - np.square(np.divide(norm(vertical * roots), norm((shifted - mean) * roots))))
