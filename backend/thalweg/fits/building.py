"""From a request, its model and a table to the problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError, unknown
from thalweg.fits.curve import Mask
from thalweg.fits.data import Roles, Sample, carried_sigma, cells, grouped, only, predictor_errors, selected
from thalweg.fits.derived import Definitions
from thalweg.fits.fit import Fit
from thalweg.fits.losses import ROBUST
from thalweg.fits.models import Model, typed_model
from thalweg.fits.problem import Setting
from thalweg.fits.spec import FitSpec
from thalweg.fits.spelling import Spellings
from thalweg.fits.squares import Deviations
from thalweg.limits import LIMITS
from thalweg.problems.formula.bounds import default_start
from thalweg.problems.formula.parser import blaming
from thalweg.problems.region import Region
from thalweg.tables import Table, TimeScale
from thalweg.tables.wording import FIELD, name_rows, quote

START_ROWS = 10_000
TRIAL_POWERS = (0, 0.5, 3, -3, 30, -30)  # Of ten: the sizes of parameters tried on a row that seems undefined.
TRIALS = 20


def pose_fit(spec: FitSpec, table: Table) -> Fit:
    roles = Roles.of(spec, table)
    return posed(typed_model(spec.model or "", table, roles, spec.hold or {}), spec, table, roles)


def posed(model: Model, spec: FitSpec, whole: Table, roles: Roles) -> Fit:
    """The model's own fields of `spec` have been read already."""
    numbers = [*model.predictors, *model.responses, *roles.spreads]
    selection = selected(whole, numbers, roles.group, spec.exclude or ())
    table = selection.table
    sample, notes = _sample(model, table, roles)
    samples, shared = grouped(sample, table, roles.group), _shared(model, spec)
    _check_size(int(np.where(shared, 1, len(samples)).sum()), len(sample))
    setting = Setting(
        response=model.response,
        predictors=model.predictors,
        parameters=model.parameters,
        shared=shared,
        has_sigma=bool(roles.sigma),
        loss=spec.loss or "squares",
        loss_scale=spec.loss_scale or 1.0,
        held=model.held,
        group=roles.group,
        equation=model.equation,
        terms=model.terms,
        times={name: table.times[name] for name in numbers if name in table.times},
        left_out=selection.left_out,
        excluded=sorted(set(spec.exclude or ())),
        unused=_unused(model, whole, spec.exclude or ()),
        notes=(*model.notes, *notes, *selection.notes),
        warnings=(*model.warnings, *selection.warnings, *_checked_loss(model, spec, table, roles)),
        predict=_places(spec, model, table),
        invert=_heights(spec, model),
    )
    fit = Fit(model.curve, samples, setting)
    if model.widths:
        fit.region = Region(np.empty(fit.n), np.full(fit.n, np.inf))
        fit.region.lower[fit.index] = np.where(np.isin(model.parameters, model.widths), 0.0, -np.inf)
    definitions = Definitions(model.parameters, fit.variables, fit.index, model.held)
    fit.setting = replace(setting, derived=list(definitions.read(spec.derived or (), list(samples))))
    fit.name, fit.mathml = model.name, model.mathml
    fit.change, plain = model.change(sample.rows[:, :-2]), Deviations(model.curve, sample.rows, np.ones(shared.size))
    fit.x0[fit.index] = x0 = default_start(plain.on(sample.rows[:: 1 + len(sample) // START_ROWS]))
    _check_rows(plain, x0, sample, model.predictors)
    return fit


def _sample(model: Model, table: Table, roles: Roles) -> tuple[Sample, list[str]]:
    """With a note if sigma had to be converted."""
    observed, slope = model.left_side(table)
    if not np.isfinite(observed).all():
        where = name_rows(table.lines[~np.isfinite(observed)].tolist())
        position = model.equation.left.position if model.equation else None
        raise InputError("model", f"The left side is undefined in {where} of the data.", position)
    deviations, notes, (response, *others) = np.ones_like(observed), [], model.responses
    if sigma := roles.sigma:
        if sigma in model.responses:
            raise InputError("sigma", f"{quote(sigma)} is the response. Choose the column of its standard deviations.")
        if others:
            raise InputError("sigma", "The left side mixes several columns, so it is unclear whose sigma this is.")
        deviations = carried_sigma(table, sigma, slope)
        if model.response != response:
            notes.append(f"Sigma is that of {quote(response)}, carried to the left side by its derivative.")
    rows = np.array([*map(table.column, model.predictors), observed, deviations]).T
    return Sample(rows, predictor_errors(table, model.predictors, roles.x_sigma), table.lines), notes


def _unused(model: Model, table: Table, exclude: Sequence[int]) -> Matrix:
    table = only(table, np.isin(table.lines, exclude))
    used = [table.columns.index(name) for name in (*model.predictors, *model.responses)]
    table = only(table, np.isfinite(table.values[:, used].sum(axis=1)))
    return np.column_stack([*map(table.column, model.predictors), model.left_side(table)[0], table.lines])


def _shared(model: Model, spec: FitSpec) -> Mask:
    if spec.shared and not spec.group:
        raise InputError("shared", "Parameters are shared among groups. Name the column of labels as group.")
    for i, name in enumerate(spec.shared or ()):
        if name not in model.parameters and name not in model.held:
            raise unknown(f"shared.{i}", "parameter", name, model.parameters)
    return np.array([name in (spec.shared or ()) for name in model.parameters])


def _check_size(n: int, height: int) -> None:
    LIMITS.check("max_n", n, "group", "The number of parameters")
    if height < n:
        counts = f"{n:,} parameters need at least {n:,} rows, and the data has {height:,}"
        raise InputError(FIELD, f"{counts}. Add rows, or hold some parameters.")


def _checked_loss(model: Model, spec: FitSpec, table: Table, roles: Roles) -> list[str]:
    """Warnings about the loss, if nothing rules it out."""
    if spec.loss_scale and spec.loss not in ROBUST:
        raise InputError("loss_scale", f"A scale goes with a robust loss: {', '.join(ROBUST)}.")
    if spec.loss != "poisson":
        unit = "With errors in a predictor but no sigma, the response's errors count as 1 in its own unit. Give sigma."
        return [unit] if roles.x_sigma and not roles.sigma else []
    if roles.sigma:
        raise InputError("sigma", "Counts have the variance of their mean, so the poisson loss takes no sigma.")
    if (response := model.response) not in model.responses:
        raise InputError("loss", "The poisson loss needs the column of counts itself on the left.")
    if ((counts := table.column(response)) < 0).any():
        raise InputError("loss", f"A count cannot be negative, but {cells(table, response, counts < 0)}.")
    if (broken := counts != counts.round()).any():
        return [f"Counts are whole, but {cells(table, response, broken)}. With rates, the errors are wrong."]
    return []


def _check_rows(plain: Deviations, x0: Vector, sample: Sample, names: Sequence[str]) -> None:
    """Refuse rows at which the model is undefined whatever its parameters, as ln(x) is at 0."""
    random = np.random.default_rng(0)
    broken = np.flatnonzero(~np.isfinite(plain.residuals(np.where(x0, x0, 1.0))))  # 0·ln(x) would have a limit.
    if len(broken) in (0, plain.m):  # With no row defined, the fault is not the rows'.
        return
    shape = TRIALS, len(TRIAL_POWERS), plain.n
    sizes = 10 ** (random.uniform(-1, 1, shape) * np.array(TRIAL_POWERS)[:, None])
    tried = broken[:: 1 + broken.size // START_ROWS]
    for x in (sizes * random.choice([-1, 1], shape)).reshape(-1, plain.n):
        # Beside a far larger term, even a pole would seem to have a limit.
        rows, is_even = plain.rows[tried], np.abs(np.log10(np.abs(x))).max() < 1
        residuals = plain.on(rows).residuals(x) if is_even else plain.curve.residuals(x, rows)[0]
        if not (tried := tried[~np.isfinite(residuals)]).size:
            return
    where = name_rows(sample.lines[tried].tolist())
    first = ", ".join(f"{name} = {value:g}" for name, value in zip(names, plain.predictors[tried[0]], strict=True))
    advice = "Leave such rows out, or change the model."
    raise InputError("model", f"The model is undefined in {where} ({first}), whatever its parameters. {advice}")


def _places(spec: FitSpec, model: Model, table: Table) -> Matrix:
    """Where the curve is asked for: a row of predictors for each place."""
    if not (asked := spec.predict):
        return np.zeros((0, len(model.predictors)))
    if isinstance(asked, list):
        named = dict.fromkeys(model.predictors[:1], asked)
    else:
        with blaming("predict"):
            named = {Spellings(model.predictors).require(name): values for name, values in asked.items()}
    if not named or len(named) < len(model.predictors) or len({len(values) for values in named.values()}) > 1:
        listed = ", ".join(map(quote, model.predictors)) or "and this model has none"
        raise InputError("predict", f"Give equally many values for each predictor, by name: {listed}.")
    return np.array([[_place(value, table.times.get(name)) for value in named[name]] for name in model.predictors]).T


def _place(value: float | str, scale: TimeScale | None) -> float:
    if not isinstance(value, str):
        return value
    try:
        if scale and (":" in value or "-" in value[1:]):
            zero, one = scale.moments([0, 1])
            is_clock = scale.unit == "seconds"
            return float((np.datetime64("1970-01-01T" * is_clock + value.strip().zfill(5), "ms") - zero) / (one - zero))
        if np.isfinite(number := float(value)):
            return number
    except ValueError:
        pass
    kinds = "a number, a date such as 2024-03-01 or a time such as 14:30" if scale else "a number"
    raise InputError("predict", f"{quote(value)} is not {kinds}.")


def _heights(spec: FitSpec, model: Model) -> Sequence[float]:
    if spec.invert and len(model.predictors) != 1:
        raise InputError("invert", "Only a model with one predictor can be solved for it.")
    return spec.invert or ()
