"""Which decimal mark each column uses, and the numbers that follow from it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thalweg.arrays import Matrix
from thalweg.tables.description import Answer, Doubt, Question
from thalweg.tables.grid import PAGE_CELLS, Cells, Grid, Indices
from thalweg.tables.numbers import MARK_NAMES, STORED, Amount, parse_numbers
from thalweg.tables.wording import describe_cell

ANSWERS = [Answer(label=f"Decimal {name}", options={"decimal": mark}) for mark, name in MARK_NAMES.items()]
GROUPED_BY_COMMAS = ("$", "US$", "£", "¥", "₹", "₩")  # $1,200 is twelve hundred to anyone


@dataclass(frozen=True)
class Evidence:
    """What one column's cells say about its decimal mark."""

    votes: Counter[str]  # cells that have one sensible reading
    signs: set[str]  # of the cells like 1,234 or 1.234
    has_hundreds: bool  # 950 next to 1.200 hints that the sign groups thousands

    @classmethod
    def of(cls, cells: Cells, places: Indices) -> "Evidence":
        counts = np.bincount(cells.codes[places])
        forms = [(cells.forms[code], int(counts[code])) for code in np.flatnonzero(counts)]
        votes: Counter[str] = Counter()
        for form, count in forms:
            if form.marks in MARK_NAMES:
                votes[form.marks] += count
            elif form.sign == "," and form.amount and form.amount.unit in GROUPED_BY_COMMAS:
                votes["."] += count
        digits = {form.digits for form, _ in forms if form.marks != STORED}
        return cls(votes, {form.sign for form, _ in forms if form.sign}, 3 in digits and max(digits) == 3)


def choose_marks(grid: Grid, places: Indices, names: Sequence[str]) -> tuple[list[str], list[Doubt]]:
    """A column's own cells decide, then those of the other columns, then what is usual for the separator."""
    columns = [Evidence.of(grid.cells, column) for column in places.T]
    proven = {column.votes.most_common(1)[0][0] for column in columns if column.votes}
    marks, doubts = [], []
    for column, cells, name in zip(columns, places.T, names, strict=True):
        if column.votes:
            marks.append(column.votes.most_common(1)[0][0])
        elif len(proven) == 1:
            marks.extend(proven)
        elif not column.signs:
            marks.append(".")
        elif not proven and grid.separator == ";" and len(column.signs) == 1 and not column.has_hundreds:
            marks.extend(column.signs)  # the separator of those who write decimal commas
        elif not proven and grid.separator != ";" and column.signs == {"."}:
            marks.append("," if column.has_hundreds and _pads_with_zeros(grid, cells) else ".")
            if column.has_hundreds:
                taken = f"It was read with a decimal {MARK_NAMES[marks[-1]]}; the option 'decimal' settles it."
                doubts.append(Doubt(text=f"{_describe_doubt(grid, cells, name)} {taken}", column=name, answers=ANSWERS))
        else:
            fix = "Set the option 'decimal' to '.' or ','."
            raise Question("decimal", f"{_describe_doubt(grid, cells, name)} {fix}", ANSWERS)
    return marks, doubts


def _unclear(cells: Cells, places: Indices) -> Indices:
    return np.flatnonzero(cells.by_form(lambda form: bool(form.sign))[cells.codes[places]])


def _pads_with_zeros(grid: Grid, places: Indices) -> bool:
    """Whoever writes 1.100 for a fraction writes 850.000 too. Between commas, a point never groups thousands."""
    return grid.separator != "," and any(
        text.endswith("0") for text in grid.cells.texts(places[_unclear(grid.cells, places)])
    )


def _describe_doubt(grid: Grid, places: Indices, name: str) -> str:
    unclear = _unclear(grid.cells, places)
    row = max(unclear[:1000].tolist(), key=lambda row: "," in grid.cells.text(int(places[row])))
    text, amount = grid.cells.text(places[row]), grid.cells.forms[grid.cells.codes[places[row]]].amount
    point, comma = (parse_numbers(text, mark, amount)[0] for mark in MARK_NAMES)
    cell = describe_cell(grid.lines[row], name, text)
    return f"The decimal mark is unclear: {cell}, which is {point:g} with a decimal point and {comma:g} with a comma."


def read_numbers(cells: Cells, places: Indices, marks: Sequence[str]) -> Matrix:
    """NaN where a cell is no finite number with its column's mark. Cells that are read alike are read together."""
    ways: dict[tuple[str, Amount | None] | None, int] = {None: 0}

    def way_of(code: int, mark: str) -> int:
        form = cells.forms[code]
        way = (".", None) if form.marks == STORED else (mark, form.amount) if mark in form.marks else None
        return ways.setdefault(way, len(ways))

    table = np.array([[way_of(code, mark) for code in range(len(cells.forms))] for mark in ".,"], np.int32)
    rows = np.array([".,".index(mark) for mark in marks])
    recipes, values, step = list(ways), np.full(places.shape, np.nan), 1 + PAGE_CELLS // len(marks)
    for first in range(0, len(places), step):
        page = places[first : first + step]
        which = table[rows, cells.codes[page]]
        for number in np.flatnonzero(np.bincount(which.ravel())):
            if way := recipes[number]:
                chosen = which == number
                values[first : first + step][chosen] = parse_numbers("".join(cells.lines(page[chosen])), *way)
    values[np.isinf(values)] = np.nan
    return values
