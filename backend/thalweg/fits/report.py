"""What a fit reports beside its parameters."""

from collections.abc import Iterable
from math import isfinite, nan, sqrt
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from thalweg.arrays import Vector, norm
from thalweg.fits.cautions import cautions
from thalweg.fits.problem import FitProblem
from thalweg.fits.uncertainty import CONFIDENCE, Uncertainty

Numbers = list[float | None]
MEANINGS = {
    "absolute": "The errors are absolute: they take the sigma column as true standard deviations.",
    "rescaled": "The errors are rescaled: with no sigma column, the noise is estimated from the residuals.",
}


class FitReport(BaseModel):
    """Lists follow the order of the variables. Whatever the data do not determine is null."""

    standard_errors: Numbers
    errors: Literal["absolute", "rescaled"] = Field(description="absolute when a sigma column is given")
    rescaled_standard_errors: Numbers = Field(description="As if the sigmas were scaled to a reduced χ² of 1")
    confidence_level: float
    confidence_intervals: list[Numbers] = Field(description="[low, high]: normal if absolute, Student's t if rescaled")
    correlations: list[Numbers]
    chi_square: float | None = Field(description="Σ((model − y)/sigma)², where sigma is 1 if not given")
    reduced_chi_square: float | None
    degrees_of_freedom: int = Field(description="The rows, less the parameters or combinations that they determine")
    residual_standard_deviation: float | None = Field(description="Unweighted, in the unit of the response")
    r_squared: float | None = Field(description="1 − χ² over the χ² of the weighted mean")
    held: dict[str, float]
    warnings: list[str]
    notes: list[str]


@np.errstate(all="ignore")
def fit_report(problem: FitProblem, x: Vector) -> FitReport:
    fit, setting = Uncertainty(problem, x), problem.setting
    kind: Literal["absolute", "rescaled"] = "absolute" if setting.has_sigma else "rescaled"
    errors = fit.unit * fit.spreads()
    reach, freedom = fit.coverage * errors, fit.freedom or nan
    return FitReport(
        standard_errors=_numbers(errors),
        errors=kind,
        rescaled_standard_errors=_numbers(fit.scatter * fit.spreads()),
        confidence_level=CONFIDENCE,
        confidence_intervals=[_numbers(ends) for ends in zip(x - reach, x + reach, strict=True)],
        correlations=[_numbers(row) for row in fit.correlations()],
        chi_square=_number(fit.chi_square),
        reduced_chi_square=_number(fit.chi_square / freedom),
        degrees_of_freedom=fit.freedom,
        residual_standard_deviation=_number(norm(fit.residuals * problem.sigma) / sqrt(freedom)),
        r_squared=_number(_r_squared(problem, fit.chi_square)),
        held=dict(setting.held),
        warnings=[*setting.warnings, *cautions(fit)],
        notes=[MEANINGS[kind], *setting.notes],
    )


def _r_squared(problem: FitProblem, chi_square: float) -> float:
    shifted = problem.observed - problem.observed[0]  # Constant data then has no variation at all, not round-off.
    mean = np.average(shifted, weights=(problem.sigma.min() / problem.sigma) ** 2)
    return float(1 - chi_square / np.sum(((shifted - mean) / problem.sigma) ** 2))


def _number(value: float) -> float | None:
    return float(value) if isfinite(value) else None


def _numbers(values: Iterable[float]) -> Numbers:
    return [_number(value) for value in values]
