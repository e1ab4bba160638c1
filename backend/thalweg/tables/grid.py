"""Rows of typed cells, before anything is known of their meaning: what text files and sheets have in common."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from thalweg.tables.cells import Form, Typist

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Page = tuple[str, ArrayLike]  # cells with line feeds between them, and how many each row has

SPACES = " "
PAGE_ROWS = 2_000  # few enough to stay in the processor's cache
PAGE_CELLS = 20_000


class Cells:
    """All cells, one after another. The one at place 0 is empty, and stands for those that a short row lacks."""

    def __init__(self, texts: Iterable[str]) -> None:
        typist, content, codes, offsets = Typist(), bytearray(), bytearray(), [np.zeros(1, np.int64)]
        for text in chain([""], texts):
            page = (text + "\n").encode(errors="replace")
            ends = np.flatnonzero(np.frombuffer(page, np.uint8) == ord("\n"))
            offsets.append(ends + (len(content) + 1))
            content += page
            codes += typist.codes(page, ends)
        self.bytes, self.offsets = np.frombuffer(content, np.uint8), np.concatenate(offsets)
        self.codes, self.forms = np.frombuffer(codes, "<i4"), list(typist.forms)
        self.kinds: NDArray[np.uint8] = self.by_form(lambda form: form.kind, np.uint8).take(self.codes)
        self.hints = self.by_form(lambda form: form.hint, np.uint8).take(self.codes)

    def by_form(self, trait: Callable[[Form], object], dtype: DTypeLike = bool) -> NDArray[Any]:
        """A table to look codes up in."""
        return np.array([trait(form) for form in self.forms], dtype)

    def text(self, place: int) -> str:
        return self.bytes[self.offsets[place] : self.offsets[place + 1]].tobytes().decode().strip()

    def lines(self, places: Indices) -> Iterator[str]:
        """The cells at these places, a page at a time, each ended by a line feed."""
        for first in range(0, len(places), PAGE_CELLS):
            page = places[first : first + PAGE_CELLS]
            starts, stops = self.offsets[page], self.offsets[page + 1]
            if (starts[1:] == stops[:-1]).all():
                chosen = self.bytes[starts[0] : stops[-1]]
            else:
                ends = np.cumsum(stops - starts)
                chosen = self.bytes[np.repeat(stops - ends, stops - starts) + np.arange(ends[-1])]
            yield chosen.tobytes().decode()

    def texts(self, places: Indices) -> list[str]:
        return [cell.strip() for page in self.lines(places) for cell in page.split("\n")[:-1]]


@dataclass(frozen=True)
class Grid:
    cells: Cells
    lines: Indices  # each row's place in the file, from 1
    starts: Indices  # the place of each row's first cell
    widths: Indices
    separator: str | None = None  # None in a sheet
    source: tuple[Indices, Sequence[str]] | None = None  # the lines of a text, and how each is written

    @classmethod
    def of(cls, pages: Iterable[Page], lines: Indices, separator: str | None = None) -> "Grid":
        counts = [np.zeros(0, np.int64)]

        def texts() -> Iterator[str]:
            for text, count in pages:
                counts.append(np.asarray(count, np.int64))
                yield text

        cells = Cells(texts())
        widths = np.concatenate(counts)
        return cls(cells, lines, np.cumsum(widths) - widths + 1, widths, separator)

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Mask | Indices) -> "Grid":
        return replace(self, lines=self.lines[rows], starts=self.starts[rows], widths=self.widths[rows])

    def record(self, index: int) -> str:
        """One row of a text as it is written."""
        return self.source[1][self.source[0].searchsorted(self.lines[index])] if self.source else ""

    def places(self, rows: slice | Indices, columns: Sequence[int]) -> Indices:
        """A matrix of the places of these cells."""
        wanted = np.asarray(columns, np.int64)
        places, widths = self.starts[rows, None] + wanted, self.widths[rows, None]
        if widths.min(initial=2**62) <= wanted.max(initial=0):
            places[wanted >= widths] = 0
        return places

    def row(self, index: int) -> list[str]:
        """One row as trimmed texts."""
        first, stop = self.cells.offsets[[self.starts[index], self.starts[index] + self.widths[index]]]
        return [cell.strip() for cell in self.cells.bytes[first : stop - 1].tobytes().decode().split("\n")]

    def transposed(self) -> "Grid":
        """Its columns as rows, numbered from 1. No cell moves to another column of a sheet, and none does here."""
        width = int(self.widths.max())
        places = self.places(slice(None), range(width)).T.ravel()
        text = "".join(self.cells.lines(places))[:-1]
        return Grid.of([(text, [len(self)] * width)], np.arange(1, width + 1), self.separator and "\t")


def page_of(rows: Sequence[Sequence[str]]) -> Page:
    return "\n".join(map("\n".join, rows)), [len(row) or 1 for row in rows]


def trimmed(cells: list[str]) -> list[str]:
    """The row without the empty cells at its end."""
    return cells[: next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)]
