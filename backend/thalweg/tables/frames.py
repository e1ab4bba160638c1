"""Columns given in Python, as a table."""

from collections.abc import Mapping
from math import nan

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.tables.table import NO_LABEL, PREVIEW_ROWS, Labels, Table, check_size, shown
from thalweg.tables.wording import EXAMPLES, FIELD, describe_cell, describe_fault, quote


def table_of(columns: Mapping[str, ArrayLike]) -> Table:
    if not hasattr(columns, "items"):
        raise InputError(FIELD, "Give the data as columns by name, such as {'x': [1, 2], 'y': [3, 4]}.")
    named = [(str(name).strip(), _as_array(str(name), column)) for name, column in columns.items()]
    names = tuple(name for name, _ in named)
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError(FIELD, "The data needs at least one column, and each column a name of its own.")
    height = len(named[0][1])
    for name, cells in named:
        if len(cells) != height:
            lengths = f"{quote(names[0])} has {height:,} values and {quote(name)} has {len(cells):,}"
            raise InputError(FIELD, f"The columns must be equally long, but {lengths}.")
    if not height:
        raise InputError(FIELD, "The columns are empty.")
    check_size(height, len(names))

    values = np.column_stack([_as_numbers(cells) for _, cells in named])
    values[~np.isfinite(values)] = nan
    faults = {}
    for (name, cells), numbers in zip(named, values.T, strict=True):
        if bad := [row for row in np.flatnonzero(np.isnan(numbers)) if _text(cells[row]) not in NO_LABEL]:
            examples = [describe_cell(int(row) + 1, name, _text(cells[row])) for row in bad[:EXAMPLES]]
            faults[name] = describe_fault(examples, len(bad))
    preview = [
        [shown(number, _text(cells[row])) for number, (_, cells) in zip(numbers, named, strict=True)]
        for row, numbers in enumerate(values[:PREVIEW_ROWS])
    ]
    texts = {name: Labels.of(list(map(_text, cells))) for name, cells in named if name in faults}
    return Table(names, values, np.arange(1, height + 1, dtype=np.int64), faults, (), preview, texts=texts)


def _as_array(name: str, column: ArrayLike) -> NDArray[np.generic]:
    complaint = InputError(FIELD, f"Column {quote(name)} must be a flat sequence of numbers.")
    if np.ma.is_masked(column):  # `asarray` would uncover the masked values
        column = np.ma.asarray(column).tolist()
    try:
        array = np.asarray(column)
    except (ValueError, TypeError) as error:
        raise complaint from error
    if array.ndim != 1:
        raise complaint
    return array


def _as_numbers(cells: NDArray[np.generic]) -> Vector:
    if cells.dtype.kind in "biuf":
        return cells.astype(np.float64)
    if cells.dtype.kind in "OSUT":
        return np.array([_as_number(cell) for cell in cells.tolist()])
    return np.full(len(cells), nan)  # dates and complex numbers have no one real value


def _as_number(cell: object) -> float:
    try:
        return float(cell)  # type: ignore[arg-type]
    except (ValueError, TypeError, OverflowError):
        return nan


def _text(cell: object) -> str:
    return "" if cell is None else str(cell).strip()
