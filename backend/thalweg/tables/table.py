"""A table of numbers that remembers where each row came from and which cells are unusable."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import isfinite
from unicodedata import normalize

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError, unknown
from thalweg.limits import LIMITS
from thalweg.tables.description import Description, Doubt, Reading, TimeScale
from thalweg.tables.wording import FIELD, name_rows, quote

PREVIEW_ROWS = 10
FIRST_FORMAT = b"thalweg table 1\n"
FORMAT = b"thalweg table 2\n"
NO_LABEL = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan"}  # fewer than for numbers: "none" may name a treatment


@dataclass(frozen=True)
class Labels:
    """A column as text: row i holds `names[codes[i]]`, or nothing where its code is -1."""

    names: tuple[str, ...]
    codes: NDArray[np.int64]

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Labels":
        """Texts that look the same are the same label."""
        names: dict[str, int] = {}
        codes = dict.fromkeys(texts, -1)
        for text in codes:
            if text not in NO_LABEL:
                name = text if text.isascii() else normalize("NFC", text).replace("\xa0", " ").replace("’", "'")
                codes[text] = names.setdefault(name, len(names))
        return cls(tuple(names), np.fromiter(map(codes.__getitem__, texts), np.int64, len(texts)))


@dataclass(frozen=True)
class Selection:
    """The rows that a fit can use, and what its result must say of them."""

    table: "Table"
    left_out: NDArray[np.int64]  # places in the file
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    values: Matrix  # NaN where a cell is not a finite number
    lines: NDArray[np.int64]  # each row's place in the file, from 1
    faults: dict[str, str]  # why a column cannot be used as numbers; a NaN in any other is a missing value
    notes: tuple[str, ...]  # how the file was read
    preview: list[list[float | str | None]]
    doubts: tuple[Doubt, ...] = ()
    times: dict[str, TimeScale] = field(default_factory=dict)
    texts: dict[str, Labels] = field(default_factory=dict)  # of the columns with faults
    gaps: dict[str, str] = field(default_factory=dict)  # which values a column without a fault lacks
    remarks: dict[str, str] = field(default_factory=dict)  # what a column's numbers mean, as for percentages
    reading: Reading | None = None

    def column(self, name: str) -> Vector:
        """A copy of one column. A fault is raised only here, so that unused columns may hold anything."""
        values = self._numbers(name)
        if name in self.gaps and np.isnan(values).any():
            raise InputError(FIELD, self.gaps[name])
        return values.copy()

    def labels(self, name: str) -> Labels:
        """Any column as labels, named in the order in which they first appear."""
        if name in self.texts:
            names, codes = self.texts[name].names, self.texts[name].codes
        else:
            values = self._numbers(name)
            levels, codes = np.unique(values, return_inverse=True)
            names, codes = self._written(name, levels), np.where(np.isnan(values), -1, codes)
        return Labels.of([names[code] if code >= 0 else "" for code in codes.tolist()])

    def complete(self, numbers: Iterable[str], labels: Iterable[str] = ()) -> Selection:
        """The rows with a value in each of these columns. Text in a column of `numbers` is refused, never dropped."""
        numbers = list(dict.fromkeys(numbers))
        gaps = {name: np.isnan(self._numbers(name)) for name in numbers}
        gaps |= {name: self.labels(name).codes < 0 for name in labels if name not in gaps}
        lost = np.any([np.zeros(len(self.lines), bool), *gaps.values()], axis=0)
        notes = [self.times[name].sentence(name) for name in numbers if name in self.times]
        notes += [self.remarks[name] for name in numbers if name in self.remarks]
        warnings = [doubt.text for doubt in self.doubts if doubt.column is None or doubt.column in gaps]
        if not lost.any():
            return Selection(self, self.lines[lost], tuple(notes), tuple(warnings))
        where = " or ".join(quote(name) for name, gap in gaps.items() if gap.any())
        if lost.all():
            raise InputError(FIELD, f"No row is complete: each lacks a value in {where}.")
        count = f"{lost.sum():,} of {len(lost):,} rows {'is' if lost.sum() == 1 else 'are'} left out"
        warnings.append(f"{count} for a missing value in {where}: {name_rows(self.lines[lost].tolist())}.")
        texts = {name: Labels(text.names, text.codes[~lost]) for name, text in self.texts.items()}
        table = replace(self, values=self.values[~lost], lines=self.lines[~lost], texts=texts)
        return Selection(table, self.lines[lost], tuple(notes), tuple(warnings))

    def describe(self) -> Description:
        gaps = zip(self.columns, np.isnan(self.values).sum(axis=0).tolist(), strict=True)
        return Description(
            columns=list(self.columns),
            rows=len(self.lines),
            preview=self.preview,
            notes=list(self.notes),
            faults=self.faults,
            gaps={name: count for name, count in gaps if count and name not in self.faults},
            times=self.times,
            doubts=list(self.doubts),
            reading=self.reading,
        )

    def to_bytes(self) -> bytes:
        """The format's name and a line of JSON; then, little-endian, the values by row, the lines and label codes."""
        head = self.describe().model_dump(mode="json")
        head |= {"lacks": self.gaps, "remarks": self.remarks}
        head |= {"texts": {name: text.names for name, text in self.texts.items()}}
        whole = [self.lines, *(text.codes for text in self.texts.values())]
        arrays = np.asarray(self.values, "<f8").tobytes(), np.asarray(whole, "<i8").tobytes()
        return b"".join([FORMAT, json.dumps(head).encode(), b"\n", *arrays])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Table":
        """In the first format every gap is a fault, and stays one."""
        if not data.startswith((FORMAT, FIRST_FORMAT)):
            raise InputError(FIELD, "This is not a stored table.")
        try:
            start = data.index(b"\n", len(FORMAT)) + 1
            head = json.loads(data[len(FORMAT) : start])
            names, width = head.get("texts", {}), len(head["columns"])
            words = np.frombuffer(data, "<i8", offset=start)
            height = len(words) // (width + 1 + len(names))
            told = Description.model_validate({"rows": height} | head)
            values = words[: told.rows * width].view("<f8").reshape(height, width).astype(np.float64)
            lines, *codes = words[height * width :].reshape(1 + len(names), height).astype(np.int64)
            texts = {name: Labels(tuple(names[name]), row) for name, row in zip(names, codes, strict=True)}
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(FIELD, "The stored table is damaged. Upload its file again.") from error
        first = tuple(told.columns), values, lines, told.faults, tuple(told.notes), told.preview
        sentences = head.get("lacks", {}), head.get("remarks", {})
        return cls(*first, tuple(told.doubts), told.times, texts, *sentences, told.reading)

    @classmethod
    def from_columns(cls, columns: Mapping[str, ArrayLike]) -> "Table":
        """A table from a dictionary of sequences or a pandas DataFrame. Rows count from 1."""
        from thalweg.tables.frames import table_of

        return table_of(columns)

    def _numbers(self, name: str) -> Vector:
        if name not in self.columns:
            raise unknown(FIELD, "column", name, self.columns)
        if name in self.faults:
            raise InputError(FIELD, self.faults[name])
        return self.values[:, self.columns.index(name)]

    def _written(self, name: str, values: Vector) -> tuple[str, ...]:
        if name not in self.times:
            return tuple(repr(value).removesuffix(".0") for value in values.tolist())
        moments = np.datetime_as_string(self.times[name].moments(values[~np.isnan(values)]), "auto").tolist()
        return tuple(moment.removeprefix("1970-01-01T").replace("T", " ") for moment in moments)


def check_size(height: int, width: int) -> None:
    LIMITS.check("max_table_columns", width, FIELD, "The number of columns")
    LIMITS.check("max_table_cells", height * width, FIELD, "The number of cells")


def shown(number: float, text: str) -> float | str | None:
    """A cell as the preview has it."""
    return float(number) if isfinite(number) else text[:200] or None
