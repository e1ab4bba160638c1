"""A fit's part of a printed report."""

from collections.abc import Iterator

from thalweg.figures.fits.sheets import facts, parameter_table, prediction_table
from thalweg.fits.report import FitReport
from thalweg.fits.shapes import Ranking
from thalweg.python.layout import Block, Rows, abridged
from thalweg.runs.results import Result


def fit_blocks(result: Result, fit: FitReport) -> Iterator[Block]:
    """What stands in the place of the table of variables. The warnings are printed by the caller."""
    parameters, predictions = parameter_table(fit), prediction_table(fit)
    values = (each.value for each in (*fit.parameters, *fit.derived))
    rows = [[*row, value] for row, value in zip(parameters.rows, values, strict=True)]
    yield from abridged([*parameters.columns, "In full"], rows)
    yield from abridged(predictions.columns, predictions.rows)
    yield "; ".join(f"{name}: {value}" for name, value in facts(fit).items()) + "."
    yield from fit.notes


def ranking_blocks(ranking: Ranking) -> Iterator[Block]:
    rows = [[shape.name, f"{shape.delta:.1f}", f"{shape.weight:.0%}", shape.model] for shape in ranking.shapes]
    yield Rows(["Shape", "ΔAICc", "Weight", "Model"], rows) if rows else "No shape suits these data."
    yield from ranking.notes
    for reason in dict.fromkeys(ranking.skipped.values()):
        yield f"Skipped: {', '.join(name for name, why in ranking.skipped.items() if why == reason)}. {reason}"
