"""Rows of cells, before anything is known of their meaning: what text files and sheets have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from thalweg.tables.numbers import Cell

SPACES = " "
BLOCK_ROWS = 500  # few enough to be freed before the garbage collector looks at them
SAMPLE_ROWS = 200
SAMPLE_CELLS = 20_000


class Grid(ABC):
    lines: NDArray[np.int64]  # each row's place in the file, from 1
    separator: str | None = None  # None in a sheet

    def __len__(self) -> int:
        return len(self.lines)

    @abstractmethod
    def block(self, start: int, stop: int) -> Sequence[Sequence[Cell]]:
        """Some rows, as stored."""

    @abstractmethod
    def may_hold_commas(self, start: int, stop: int) -> bool:
        """A quick look for cells with a comma in them."""

    def blocks(self, start: int, stop: int) -> Iterator[tuple[int, Sequence[Sequence[Cell]]]]:
        for first in range(start, stop, BLOCK_ROWS):
            yield first, self.block(first, min(first + BLOCK_ROWS, stop))

    def row(self, index: int) -> list[str]:
        """One row as trimmed texts."""
        return [str(cell).strip() for cell in self.block(index, index + 1)[0]]

    def labels(self, index: int, width: int) -> list[str]:
        """One row, cut as a header of `width` columns would be."""
        return self.row(index)

    def sample(self, start: int, stop: int) -> list[int]:
        """Indices spread evenly over these rows, fewer if the rows are wide."""
        count = min(stop - start, SAMPLE_ROWS)
        spread = np.linspace(start, stop - 1, count).round().astype(int).tolist()
        cells = sum(len(self.block(index, index + 1)[0]) for index in spread)
        return list(spread[:: -(1 + cells // SAMPLE_CELLS)][::-1])


def trimmed(cells: list[str]) -> list[str]:
    """The row without the empty cells at its end."""
    return cells[: next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)]
