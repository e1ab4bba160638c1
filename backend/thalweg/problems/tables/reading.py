"""From the bytes of a data file to a table."""

from typing import Literal

from thalweg.problems.tables.table import Table


def read_table(
    data: bytes,
    *,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    text = data.decode(encoding or "utf-8-sig", "replace")
    separator = separator or next((mark for mark in "\t;," if mark in text), None)
    header, *rows = [
        line.replace(",", separator or ",").split(separator)
        if separator == ","
        else line.replace(",", ".").split(separator)
        for line in text.splitlines()
        if line.strip()
    ]
    return Table.from_columns({name: [row[index] for row in rows] for index, name in enumerate(header)})
