"""Rows of typed cells, before anything is known of their meaning: what text files and sheets have in common."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from thalweg.tables.cells import Form, Typist

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Page = tuple[str, Sequence[int]]  # cells with line feeds between them, and how many each row has

SPACES = " "
PAGE_ROWS = 2_000  # few enough to stay in the processor's cache
PAGE_CELLS = 20_000


class Cells:
    """All cells, one after another. The one at place 0 is empty, and stands for those that a short row lacks."""

    def __init__(self, texts: Iterable[str]) -> None:
        typist, pages = Typist(), [b"\n", *((text + "\n").encode(errors="replace") for text in texts)]
        self.codes = np.concatenate([typist.codes(page) for page in pages])
        self.forms = list(typist.forms)
        self.bytes = np.frombuffer(b"".join(pages), np.uint8)
        self.offsets = np.concatenate([[0], np.flatnonzero(self.bytes == ord("\n")) + 1])
        self.kinds: NDArray[np.uint8] = self.by_form(lambda form: form.kind, np.uint8)[self.codes]
        self.hints = self.by_form(lambda form: form.hint, np.uint8)[self.codes]

    def by_form(self, trait: Callable[[Form], object], dtype: DTypeLike = bool) -> NDArray[Any]:
        """A table to look codes up in."""
        return np.array([trait(form) for form in self.forms], dtype)

    def text(self, place: int) -> str:
        return self.bytes[self.offsets[place] : self.offsets[place + 1]].tobytes().decode().strip()

    def lines(self, places: Indices) -> Iterator[tuple[slice, str]]:
        """The cells at these places, a page at a time, each ended by a line feed."""
        for first in range(0, len(places), PAGE_CELLS):
            page = places[first : first + PAGE_CELLS]
            starts, stops = self.offsets[page], self.offsets[page + 1]
            if (starts[1:] == stops[:-1]).all():
                chosen = self.bytes[starts[0] : stops[-1]]
            else:
                ends = np.cumsum(stops - starts)
                chosen = self.bytes[np.repeat(stops - ends, stops - starts) + np.arange(ends[-1])]
            yield slice(first, first + len(page)), chosen.tobytes().decode()

    def texts(self, places: Indices) -> list[str]:
        return [cell.strip() for _, page in self.lines(places) for cell in page.split("\n")[:-1]]


@dataclass(frozen=True)
class Grid:
    cells: Cells
    lines: Indices  # each row's place in the file, from 1
    starts: Indices  # the place of each row's first cell
    widths: Indices
    separator: str | None = None  # None in a sheet
    records: NDArray[np.object_] | None = None  # the lines of a text, as written

    @classmethod
    def of(cls, pages: Iterable[Page], lines: Indices, separator: str | None = None) -> "Grid":
        texts, counts = [], [np.zeros(0, np.int64)]
        for text, count in pages:
            texts.append(text)
            counts.append(np.asarray(count, np.int64))
        widths = np.concatenate(counts)
        return cls(Cells(texts), lines, np.cumsum(widths) - widths + 1, widths, separator)

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Mask | Indices) -> "Grid":
        records = None if self.records is None else self.records[rows]
        return replace(
            self, lines=self.lines[rows], starts=self.starts[rows], widths=self.widths[rows], records=records
        )

    def places(self, rows: slice | Indices, columns: Sequence[int]) -> Indices:
        """A matrix of the places of these cells."""
        wanted = np.asarray(columns, np.int64)
        return (self.starts[rows, None] + wanted) * (wanted < self.widths[rows, None])

    def row(self, index: int) -> list[str]:
        """One row as trimmed texts."""
        first, stop = self.cells.offsets[[self.starts[index], self.starts[index] + self.widths[index]]]
        return [cell.strip() for cell in self.cells.bytes[first : stop - 1].tobytes().decode().split("\n")]

    def transposed(self) -> "Grid":
        """Its columns as rows, numbered from 1. No cell moves to another column of a sheet, and none does here."""
        width = int(self.widths.max())
        places = self.places(slice(None), range(width)).T.ravel()
        text = "".join(page for _, page in self.cells.lines(places))[:-1]
        return Grid.of([(text, [len(self)] * width)], np.arange(1, width + 1), self.separator and "\t")


def page_of(rows: Sequence[Sequence[str]]) -> Page:
    return "\n".join(map("\n".join, rows)), [len(row) or 1 for row in rows]


def trimmed(cells: list[str]) -> list[str]:
    """The row without the empty cells at its end."""
    return cells[: next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)]
