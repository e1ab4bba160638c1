"""The rows of data as columns: their values, what is missing, and what is wrong."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from thalweg.arrays import Vector
from thalweg.tables.cells import Kind
from thalweg.tables.description import Answer, Doubt
from thalweg.tables.grid import SPACES, Grid, Indices, Mask, trimmed
from thalweg.tables.numbers import MARK_NAMES, SHARES
from thalweg.tables.rows import Shape
from thalweg.tables.vocabulary import CURRENCY
from thalweg.tables.wording import EXAMPLES, describe_cell, describe_fault, quote

SENTINELS = (-99, -99.9, -99.99, -999, -999.9, -999.25, -999.99, -9999, -9999.9, -99999, 999.9, 9999, 99999, 9.9e37)
PACKED_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
FAR = 3  # times the range of the other values, beyond which such a number is no measurement


def overlong_rows(grid: Grid, widths: Indices, shape: Shape, width: int) -> tuple[Mask, Mask]:
    """The rows whose cells may have slipped into the wrong columns, and those that only end in a remark."""
    odd = (widths != width) if grid.separator == SPACES else (widths > width)
    if grid.separator is None:  # a sheet's cells cannot slip
        return np.zeros_like(odd), odd
    rows, remarked = np.flatnonzero(odd), np.zeros_like(odd)
    kinds = grid.cells.kinds[grid.places(rows, range(width + EXAMPLES))]
    beyond = kinds[:, width:]
    is_word = beyond[np.arange(len(rows)), (beyond > Kind.EMPTY).argmax(axis=1)] == Kind.WORD
    holds_values = np.isin(np.arange(width), shape.columns)
    is_in_place = np.where(holds_values, kinds[:, :width] != Kind.WORD, kinds[:, :width] < Kind.NUMBER).all(axis=1)
    remarked[rows] = is_word & is_in_place
    return odd & ~remarked, remarked


@dataclass
class Column:
    grid: Grid  # of the rows of data
    name: str
    places: Indices
    values: Vector  # a view into the table's
    mark: str
    remark: str = ""
    doubts: list[Doubt] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.codes = self.grid.cells.codes[self.places]
        self.counts = np.bincount(self.codes, minlength=len(self.grid.cells.forms))
        self.forms = {int(code): self.grid.cells.forms[code] for code in np.flatnonzero(self.counts)}

    @property
    def kind(self) -> Kind:
        """Of most of its values."""
        totals = dict.fromkeys((Kind.NUMBER, Kind.DATE, Kind.CLOCK), 0)
        for code, form in self.forms.items():
            if form.kind >= Kind.NUMBER:
                totals[Kind.NUMBER if form.kind == Kind.AMOUNT else form.kind] += int(self.counts[code])
        return max(totals, key=totals.__getitem__)

    def settle_unit(self) -> None:
        """Amounts in different units cannot share a column. Only a currency may be written once, and zero bare."""
        units = {code: form.amount.unit if form.amount else "" for code, form in self.forms.items() if form.marks}
        written = sorted(set(units.values()) - {""})
        if bracketed := [code for code, form in self.forms.items() if form.amount and form.amount.bracketed]:
            row = int(np.isin(self.codes, bracketed).argmax())
            cell = describe_cell(self.grid.lines[row], self.name, self._text(row))
            self.doubts.append(Doubt(text=f"Numbers in brackets were read as negative: {cell}.", column=self.name))
        if not written:
            return
        choices = written if re.fullmatch(CURRENCY, written[0]) else [*written, ""]
        sizes = {unit: (np.isin(self.codes, [code for code in units if units[code] == unit])) for unit in choices}
        unit = max(choices, key=lambda unit: np.count_nonzero(sizes[unit] & (self.values != 0)))
        for other in choices:
            self.values[sizes[other] & (other != unit) & (self.values != 0)] = np.nan
        if unit in SHARES:
            self.remark = f"{quote(self.name)} counts as a fraction: 15{unit} is {15 / SHARES[unit]:g}."
        elif unit:
            self.remark = f"{quote(self.name)} counts in {unit}."

    def find_gaps(self, marks: Sequence[str]) -> Mask:
        """The cells that say that their value is missing, in a known way or one of the user's."""
        gaps: Mask = self.grid.cells.by_form(lambda form: form.kind <= Kind.MISSING).take(self.codes)
        if marks:
            numbers = [float(mark) for mark in marks if re.fullmatch(r"[-+]?\d+\.?\d*(?:e[-+]?\d+)?", mark)]
            unread = np.flatnonzero(np.isnan(self.values) & ~gaps)
            gaps[unread] = [text.casefold() in marks for text in self.grid.cells.texts(self.places[unread])]
            gaps |= np.isin(self.values, numbers) & (self.kind == Kind.NUMBER)
            self.values[gaps] = np.nan
        return gaps

    def doubt_sentinels(self) -> None:
        for extreme in {np.fmin.reduce(self.values), np.fmax.reduce(self.values)}.intersection(SENTINELS):
            others = self.values[(self.values != extreme) & ~np.isnan(self.values)]
            if len(others) > 1 and np.abs(others - extreme).min() / FAR > float(others.max()) - float(others.min()):
                row = int(np.argmax(self.values == extreme))
                cell = describe_cell(self.grid.lines[row], self.name, self._text(row))
                text = (
                    f"A number may stand for a missing value: {cell}. If so, set the option 'missing' to {extreme:g}."
                )
                answers = [Answer(label="It is missing", options={"missing": f"{extreme:g}"})]
                self.doubts.append(Doubt(text=text, column=self.name, answers=answers))

    def doubt_packed_dates(self) -> None:
        """From 20240131 to 20240201 is one day, not seventy."""
        if {form.digits for form in self.forms.values() if form.marks} == {8}:
            texts = self.grid.cells.texts(self.places[~np.isnan(self.values)][:100])
            if texts and all(map(PACKED_DATE.fullmatch, texts)):
                text = f"{quote(self.name)} was read as numbers. If {texts[0]} is a date, write it with dashes."
                self.doubts.append(Doubt(text=text, column=self.name))

    def describe(self, rows: Indices, slipped: Mask, width: int) -> str:
        """Why these rows have no value."""
        examples, advice = [], ""
        for row in rows[:EXAMPLES].tolist():
            line, form = self.grid.lines[row], self.forms[self.codes[row]]
            if slipped[row]:
                count = len(trimmed(self.grid.row(row)))
                examples.append(
                    f"row {line} ends at column {count} instead of {width}, so {quote(self.name)} is unclear"
                )
                advice = " and give the row one cell per column"
            else:
                examples.append(describe_cell(line, self.name, self._text(row)))
                if form.marks in MARK_NAMES and form.marks != self.mark:
                    advice = f" with a decimal {MARK_NAMES[self.mark]}"
                elif form.kind == Kind.AMOUNT or (form.marks and self.remark):
                    advice = " in the unit of the other rows"
        return describe_fault(examples, len(rows), advice)

    def _text(self, row: int) -> str:
        return self.grid.cells.text(self.places[row])
