"""Searching by words, whatever their case and accents. SQLite folds only ASCII, so text is stored folded."""

import unicodedata

from sqlalchemy import ColumnElement
from sqlalchemy.orm import QueryableAttribute

MOST_WORDS = 10


def folded(*texts: str | None) -> str:
    letters = unicodedata.normalize("NFKD", " ".join(filter(None, texts))).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def holding(column: QueryableAttribute[str | None], search: str) -> list[ColumnElement[bool]]:
    """One condition for each word."""
    return [column.contains(word, autoescape=True) for word in folded(search).split()[:MOST_WORDS]]
