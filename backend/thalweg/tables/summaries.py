"""Rows among the data that sum up others. A label says that a row may be one; its place and numbers decide."""

import warnings
from collections import Counter

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.tables.cells import Hint, Kind
from thalweg.tables.description import Answer, Doubt
from thalweg.tables.grid import Indices, Mask
from thalweg.tables.layout import Layout
from thalweg.tables.rows import Shape
from thalweg.tables.wording import name_rows

LONGEST_TAIL = 8  # of results under a table
CHECKED_LABELS = 500
LONGEST_GROUP = 5_000
EXACT = 1e-6
ROUNDING = 5e-3  # of a statistic that is printed to three digits


def set_summaries_aside(layout: Layout, shape: Shape, data: Indices, values: Matrix) -> Mask:
    """Which of the rows of data remain. `values` has the columns of the shape."""
    rows = layout.rows
    hints = rows.hint[data]
    labelled = np.flatnonzero(hints >= Hint.SUMMARY)
    labels = rows.grid.cells.texts(rows.leads(data[labelled]))
    counts = Counter(labels)
    is_single = np.zeros(len(data), bool)
    is_single[labelled] = [counts[label] == 1 for label in labels]

    # Where a number belongs, a label cannot be a sample's name.
    aside = np.zeros(len(data), bool)
    aside[labelled] = (hints[labelled] == Hint.SUMMARY) & np.isin(rows.indent[data[labelled]], shape.columns)
    group = 0
    for row in labelled[:CHECKED_LABELS].tolist():
        above = values[group:row][~aside[group:row]] if row - group < LONGEST_GROUP else values[:0]
        aside[row] |= _sums_up(values[row], above, any_column=hints[row] == Hint.SUMMARY)
        if aside[row] and row + 1 < len(data) and hints[row + 1] < Hint.SUMMARY:
            group = row + 1

    tail, is_apart = _tail(layout, data, is_single | aside)
    if (opens := np.flatnonzero((aside | (is_single & ((hints == Hint.SUMMARY) | is_apart)))[tail:])).size:
        aside[tail if is_apart else tail + opens[0] :] = True
    elif (
        is_apart
        and (shape.keyed or tail == len(data) - 1)
        and _repeats_totals(values[tail], values[:tail], ROUNDING if shape.keyed else EXACT)
    ):
        aside[tail:] = True
        layout.question(data[tail:], "Taken for a summary of the rows above, {} may be data.", are_data=False)
    elif is_apart and shape.keyed and _has_new_words(layout, data, tail):
        layout.question(data[tail:], "Taken for data, {} stood apart and may hold results.", are_data=True)
    if not aside[-1] and not is_single[-1]:
        aside[-1] = _is_unnamed_total(layout, shape, data, values[~aside] if aside.any() else values)
    unclear = ~aside & ((hints == Hint.SUMMARY) | (is_single & (np.arange(len(data)) >= tail)))
    layout.question(data[unclear], "Taken for data, {} may be a summary.", are_data=True)

    aside &= ~layout.kept[data]
    layout.mark(data[aside], "summary")
    _doubt_series(layout, data[~aside], values[~aside, 0])
    return ~aside


def _tail(layout: Layout, data: Indices, is_named: Mask) -> tuple[int, bool]:
    """Where the last few rows begin that a gap sets apart, or else that all have a summary's label."""
    earliest = max(len(data) - LONGEST_TAIL, 2)
    gaps = np.flatnonzero(layout.rows.gap[data])
    if len(gaps) and gaps[-1] >= earliest and (is_named[gaps[-1]] or len(gaps) == 1):
        return int(gaps[-1]), True
    tail = len(data)
    while tail >= earliest - 1 and is_named[tail - 1]:
        tail -= 1
    return tail if tail >= earliest - 1 else len(data), False


def _has_new_words(layout: Layout, data: Indices, tail: int) -> bool:
    rows = layout.rows
    labels = rows.grid.cells.texts(rows.leads(data[max(tail - LONGEST_GROUP, 0) :]))
    count = len(data) - tail
    return count <= tail and set(labels[:-count]).isdisjoint(labels[-count:]) and min(map(len, labels[-count:])) > 1


def _sums_up(row: Vector, above: Matrix, *, any_column: bool) -> bool:
    known = ~np.isnan(row)
    if len(above) < 2 or not known.any():
        return False
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        spread = np.nanstd(above, axis=0, ddof=1)
        usual = [function(above, axis=0) for function in (np.nansum, np.nanmean, np.nanmedian, np.nanmin, np.nanmax)]
        matches = np.isclose([*usual, spread, spread / np.sqrt(len(above))], row, rtol=ROUNDING, atol=0)[:, known]
    return bool(matches.all(axis=1).any() or (any_column and matches[:2, -1].any()))


def _repeats_totals(row: Vector, above: Matrix, tolerance: float = EXACT, *, or_means: bool = True) -> bool:
    known = ~np.isnan(row)
    with np.errstate(all="ignore"):
        sums = np.array([np.nansum(column) for column in above.T])[known]
        totals = [sums, sums / len(above)] if or_means and known.sum() > 1 else [sums]
        return (
            len(above) > 2
            and bool(sums.any())
            and any(np.allclose(total, row[known], tolerance, 0) for total in totals)
        )


def _is_unnamed_total(layout: Layout, shape: Shape, data: Indices, values: Matrix) -> bool:
    """A last row that holds the sums or means of its columns, under a label in any language or none."""
    rows = layout.rows
    if not _repeats_totals(values[-1], values[:-1]):
        return False
    if rows.indent[data[-1]] > rows.indent[data[-2]] or (rows.lead[data[-1]] == Kind.WORD and not shape.keyed):
        return True
    if (shape.keyed or np.isfinite(values[-1]).sum() > 1) and _repeats_totals(values[-1], values[:-1], or_means=False):
        layout.question(data[-1:], "Taken for data, {} holds the sums of the rows above it.", are_data=True)
    return False


def _doubt_series(layout: Layout, data: Indices, first: Vector) -> None:
    """After a header, a comment or a wide gap, a first column that starts again may begin another experiment."""
    if layout.options.table or len(data) < 4:
        return
    is_break = (np.diff(data) > 1) | (layout.rows.gap[data[1:]] > 1)
    falls = first[1:] < first[:-1]
    if falls.any() and is_break[falls].all() and (first[1:][falls] <= first[0]).all() and falls.mean() < 0.4:
        lines = layout.rows.grid.lines[data[1:][falls]].tolist()
        text = (
            f"The data start again after a break, in {name_rows(lines)}, and all were read as one table. "
            f"The option 'skip', as {lines[0]}-, leaves only the first series."
        )
        answers = [
            Answer(label="All together", options={"table": layout.table}),
            Answer(label="Only the first", options={"skip": f"{lines[0]}-"}),
        ]
        layout.doubts.append(Doubt(text=text, answers=answers))
