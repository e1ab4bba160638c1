"""A fit's curve and residuals as numbers, and its report as tables of text."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.figures.fits.canvas import Abscissa, Scale
from thalweg.figures.style import listed
from thalweg.fits.inference.predictions import curve_at, data_places, heights
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.problem import Part
from thalweg.fits.records import Estimate, Numbers, Prediction, span
from thalweg.fits.report import FitReport
from thalweg.studies.exports import Sheet, Value
from thalweg.tables.wording import name_rows

CURVE_POINTS = 201
MOST_CURVE_ROWS = 200_000
MOST_NAMED_ROWS = 50
BANDS = ("confidence_low", "confidence_high", "prediction_low", "prediction_high")


def _sheet(fit: Uncertainty, names: Sequence[str], columns: Sequence[tuple[Part, Sequence[Any]]]) -> Sheet:
    """The groups' rows, one after another, each behind its label."""
    group, rows = fit.problem.setting.group, []
    for part, own in columns:
        cells = [listed(column) if column.dtype.kind == "f" else column.tolist() for column in own]
        rows += [[part.label, *row] if group else list(row) for row in zip(*cells, strict=True)]
    return Sheet.model_construct(columns=[*filter(None, [group]), *names], rows=rows)


@np.errstate(all="ignore")
def curve_sheet(fit: Uncertainty, points: int = CURVE_POINTS, scale: Scale = "auto") -> Sheet:
    """At even steps over each group's range; with several predictors, at the rows of the data."""
    setting, columns = fit.problem.setting, []
    if points * len(fit.problem.parts) > MOST_CURVE_ROWS:
        raise InputError("points", f"The curves may have {MOST_CURVE_ROWS:,} points in all. Ask for fewer.")
    for part in fit.problem.parts:
        places = data_places(fit, part)
        if len(setting.predictors) == 1:
            is_log = places.min() > 0 and Abscissa.of("", places[:, 0], scale).is_log
            places = (np.geomspace if is_log else np.linspace)(places.min(), places.max(), points)[:, None]
        curve = heights(fit, part, places)
        columns.append((part, [*places.T, curve.values, curve.errors, *curve.confidence, *curve.prediction]))
    return _sheet(fit, [*setting.predictors, "fitted", "standard_error", *BANDS], columns)


@np.errstate(all="ignore")
def residual_sheet(fit: Uncertainty) -> Sheet:
    """`scaled` is what the residuals' figure shows, and `weight` is below 1 where a robust loss holds a row back."""
    problem, columns = fit.problem, []
    for part, scaled in zip(problem.parts, problem.by_part(0.0 - fit.standard), strict=True):
        places, observed = data_places(fit, part), part.plain.observed
        fitted, weights = curve_at(fit, part, places), fit.robust.weights(scaled) if fit.robust else 0 * scaled + 1
        columns.append((part, [part.sample.lines, *places.T, observed, fitted, observed - fitted, scaled, weights]))
    names = ["row", *problem.setting.predictors, "observed", "fitted", "residual", "scaled", "weight"]
    return _sheet(fit, names, columns)


def parameter_table(report: FitReport) -> Sheet:
    level, rows = f"{report.confidence_level:.0%}", list[list[Value]]()
    for each in report.parameters:
        is_known = each.state != "held" and each.interval != [None, None]
        ends = (each.interval, each.profile_interval) if is_known else (None, None)
        value = each.text + ("" if each.state == "free" else f" ({each.state})")
        rows.append([each.name, value, *(span(pair, each.standard_error) for pair in ends)])
    rows += [[each.name, each.text, *_spans(each, each.interval, each.profile_interval)] for each in report.derived]
    return Sheet.model_construct(columns=["Parameter", "Value", f"{level} interval", "Profile interval"], rows=rows)


def _spans(estimate: Estimate, *intervals: Numbers | None) -> list[str]:
    return [span(None if estimate.standard_error is None else ends, estimate.standard_error) for ends in intervals]


def prediction_table(report: FitReport) -> Sheet:
    def row(each: Prediction) -> list[Value]:
        name = each.name + " (extrapolated)" * each.extrapolated
        return [name, each.text, *_spans(each, each.interval, each.profile_interval, each.prediction_interval)]

    columns = [
        "Quantity",
        "Value",
        f"{report.confidence_level:.0%} interval",
        "Profile interval",
        "With one new observation",
    ]
    return Sheet.model_construct(
        columns=columns, rows=[row(each) for each in (*report.predictions, *report.inversions)]
    )


def facts(report: FitReport) -> dict[str, str]:
    """The figures that say how good the fit is, and which rows it used."""
    is_absolute = report.errors == "absolute"
    cost = {"squares": "χ²" if is_absolute else "Sum of squares (χ²)", "poisson": "Deviance (χ²)"}
    figures = {
        cost.get(report.loss, f"Total {report.loss} loss (χ²)"): report.chi_square,
        "Reduced χ²": report.reduced_chi_square if is_absolute else None,
        "R²": report.r_squared,
        "Residual deviation": report.residual_standard_deviation,
    }
    found = {name: f"{value:.6g}" for name, value in figures.items() if value is not None}
    found |= {"Degrees of freedom": f"{report.degrees_of_freedom:,}", "Rows used": f"{report.rows or 0:,}"}
    rows = {"Left out for a missing value": report.left_out, "Left out by request": report.excluded}
    return found | {name: _rows(lines) for name, lines in (rows | {"Down-weighted": report.outliers}).items() if lines}


def _rows(lines: list[int]) -> str:
    return "rows " + ", ".join(map(str, lines)) if 1 < len(lines) <= MOST_NAMED_ROWS else name_rows(lines)


def as_arrays(sheet: Sheet) -> dict[str, Vector]:
    columns = zip(sheet.columns, zip(*sheet.rows, strict=True), strict=True)
    return {name: np.array(cells, dtype=float if None in cells else None) for name, cells in columns}
