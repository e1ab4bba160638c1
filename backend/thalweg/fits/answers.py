"""What was asked of a fit beside its parameters: derived quantities, the curve at an x, the x that gives a y."""

from collections.abc import Iterable, Iterator
from math import nan
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix
from thalweg.fits.inference.decomposition import dense
from thalweg.fits.inference.predictions import compatible, crossings, data_places, heights, slope_at
from thalweg.fits.inference.profiles import Profiler
from thalweg.fits.inference.quantities import Crossing, Defined, Height, Quantity
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.problem import Part, Setting
from thalweg.fits.records import Derived, Estimate, Prediction, number, numbers, with_error

MOST_ANSWERS = 10_000  # Of one kind, over all groups.
MOST_PROFILED = 20  # Of one kind.
FARTHEST_DAY = 100_000
Answer = TypeVar("Answer", bound=Estimate)


def estimate(name: str, value: float, error: float, interval: Matrix | tuple[float, float]) -> dict[str, Any]:
    fields = {"name": name, "value": number(value), "standard_error": number(error), "interval": numbers(interval)}
    return fields | {"text": with_error(number(value), number(error))}


def profiled(profiler: Profiler, answers: Iterable[tuple[Answer, Quantity]]) -> Iterator[Answer]:
    for count, (answer, quantity) in enumerate(answers):
        if count < MOST_PROFILED and answer.standard_error and (ends := profiler.interval(quantity)):
            answer.profile_interval = numbers(ends)
            if isinstance(answer, Prediction) and isinstance(quantity, Crossing):
                # The noise of a new observation can only add to the doubt.
                low, high = np.array(answer.prediction_interval, dtype=float)
                answer.prediction_interval = numbers([np.minimum(low, ends[0]), np.maximum(high, ends[1])])
        yield answer


def derived(fit: Uncertainty) -> Iterator[tuple[Derived, Quantity]]:
    for formula in fit.problem.setting.derived:
        values, slopes = formula.at(fit.values)
        starts = np.arange(0, slopes.size + 1, slopes.shape[1])
        typed = csr_array((slopes.ravel(), formula.index.ravel(), starts), (len(values), fit.problem.n))
        gradients = typed @ fit.typed_slopes
        gradients = gradients if isinstance(fit.factor, csr_array) else dense(gradients)
        errors, ends = fit.errors_of(gradients) + 0 * values, values[:, None] + fit.reaches(gradients) * [-1, 1]
        for g, name in enumerate(formula.names):
            answer = Derived(**estimate(name, values[g], errors[g], ends[g]), formula=formula.text)
            yield answer, Defined(fit, formula, g)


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


def predictions(fit: Uncertainty) -> Iterator[tuple[Prediction, Quantity]]:
    setting = fit.problem.setting
    for part, group, suffix in _groups(fit, len(setting.predict)):
        curve, outside = heights(fit, part, setting.predict), _is_outside(fit, part, setting.predict)
        for k, place in enumerate(setting.predict.tolist()):
            where = (f"{name} = {placed(setting, name, x)}" for name, x in zip(setting.predictors, place, strict=True))
            name = f"{setting.response}{suffix} at {', '.join(where)}"
            answer = Prediction(
                **estimate(name, curve.values[k], curve.errors[k], curve.confidence[:, k]),
                given=place,
                group=group,
                prediction_interval=numbers(curve.prediction[:, k]),
                extrapolated=outside[k],
            )
            yield answer, Height(fit, part, setting.predict[[k]])


def inversions(fit: Uncertainty) -> Iterator[tuple[Prediction, Quantity]]:
    """The curve's error is carried to the predictor by the curve's slope, and the intervals are read off its bands."""
    setting = fit.problem.setting
    for part, group, suffix in _groups(fit, 10 * len(setting.invert)):
        for level in setting.invert:
            name = f"{setting.predictors[0]} where {setting.response}{suffix} = {level:.10g}"
            for place in crossings(fit, part, level) or [nan]:
                there, slope = Height(fit, part, np.array([[place]])), slope_at(fit, part, place)
                error = heights(fit, part, there.place).errors[0] / abs(slope)
                interval, with_noise = compatible(fit, part, level, place, error)
                fields = estimate(name, place, error, interval)
                if np.isnan(place):
                    fields["text"] = "never reached"
                elif setting.predictors[0] in setting.times:
                    fields["text"] += f" ({placed(setting, setting.predictors[0], place)})"
                answer = Prediction(
                    **fields,
                    given=[level],
                    group=group,
                    prediction_interval=numbers(with_noise),
                    extrapolated=_is_outside(fit, part, there.place)[0],
                )
                yield answer, Crossing(fit, there, level, slope)
