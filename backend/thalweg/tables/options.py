"""What a user may say about how a file is to be read."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field

from thalweg.schema import Name, Spec

SPAN = re.compile(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9})?)?")


def _joined(given: Any) -> Any:
    """Python may give a number or a list where a query gives text."""
    if isinstance(given, int | float):
        return str(given)
    return ",".join(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else given


def _spans(rows: str) -> list[tuple[int, float]]:
    spans: list[tuple[int, float]] = []
    for part in filter(None, map(str.strip, rows.split(","))):
        if not (span := SPAN.fullmatch(part)) or (span[2] and int(span[2]) < int(span[1])):
            raise ValueError("Give rows by their numbers, such as 3,7-9 or 40- for all from row 40.")
        spans.append((int(span[1]), int(part) if part.isdigit() else float(span[2] or "inf")))
    return spans


def _checked(rows: str) -> str:
    _spans(rows)
    return rows


def among(lines: NDArray[np.int64], rows: str | None) -> NDArray[np.bool_]:
    """Which of the ascending lines a text such as "3,7-9" names."""
    named = np.zeros(len(lines), bool)
    for first, last in _spans(rows or ""):
        named[lines.searchsorted(first) : lines.searchsorted(int(min(last, 2**62)), "right")] = True
    return named


Listing = Annotated[str, Field(max_length=10_000), BeforeValidator(_joined)]
Rows = Annotated[Listing, AfterValidator(_checked)]


class ReadOptions(Spec):
    """How to read a data file. Each is found from the file unless given."""

    decimal: Name | None = Field(None, description="The decimal mark: . or ,")
    separator: Name | None = Field(None, description="comma, semicolon, tab, pipe, space, none, or one sign")
    encoding: Name | None = Field(None, description="Such as utf-8, utf-16 or cp1250")
    sheet: Name | None = Field(None, description="The name of a workbook's sheet")
    table: int | None = Field(None, ge=1, lt=10**9, description="Which of several tables, from 1")
    header: int | None = Field(None, ge=0, lt=10**9, description="The row that names the columns, or 0 for none")
    skip: Rows | None = Field(None, description="Rows to leave out, such as 3,7-9")
    keep: Rows | None = Field(None, description="Rows that are data, whatever they look like")
    transpose: bool | None = Field(None, description="Whether each variable is a row of the file")
    dates: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="The order in a date such as 01/02/03")
    clock: Literal["h:m", "m:s"] | None = Field(None, description="What a time such as 12:30 counts")
    missing: Listing | None = Field(None, description="More marks of a missing value, such as -999,bdl")
