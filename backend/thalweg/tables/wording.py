"""Phrases that the notes and the complaints about a table share."""

from collections.abc import Sequence

FIELD = "dataset"
EXAMPLES = 3


def quote(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:39] + "…")


def name_rows(lines: Sequence[int]) -> str:
    """'row 4', 'rows 1 to 59' or 'rows 2, 7, 9 and 5 more', from ascending numbers."""
    if len(lines) == 1:
        return f"row {lines[0]}"
    if lines[-1] - lines[0] == len(lines) - 1:
        return f"rows {lines[0]} to {lines[-1]}"
    return "rows " + first_few([str(line) for line in lines[:EXAMPLES]], len(lines), ", ")


def first_few(examples: Sequence[str], total: int, joint: str) -> str:
    return joint.join(examples) + (f" and {total - len(examples):,} more" if total > len(examples) else "")


def describe_cell(line: int, column: str, text: str) -> str:
    return f"row {line}, column {quote(column)} " + (f"holds {quote(text)}" if text else "is empty")


def describe_fault(examples: Sequence[str], total: int, advice: str = "") -> str:
    """The sentence about a column that has `total` unusable cells."""
    fix = f"Put a finite number there{advice}, or leave the row out."
    return f"A fit needs numbers, but {first_few(examples, total, '; ')}. {fix}"
