"""`thalweg fit`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thalweg.cli import common
from thalweg.cli.common import AsJson, Bounds, Constraints, MaxSeconds, given
from thalweg.cli.solving import MethodId, Start, show
from thalweg.errors import InputError

if TYPE_CHECKING:
    from thalweg.python.fitting import FitSolution

MOST_EXCLUDED = 1_000_000
DATA, ASKING, FILES, READING = (
    "Data and noise",
    "Questions",
    "Files to write",
    "Reading the file (detected unless given)",
)


def _option(panel: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel=panel)


def fit(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, whitespace-separated text or a workbook.")],
    model: Annotated[
        str | None, typer.Argument(help='Such as "y = a*exp(-k*t) + c". Without one, the presets are ranked.')
    ] = None,
    sigma: Annotated[str | None, _option(DATA, "The column of standard deviations.")] = None,
    x0: Start = None,
    hold: Annotated[list[str] | None, typer.Option(help="Parameters to hold, as c=5.")] = None,
    bounds: Bounds = None,
    constraint: Constraints = None,
    method: MethodId = "auto",
    max_seconds: MaxSeconds = None,
    predictor: Annotated[str | None, _option(DATA, "The column that x means.")] = None,
    response: Annotated[str | None, _option(DATA, "The column that y means.")] = None,
    x_sigma: Annotated[list[str] | None, _option(DATA, "A predictor's column of errors, as t=dt.")] = None,
    loss: Annotated[str | None, _option(DATA, "squares, huber, soft-l1, cauchy or poisson.")] = None,
    loss_scale: Annotated[float | None, _option(DATA, "The residual past which a robust loss gives way.")] = None,
    group: Annotated[str | None, _option(DATA, "A column of labels; each group has its own parameters.")] = None,
    shared: Annotated[list[str] | None, _option(DATA, "The parameters common to all groups, as k,c.")] = None,
    exclude: Annotated[list[str] | None, _option(DATA, "Rows to leave out of the fit, as 3,7-9.")] = None,
    derived: Annotated[list[str] | None, _option(ASKING, 'Such as "half_life = ln(2)/k".')] = None,
    predict: Annotated[list[str] | None, _option(ASKING, "Where to give the curve, as 5,10 or u=1,v=2.")] = None,
    invert: Annotated[list[str] | None, _option(ASKING, "Responses whose predictor is wanted, as 50,80.")] = None,
    report: Annotated[Path | None, _option(FILES, "The whole fit, as .html or .tex.")] = None,
    curve: Annotated[Path | None, _option(FILES, "The curve and its bands, as CSV.")] = None,
    residuals: Annotated[Path | None, _option(FILES, "The residuals, as CSV.")] = None,
    log: Annotated[str, _option(FILES, "The report's logarithmic axes: x, y or xy.")] = "",
    decimal: Annotated[str | None, _option(READING, "The decimal mark.")] = None,
    separator: Annotated[str | None, _option(READING, "comma, semicolon, tab, pipe, space, none, or one sign.")] = None,
    encoding: Annotated[str | None, _option(READING, "Such as utf-8, utf-16 or cp1250.")] = None,
    sheet: Annotated[str | None, _option(READING, "The name of a workbook's sheet.")] = None,
    table: Annotated[int | None, _option(READING, "Which of several tables, from 1.")] = None,
    header: Annotated[int | None, _option(READING, "The row that names the columns, or 0 for none.")] = None,
    skip: Annotated[str | None, _option(READING, "Rows that are not data, as 3,7-9.")] = None,
    keep: Annotated[str | None, _option(READING, "Rows that are data, whatever they look like.")] = None,
    transpose: Annotated[bool | None, _option(READING, "Whether each variable is a row of the file.")] = None,
    dates: Annotated[str | None, _option(READING, "The order in a date: dmy, mdy or ymd.")] = None,
    clock: Annotated[str | None, _option(READING, "What 12:30 counts: h:m or m:s.")] = None,
    missing: Annotated[str | None, _option(READING, "More marks of a missing value, as -999,bdl.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a model to a data file, or with no model, rank the preset shapes."""
    from thalweg.python.fitting import solve_fit, try_shapes
    from thalweg.tables import read_table

    read = given(decimal=decimal, separator=separator, encoding=encoding, sheet=sheet, table=table, header=header)
    read |= given(skip=skip, keep=keep, transpose=transpose, dates=dates, clock=clock, missing=missing)
    with common.refusing(model or "", constraint):
        if report and report.suffix not in (".html", ".htm", ".tex"):
            raise InputError("report", "Give a file that ends in .html or .tex.")
        if log not in ("", "x", "y", "xy"):
            raise InputError("log", "Give x, y or xy.")
        rows = read_table(file.read_bytes(), **read)
        for note in rows.notes:
            typer.echo(note, err=True)
        pairs = {name: str(column) for name, column in common.assignments("x_sigma", x_sigma or ()).items()}
        data = given(predictor=predictor, response=response, sigma=sigma, x_sigma=pairs or None, group=group)
        data |= given(loss=loss, loss_scale=loss_scale, exclude=_rows(exclude))
        asked = given(shared=_parts(shared), derived=derived, predict=_places(predict), invert=_parts(invert))
        asked |= given(bounds=common.bounds(bounds), constraints=constraint)
        asked |= given(hold=common.assignments("hold", hold or ()) or None)
        if model is None:
            if needy := [*asked, *given(x0=x0, report=report, curve=curve, residuals=residuals)]:
                raise InputError(needy[0], "This goes with a model.")
            shapes = try_shapes(rows, **data)
            return common.print_json(shapes.model_dump()) if as_json else typer.echo(shapes)
        run = {"method": method, "stop": given(max_seconds=max_seconds)}
        solution = solve_fit(model, rows, file.name, data | asked, common.start(x0), **run)
        _write(solution, report, curve, residuals, log)
    return show(solution, as_json=as_json)


def _parts(texts: list[str] | None) -> list[str] | None:
    return [part.strip() for part in ",".join(texts or ()).split(",") if part.strip()] or None


def _rows(texts: list[str] | None) -> list[int] | None:
    rows: list[int] = []
    for part in _parts(texts) or ():
        span = re.fullmatch(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?", part)
        if not span or not 0 <= int(span[2] or span[1]) - int(span[1]) < MOST_EXCLUDED:
            raise InputError("exclude", "Give rows by their numbers in the file, such as 3,7-9.")
        rows += range(int(span[1]), int(span[2] or span[1]) + 1)
    return rows or None


def _places(texts: list[str] | None) -> list[str] | dict[str, list[str]] | None:
    parts = _parts(texts)
    if not parts or "=" not in parts[0]:
        return parts
    places: dict[str, list[str]] = {}
    name = ""
    for part in parts:
        named, _, value = part.rpartition("=")
        places.setdefault(name := named.strip() or name, []).append(value)
    return places


def _write(solution: "FitSolution", report: Path | None, curve: Path | None, residuals: Path | None, log: str) -> None:
    from thalweg.figures.fits.sheets import curve_sheet, residual_sheet

    if report:
        scales = {f"{side}_scale": "log" for side in log}
        report.write_text(solution.report("latex" if report.suffix == ".tex" else "html", **scales), encoding="utf-8")
    for path, sheet in (curve, curve_sheet), (residuals, residual_sheet):
        if path:
            path.write_text(sheet(solution._linear).to_csv(), encoding="utf-8", newline="")
