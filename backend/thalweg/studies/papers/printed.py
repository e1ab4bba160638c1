"""The papers' printed counts, read from the tables in `published/`.

A table is a `[name]`, a header and rows, in columns parted by spaces. A cell such as `107/307**~104-137` holds the
iterations, a second count after the slash, and the paper's own letters; each may be missing. Its ending tells what
reruns showed when the start and the gradient were perturbed by a relative 1e-15:

    (none)     every rerun gives the printed figure
    ~low-high  the count depends on rounding, and these were its extremes
    ?low-high  the count depends on random numbers that the paper does not give; extremes over other draws
    !          reruns do not give the printed figure
"""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

Kind = Literal["exact", "sensitive", "random", "differs"]
KINDS: dict[str, Kind] = {"": "exact", "~": "sensitive", "?": "random", "!": "differs"}
CELL = re.compile(r"(\d*)/?(\d*)([A-Z*]*)([~?!]?)(\d*)-?(\d*)")


@dataclass(frozen=True)
class Outcome:
    """A run as a paper reports it. A failure may come with no count."""

    iterations: int | None
    evaluations: int | None = None
    letter: str = ""

    def __str__(self) -> str:
        counts = " / ".join(str(count) for count in (self.iterations, self.evaluations) if count is not None)
        return f"{counts} {self.letter}".strip()


@dataclass(frozen=True)
class Printed:
    outcome: Outcome
    kind: Kind = "exact"
    low: int = 0
    high: int = 0


Grid = dict[str, dict[str, Printed]]  # By row, then by column.


def parse_cell(text: str) -> Printed:
    found = CELL.fullmatch(text)
    assert found, text
    first, second, letter, kind, low, high = found.groups()
    outcome = Outcome(int(first) if first else None, int(second) if second else None, letter)
    return Printed(outcome, KINDS[kind], int(low or 0), int(high or 0))


@cache
def printed(paper: str, table: str) -> Grid:
    text = (files(__package__) / "published" / f"{paper}.txt").read_text(encoding="utf-8")
    block = text.partition(f"[{table}]\n")[2].partition("\n\n")[0]
    (_, *columns), *rows = (line.split() for line in block.splitlines())
    return {name: dict(zip(columns, map(parse_cell, cells), strict=True)) for name, *cells in rows}
