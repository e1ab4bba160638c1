"""What was asked of a fit beside its parameters: derived quantities, the curve at an x, the x that gives a y."""

from collections.abc import Iterator
from math import hypot, nan
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix
from thalweg.fits.inference.decomposition import dense
from thalweg.fits.inference.predictions import crossings, data_places, heights, slope_at
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.problem import Part, Setting
from thalweg.fits.records import Derived, Prediction, number, numbers, with_error

MOST_ANSWERS = 10_000  # Of one kind, over all groups.
FARTHEST_DAY = 100_000


def estimate(name: str, value: float, error: float, interval: Matrix | tuple[float, float]) -> dict[str, Any]:
    fields = {"name": name, "value": number(value), "standard_error": number(error), "interval": numbers(interval)}
    return fields | {"text": with_error(number(value), number(error))}


def derived(fit: Uncertainty) -> Iterator[Derived]:
    for formula in fit.problem.setting.derived:
        values, slopes = formula.at(fit.values)
        starts = np.arange(0, slopes.size + 1, slopes.shape[1])
        typed = csr_array((slopes.ravel(), formula.index.ravel(), starts), (len(values), fit.problem.n))
        gradients = typed @ fit.typed_slopes
        gradients = gradients if isinstance(fit.factor, csr_array) else dense(gradients)
        errors, ends = fit.errors_of(gradients) + 0 * values, values[:, None] + fit.reaches(gradients) * [-1, 1]
        for name, value, error, interval in zip(formula.names, values, errors, ends, strict=True):
            yield Derived(**estimate(name, value, error, interval), formula=formula.text)


def placed(setting: Setting, predictor: str, value: float) -> str:
    """A predictor's value, as a date or a time if the file had those."""
    if not (scale := setting.times.get(predictor)) or abs(value) > FARTHEST_DAY:
        return f"{value:.10g}"
    day, _, time = str(np.datetime_as_string(scale.moments([value])[0], "s")).partition("T")
    if scale.unit == "days":
        return f"{day} {time}".removesuffix(" 00:00:00")
    return time if day == "1970-01-01" else f"{value:.10g}"


def _groups(fit: Uncertainty, questions: int) -> Iterator[tuple[Part, str | None, str]]:
    setting = fit.problem.setting
    for part in fit.problem.parts[: MOST_ANSWERS // questions] if questions else ():
        yield (part, part.label, f"[{part.label}]") if setting.group else (part, None, "")


def _is_outside(fit: Uncertainty, part: Part, places: Matrix) -> list[bool]:
    known = data_places(fit, part)
    outside: list[bool] = ((places < known.min(axis=0)) | (places > known.max(axis=0))).any(axis=1).tolist()
    return outside


def predictions(fit: Uncertainty) -> Iterator[Prediction]:
    setting = fit.problem.setting
    for part, group, suffix in _groups(fit, len(setting.predict)):
        curve, outside = heights(fit, part, setting.predict), _is_outside(fit, part, setting.predict)
        for k, place in enumerate(setting.predict.tolist()):
            where = (f"{name} = {placed(setting, name, x)}" for name, x in zip(setting.predictors, place, strict=True))
            name = f"{setting.response}{suffix} at {', '.join(where)}"
            yield Prediction(
                **estimate(name, curve.values[k], curve.errors[k], curve.confidence[:, k]),
                given=place,
                group=group,
                prediction_interval=numbers(curve.prediction[:, k]),
                extrapolated=outside[k],
            )


def inversions(fit: Uncertainty) -> Iterator[Prediction]:
    """The curve's error, and that of a new observation, are carried to the predictor by the curve's slope."""
    setting, sides = fit.problem.setting, fit.coverage * np.array([-1.0, 1.0])
    for part, group, suffix in _groups(fit, 10 * len(setting.invert)):
        for level in setting.invert:
            name = f"{setting.predictors[0]} where {setting.response}{suffix} = {level:.10g}"
            for place in crossings(fit, part, level) or [nan]:
                curve, run = heights(fit, part, np.array([[place]])), 1 / abs(slope_at(fit, part, place))
                error, whole = run * curve.errors[0], run * hypot(curve.errors[0], curve.noise[0])
                fields = estimate(name, place, error, place + sides * error)
                if np.isnan(place):
                    fields["text"] = "never reached"
                elif setting.predictors[0] in setting.times:
                    fields["text"] += f" ({placed(setting, setting.predictors[0], place)})"
                yield Prediction(
                    **fields,
                    given=[level],
                    group=group,
                    prediction_interval=numbers(place + sides * whole),
                    extrapolated=_is_outside(fit, part, np.array([[place]]))[0],
                )
