"""A table of numbers that remembers where each row came from and which cells are unusable."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite, nan

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError, unknown
from thalweg.limits import LIMITS
from thalweg.tables.wording import EXAMPLES, FIELD, describe_cell, describe_fault, quote

PREVIEW_ROWS = 10
FORMAT = b"thalweg table 1\n"


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    values: Matrix  # NaN where a cell is not a finite number
    lines: NDArray[np.int64]  # each row's place in the file, from 1
    faults: dict[str, str]  # why a column cannot be used
    notes: tuple[str, ...]  # how the file was read
    preview: list[list[float | str | None]]

    def column(self, name: str) -> Vector:
        """A copy of one column. A fault is raised only here, so that unused columns may hold anything."""
        if name not in self.columns:
            raise unknown(FIELD, "column", name, self.columns)
        if name in self.faults:
            raise InputError(FIELD, self.faults[name])
        return self.values[:, self.columns.index(name)].copy()

    def to_bytes(self) -> bytes:
        """The format's name and a line of JSON, then the values by row and the lines, both little-endian."""
        head = {"columns": self.columns, "faults": self.faults, "notes": self.notes, "preview": self.preview}
        arrays = np.asarray(self.values, "<f8").tobytes(), np.asarray(self.lines, "<i8").tobytes()
        return b"".join([FORMAT, json.dumps(head).encode(), b"\n", *arrays])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Table":
        if not data.startswith(FORMAT):
            raise InputError(FIELD, "This is not a stored table.")
        try:
            start = data.index(b"\n", len(FORMAT)) + 1
            head = json.loads(data[len(FORMAT) : start])
            width = len(head["columns"])
            words = np.frombuffer(data, "<i8", offset=start)
            height = len(words) // (width + 1)
            values = words[:-height].view("<f8").reshape(height, width).astype(np.float64)
            lines = words[-height:].astype(np.int64)
            return cls(tuple(head["columns"]), values, lines, head["faults"], tuple(head["notes"]), head["preview"])
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(FIELD, "The stored table is damaged. Upload its file again.") from error

    @classmethod
    def from_columns(cls, columns: Mapping[str, ArrayLike]) -> "Table":
        """A table from a dictionary of sequences or a pandas DataFrame. Rows count from 1."""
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
            if len(bad := np.flatnonzero(np.isnan(numbers))):
                examples = [describe_cell(int(row) + 1, name, _text(cells[row])) for row in bad[:EXAMPLES]]
                faults[name] = describe_fault(examples, len(bad))
        preview = [
            [shown(number, _text(cells[row])) for number, (_, cells) in zip(numbers, named, strict=True)]
            for row, numbers in enumerate(values[:PREVIEW_ROWS])
        ]
        return cls(names, values, np.arange(1, height + 1, dtype=np.int64), faults, (), preview)


def check_size(height: int, width: int) -> None:
    LIMITS.check("max_table_columns", width, FIELD, "The number of columns")
    LIMITS.check("max_table_cells", height * width, FIELD, "The number of cells")


def shown(number: float, text: str) -> float | str | None:
    """A cell as the preview has it."""
    return float(number) if isfinite(number) else text[:200] or None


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
