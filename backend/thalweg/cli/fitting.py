"""`thalweg fit`."""

from pathlib import Path
from typing import Annotated

import typer

import thalweg
from thalweg.cli import common
from thalweg.cli.common import AsJson, given
from thalweg.cli.solving import MethodId, Start, show

Detected = Annotated[str | None, typer.Option(help="Detected unless given.")]


def fit(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, whitespace-separated text or xlsx.")],
    model: Annotated[str, typer.Argument(help='Such as "y = a*exp(-k*t) + c".')],
    sigma: Annotated[str | None, typer.Option(help="The column of standard deviations.")] = None,
    x0: Start = None,
    hold: Annotated[list[str] | None, typer.Option(help="Parameters to hold, as c=5.")] = None,
    method: MethodId = "auto",
    decimal: Detected = None,
    separator: Detected = None,
    encoding: Detected = None,
    sheet: Detected = None,
    as_json: AsJson = False,
) -> None:
    """Fit a model to a data file."""
    from thalweg.tables import read_table

    with common.refusing(model):
        table = read_table(
            file.read_bytes(), **given(decimal=decimal, separator=separator, encoding=encoding, sheet=sheet)
        )
        for note in table.notes:
            typer.echo(note, err=True)
        held = common.assignments("hold", hold or ())
        solution = thalweg.fit(model, table, common.start(x0), method, sigma=sigma, hold=held)
    show(solution, as_json=as_json)
