"""The records in a fit's report, and how a value is written with its error."""

from collections.abc import Iterable
from math import floor, isfinite, log10
from typing import Literal

from pydantic import BaseModel, Field

Numbers = list[float | None]
State = Literal["free", "held", "undetermined", "at lower bound", "at upper bound"]
MOST_DECIMALS = 7  # Past this, or for a value of a million, a common power of ten is taken out.


class Estimate(BaseModel):
    name: str
    value: float | None
    standard_error: float | None
    interval: Numbers = Field(description="[low, high], 95%, from the model's linearisation")
    profile_interval: Numbers | None = Field(None, description="null if it was not computed; an open end is null")
    text: str = Field(description="The error to two digits and the value to match, as in 63.42 ± 0.48")


class Parameter(Estimate):
    state: State


class Derived(Estimate):
    formula: str


class Prediction(Estimate):
    given: list[float] = Field(description="The predictors; or, where the predictor is sought, the response")
    group: str | None
    prediction_interval: Numbers = Field(description="With the noise of one new observation")
    extrapolated: bool


class Centred(BaseModel):
    """The same curve, written with the predictors moved to near 0."""

    model: str
    x: Numbers


def number(value: float) -> float | None:
    return float(value) if isfinite(value) else None


def numbers(values: Iterable[float]) -> Numbers:
    return [number(value) for value in values]


def with_error(value: float | None, error: float | None) -> str:
    """'63.42 ± 0.48', or '(1.235 ± 0.012)e-9'. An error that is unknown, or lost in rounding, is left out."""
    if value is None or not isfinite(value):
        return "–"
    if error is None or not 1e-13 * abs(value) < error < 1e300 or error < 1e-300:
        return f"{value + 0.0:.10g}"
    place = floor(log10(float(f"{error:.1e}"))) - 1  # Of the error's second digit.
    power = floor(log10(max(abs(value), error)))
    if (place >= -MOST_DECIMALS or power >= -2) and (place <= 0 or (power < 6 and place < 4)):
        return " ± ".join(f"{round(part, -place) + 0.0:.{max(-place, 0)}f}" for part in (value, error))
    digits = (f"{round(part / 10.0**power, power - place) + 0.0:.{max(power - place, 0)}f}" for part in (value, error))
    return f"({' ± '.join(digits)})e{power}"


def span(ends: Numbers | None, error: float | None) -> str:
    """An interval, to the digits that its value is written with."""
    if not ends:
        return "–"
    known = [end for end in ends if end is not None]
    width = (known[1] - known[0]) / 4 if len(known) == 2 else error or 0.0

    def written(end: float | None, endless: str) -> str:
        if end is None:
            return endless
        digits = floor(log10(abs(end))) - floor(log10(width)) + 2 if end and width > 0 else 6
        shown = f"{end:#.{min(max(digits, 2), 15)}g}" if end and digits < 15 else f"{end + 0.0:.10g}"
        return (f"{float(shown):.0f}" if "e+" in shown and abs(end) < 1e6 else shown).removesuffix(".")

    return f"{written(ends[0], '−∞')} to {written(ends[1], '∞')}"
