"""A fit's part of a printed report."""

from collections.abc import Iterator

from thalweg.fits.report import FitReport
from thalweg.python.layout import Block, Rows
from thalweg.runs.results import Result


def fit_blocks(result: Result, fit: FitReport) -> Iterator[Block]:
    """What stands in the place of the table of variables. The warnings are printed by the caller."""
    intervals = (interval or (None, None) for interval in fit.confidence_intervals)
    rows = zip(result.variables, result.x, fit.standard_errors, intervals, strict=True)
    columns = ["parameter", "value", "standard error", f"{fit.confidence_level:.0%} from", "to"]
    yield Rows(columns, [[*row, *interval] for *row, interval in rows])
    yield from fit.notes
