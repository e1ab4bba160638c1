"""Fits every preset that suits the data, and ranks them by AICc."""

from collections.abc import Iterator
from math import inf, isfinite, log
from time import perf_counter

import numpy as np
from pydantic import BaseModel, Field

from thalweg.errors import InputError
from thalweg.fits.building import pose_fit
from thalweg.fits.data import Roles, only
from thalweg.fits.descent import descend
from thalweg.fits.fit import Fit
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.presets import PRESETS, Preset, preset_model
from thalweg.fits.records import number
from thalweg.fits.spec import DataSpec, FitSpec
from thalweg.tables import Table

MOST_ROWS = 3_000
SECONDS = 20.0
LONGEST_SHARE = 0.15  # Of the time, for any one shape.


class Shape(BaseModel):
    id: str
    name: str
    model: str
    parameters: int
    chi_square: float
    aicc: float
    delta: float = Field(0.0, description="Above the best AICc. Under 2 is a tie, and over 10 rules a shape out")
    weight: float = Field(0.0, description="Akaike's: its share of the evidence among these shapes")
    x0: dict[str, float] = Field(description="The parameters found, as a start for a run")


class Ranking(BaseModel):
    shapes: list[Shape] = Field(description="The best first")
    skipped: dict[str, str] = Field(description="The other presets, by name, each with the reason")
    notes: list[str]


def default_axes(table: Table, roles: Roles) -> tuple[str, str]:
    """The predictor and the response: those chosen, else x and y, else the first columns, with any dates across."""
    taken = {*table.faults, *roles.spreads, roles.group, roles.predictor, roles.response}
    free = sorted((name for name in table.columns if name not in taken), key=lambda name: name not in table.times)
    across = roles.predictor or next((name for name in ("x", *free) if name in free and name != "y"), None)
    others = sorted((name for name in free if name != across), key=lambda name: (name != "y", name in table.times))
    if not across or not (up := roles.response or next(iter(others), None)):
        raise InputError("dataset", " ".join(["A fit needs two columns of numbers.", *table.faults.values()][:2]))
    return across, up


def bare_fit(spec: DataSpec, table: Table) -> Fit:
    """The data, checked and posed with a model that any rows can bear."""
    model = preset_model(Preset("", "", "y = a*x"), *default_axes(table, Roles.of(spec, table)), table.columns)
    return pose_fit(FitSpec(**{name: getattr(spec, name) for name in DataSpec.model_fields}, model=model), table)


@np.errstate(all="ignore")
def rank_shapes(spec: DataSpec, table: Table, seconds: float = SECONDS) -> Ranking:
    deadline, (across, up) = perf_counter() + seconds, default_axes(table, Roles.of(spec, table))
    fields = {name: getattr(spec, name) for name in DataSpec.model_fields}
    plain = bare_fit(spec, table)
    notes = [*plain.setting.warnings]
    if plain.m > MOST_ROWS:
        used = np.concatenate([part.sample.lines for part in plain.parts])
        chosen = np.isin(table.lines, np.random.default_rng(0).choice(used, MOST_ROWS, replace=False))
        table, fields["exclude"] = only(table, chosen), None
        notes.append(f"The shapes were fitted to a random {MOST_ROWS:,} of the {plain.m:,} rows.")
    outcomes = {}
    for preset in PRESETS:
        asked = FitSpec(**fields, model=preset_model(preset, across, up, table.columns))
        outcomes[preset.name] = _tried(preset, asked, table, min(deadline, perf_counter() + LONGEST_SHARE * seconds))
    shapes = sorted((shape for shape in outcomes.values() if isinstance(shape, Shape)), key=lambda shape: shape.aicc)
    skipped = {name: reason for name, reason in outcomes.items() if isinstance(reason, str)}
    return Ranking(shapes=list(_weighed(shapes)), skipped=skipped, notes=notes)


def _tried(preset: Preset, spec: FitSpec, table: Table, deadline: float) -> Shape | str:
    """The shape's score, or why it has none."""
    if perf_counter() > deadline:
        return "The time ran out."
    try:
        typed = pose_fit(spec, table)
    except InputError as error:
        return "It has too many parameters for these rows." if error.field == "dataset" else error.message
    problem, unknown = typed.conditioned(np.full(typed.n, np.nan))
    is_known = problem.setting.loss == "poisson" or (problem.setting.has_sigma and problem.setting.loss == "squares")
    m, k = problem.m, problem.n + (not is_known)  # Noise of unknown size is one more parameter.
    if m < k + 2:
        return "It has too many parameters for these rows."
    start = problem.start_from(unknown, 0, 0.7 * (deadline - perf_counter()))
    fit = Uncertainty(problem, descend(problem, start, 1e-10, 200, deadline)[1])
    if not fit.is_defined:
        return "It is undefined on these data."
    if fit.is_singular or not fit.is_best:
        return "The time ran out." if perf_counter() > deadline else "The data do not determine all its parameters."
    # Fits that are exact but for rounding tie, and the simplest wins.
    misfit = fit.chi_square if is_known else m * log(max(fit.chi_square, fit.rounding**2, 1e-300) / m)
    values = {name: number(value) for name, value in zip(problem.variables, fit.values, strict=True)}
    return Shape(
        id=preset.id,
        name=preset.name,
        model=spec.model or "",
        parameters=problem.n,
        chi_square=fit.chi_square,
        aicc=misfit + 2 * k + 2 * k * (k + 1) / (m - k - 1),
        x0={} if problem.loses_digits(fit.x) else {name: value for name, value in values.items() if value is not None},
    )


def _weighed(shapes: list[Shape]) -> Iterator[Shape]:
    deltas = np.array([shape.aicc for shape in shapes]) - min((shape.aicc for shape in shapes), default=inf)
    weights = np.exp(-deltas / 2) / np.exp(-deltas / 2).sum()
    for shape, delta, weight in zip(shapes, deltas.tolist(), weights.tolist(), strict=True):
        if isfinite(delta):
            yield shape.model_copy(update={"delta": delta, "weight": weight})
