"""Files whose variables are rows."""

import re

import numpy as np

from thalweg.tables.cells import Hint, Kind
from thalweg.tables.grid import Grid, Indices
from thalweg.tables.openings import are_years, rough_values
from thalweg.tables.rows import Rows
from thalweg.tables.table import check_size

MOST_VARIABLES = 200  # in a file that is turned without being told
NAMES_YEARS = re.compile(r"years?|jahr|an(?:née)?|a[ñn]o|t(?:ime)?|x", re.IGNORECASE)


def oriented(grid: Grid, transpose: bool | None) -> Grid:
    """The grid itself, or its long rows as columns. Titles and comments are left behind."""
    if transpose is False or (transpose is None and len(grid) > MOST_VARIABLES):
        return grid
    rows = Rows(grid, np.zeros(len(grid), bool))
    plain = np.flatnonzero(~rows.is_comment)
    long = plain[2 * rows.filled[plain] > rows.filled[plain].max(initial=0)]
    if not len(long) or not (transpose or _are_variables(rows, long)):
        return grid
    valued = plain[(plain > long[0]) & ((rows.values[plain] > 1) | (plain < long[-1]))]
    chosen = rows.grid.take(np.union1d(long, valued))
    check_size(int(chosen.widths.max()) - 1, len(chosen))
    return chosen.transposed()


def _are_variables(rows: Rows, long: Indices) -> bool:
    """Whether each row is a name of its own, and then more values than there are rows."""
    cells, leads = rows.grid.cells, rows.leads(long)
    names = cells.texts(leads)
    is_series = (
        (rows.lead[long] == Kind.WORD) & (rows.values[long] > max(len(long), 2)) & (rows.hint[long] < Hint.SUMMARY)
    )
    if len(long) < 2 or not is_series.all() or len(set(names)) < len(names):
        return False
    has_years_on_top = are_years(rough_values(rows.grid.row(long[0])[rows.indent[long[0]] + 1 : rows.width[long[0]]]))
    return len(long) == 2 or not has_years_on_top or bool(NAMES_YEARS.fullmatch(names[0]))
