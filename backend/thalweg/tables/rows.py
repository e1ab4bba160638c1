"""What the types of its cells say about each row, and the shape that rows of data share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from thalweg.tables.cells import Hint, Kind
from thalweg.tables.grid import SPACES, Grid, Indices, Mask

# Any odd multipliers do, as long as different rows of types seldom sum to the same.
SALT = np.random.default_rng(0).integers(2**31, size=4096, dtype=np.uint32) * np.uint32(2) + np.uint32(1)


@dataclass(frozen=True)
class Shape:
    """What a typical row of data looks like."""

    width: int
    columns: tuple[int, ...]  # those that hold values
    kinds: tuple[int, ...]
    signature: int
    keyed: bool  # whether a label comes first, as it does in a setting

    def value_cells(self, cells: list[str]) -> list[str]:
        return [cells[column] if column < len(cells) else "" for column in self.columns]


class Rows:
    """The rows of a grid that hold anything and are not left out, with counts of their cells' types."""

    def __init__(self, whole: Grid, left_out: Mask) -> None:
        kinds, hints, starts = whole.cells.kinds, whole.cells.hints, whole.starts
        column = np.arange(1, len(kinds), dtype=np.int32) - np.repeat(starts.astype(np.int32), whole.widths)
        is_filled, is_value = kinds[1:] > Kind.EMPTY, kinds[1:] >= Kind.NUMBER

        def total(cells: NDArray[np.generic]) -> Indices:
            return np.add.reduceat(cells, starts - 1, dtype=np.uint32).astype(np.int64)

        filled, values = (whole.widths if cells.all() else total(cells) for cells in (is_filled, is_value))
        self.is_blank = filled == 0
        if (drawn := hints[1:] == Hint.RULER).any():
            self.is_blank |= (total(drawn) > 0) & (total(drawn | (kinds[1:] <= Kind.MISSING)) == whole.widths)
        self.indices = live = np.flatnonzero(~self.is_blank & ~left_out)
        self.grid = whole if len(live) == len(whole) else whole.take(live)
        self.filled, self.values = filled[live], values[live]
        if is_filled.all():
            self.width, self.indent = self.grid.widths, np.zeros(len(live), np.int64)
        else:
            self.width = np.maximum.reduceat(column * is_filled, starts - 1)[live].astype(np.int64) + 1
            self.indent = np.minimum.reduceat(np.where(is_filled, column, 2**30), starts - 1)[live].astype(np.int64)
        self.signature = total(SALT.take(column, mode="wrap") * (kinds[1:] * is_value))[live]
        if whole.separator == SPACES:
            self.signature += self.width << 32
        leads = self.grid.starts + self.indent
        self.lead, self.hint = kinds[leads], hints[leads]
        self._blanks = (whole.lines - np.cumsum(filled > 0))[live]

    def __len__(self) -> int:
        return len(self.indices)

    @cached_property
    def gap(self) -> Indices:
        """How many more blank lines than usual stand above each row."""
        gaps = np.diff(self._blanks, prepend=self._blanks[:1])
        usual = gaps[1:].min() if len(gaps) > 3 else 0
        return np.asarray(np.maximum(gaps - usual, 0))

    @cached_property
    def is_comment(self) -> Mask:
        """Rows that begin with a mark, unless the marks belong to labels, as in "#1" or where every row has one."""
        marked: Mask = (self.hint == Hint.COMMENT) | (self.hint == Hint.NUMBERED)
        plain = ~marked & (self.values > 0)
        if not marked.any() or marked.all():
            return marked
        if not plain.any() and self.grid.separator != SPACES:
            is_numbered = self.hint == Hint.NUMBERED
            return np.asarray(marked & ((self.values == 0) | (is_numbered.any() & ~is_numbered)))
        are_labels = (self.lead[plain] == Kind.WORD).all() and (self.width[~marked].max() > 1)
        return np.asarray(marked & ~((self.hint == Hint.NUMBERED) & (self.values > 0) & are_labels))

    def shape(self, start: int, stop: int) -> Shape | None:
        """The commonest shape, where rows count by their share of values."""
        rows = start + np.flatnonzero((self.values[start:stop] > 0) & ~self.is_comment[start:stop])
        if not len(rows):
            return None
        rows = rows[:: 1 + len(rows) // 5_000]
        _, first, which = np.unique(self.signature[rows], return_index=True, return_inverse=True)
        weights = np.bincount(which, self.values[rows] / self.filled[rows])
        alike = rows[which == np.lexsort((-first, self.values[rows[first]], weights))[-1]]
        width = int(np.bincount(self.width[alike]).argmax())
        example = int(alike[self.width[alike] == width][-1])
        kinds = self.kinds(example)
        columns = np.flatnonzero(kinds >= Kind.NUMBER)
        keyed = bool(self.lead[example] == Kind.WORD)
        return Shape(
            width, tuple(columns.tolist()), tuple(kinds[columns].tolist()), int(self.signature[example]), keyed
        )

    def leads(self, rows: Indices) -> Indices:
        """The place of each row's first cell that is not empty."""
        return self.grid.starts[rows] + self.indent[rows]

    def kinds(self, row: int) -> NDArray[np.uint8]:
        start = int(self.grid.starts[row])
        return self.grid.cells.kinds[start : start + self.grid.widths[row]]

    def fit(self, start: int, stop: int, shape: Shape) -> Mask:
        """Which rows are data of this shape beyond doubt: they have a value, and nothing foreign where values go."""
        fits: Mask = self.signature[start:stop] == shape.signature
        odd = start + np.flatnonzero(~fits)
        for first in range(0, len(odd), step := 1 + 10**6 // len(shape.columns)):
            rows = odd[first : first + step]
            kinds = self.grid.cells.kinds[self.grid.places(rows, shape.columns)]
            own = kinds == shape.kinds
            fits[rows - start] = (own | (kinds < Kind.WORD)).all(axis=1) & (own | (kinds == Kind.MISSING)).any(axis=1)
            fits[rows - start] |= (kinds == Kind.EMPTY).all(axis=1) & (self.lead[rows] >= Kind.NUMBER)
        if self.grid.separator == SPACES:
            fits &= self.width[start:stop] == shape.width
        return fits & ~self.is_comment[start:stop]

    def may_be_data(self, row: int, shape: Shape) -> bool:
        """Whether the row could be a measurement, however damaged."""
        kinds = self.kinds(row)
        if self.is_comment[row] or self.grid.row(row)[self.indent[row]].endswith((":", "=")):
            return False
        expected = np.array([kinds[column] if column < len(kinds) else Kind.EMPTY for column in shape.columns])
        if self.grid.separator == SPACES and len(kinds) != shape.width:  # prose has numbers too
            ends_alike = shape.keyed and tuple(kinds[-len(shape.kinds) :]) == shape.kinds
            return bool(expected[0] == shape.kinds[0]) or ends_alike or _are_broken(kinds)
        return bool((expected == shape.kinds).any()) or _are_broken(expected) or _are_broken(kinds)


def _are_broken(kinds: NDArray[np.uint8]) -> bool:
    """Whether the cells hold nothing but missing and mistyped numbers."""
    return bool(Kind.EMPTY < kinds.max() < Kind.WORD)
