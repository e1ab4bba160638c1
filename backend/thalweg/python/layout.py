"""A report is a list of sentences and tables. It is laid out as text for a terminal, or as HTML for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

MOST_ROWS = 20


class Rows(NamedTuple):
    """A table. Floats are shown to ten digits, None as an empty cell, and text as it is."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]

    def cells(self) -> list[list[str]]:
        return [[_cell(value) for value in row] for row in (self.columns, *self.rows)]


Block = str | Rows


def _cell(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)


def abridged(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> list[Block]:
    """The first rows of a table, if it has any, and a count of the others."""
    rows = list(rows)
    blocks: list[Block] = [Rows(columns, rows[:MOST_ROWS])] if rows else []
    return blocks + [f"… and {len(rows) - MOST_ROWS:,} more."] * (len(rows) > MOST_ROWS)


def as_text(blocks: Iterable[Block]) -> str:
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, str):
            lines.append(block)
            continue
        cells = block.cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        table = [("  " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in cells]
        lines += [""] * bool(lines and lines[-1]) + table + [""]
    return "\n".join(lines).rstrip()


def as_html(blocks: Iterable[Block]) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    def element(block: Block) -> str:
        if isinstance(block, str):
            return f"<p>{escape(block)}</p>"
        header, *body = block.cells()
        return f"<table><thead>{row('th', header)}</thead><tbody>{''.join(row('td', r) for r in body)}</tbody></table>"

    # The classes keep MathJax from reading a name with dollars in it as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(element, blocks))}</div>'
