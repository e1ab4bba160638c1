"""What a single row looks like: a comment, units, a summary or a broken measurement."""

import re

from thalweg.tables.numbers import is_number

SHEET_ERROR = r"#(?:N/A|NV|[A-Z/0]+[!?]|##+)"
COMMENT = re.compile(r"(?!#(?:N/A|NV\b|[A-Z/0]+[!?]))(?:#+|%+|//|!)")
# What stands where a measurement is missing.
PLACEHOLDER = re.compile(
    rf"[+-]?(?:nan|inf|infinity|∞)|n[./]?[ad]\.?|null|none|missing|err(?:or)?|[-–—?*.]+|{SHEET_ERROR}", re.IGNORECASE
)
MISTYPED_NUMBER = re.compile(r"[<>~≈$€£(]? ?[-+−]?[.,]?\d\S*(?: \S{1,3})?")
SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|mittelwert|average|avg|median|std|stdev|std\.? ?dev\.?|sd"
    r"|min|max|count|end|eof)\s*[:=]?|\(?\d+ (?:rows?|records?|points?)\b.*",
    re.IGNORECASE,
)
SYMBOL = (
    r"(?:[fpnuµμmcdhkMG]?(?:s|m|g|A|K|V|W|J|N|F|H|S|T|C|M|l|L|Hz|Pa|eV|Ω|Ω|[oO]hms?|mol|bar|rad|Bq|Gy|Wh|cal|Torr)"
    r"|[°º]\s?[CF]?|deg\s?[CF]?|sec|min|h|hr|d|yr|Å|%|‰|-|dBm?|ppm|ppb|rpm|psi|atm|cps|a\.?u\.?|AU|arb\.?(?: units?)?"
    r"|(?i:(?:second|minute|hour|day|year|volt|amp|degree|count|meter|metre|gram|unit)s?|kelvin|celsius))"
    r"(?:\^?-?\d|[⁻¹²³]+)?"
)
PHRASE = re.compile(r"[^\W\d][.,:]?\s+[^\W\d]{2}|:\s|:$")
PLAIN_NAME = re.compile(r"[^\W\d]\w?|[^()\[\]]+[(\[][^()\[\]]*[)\]]")
UNIT = re.compile(rf"\[.*\]|\(.*\)|(?:1/)?{SYMBOL}(?:[/·*. ]{SYMBOL}){{0,4}}")


def uncommented(text: str) -> str:
    marker = COMMENT.match(text)
    return text[marker.end() :].strip() if marker else text


def is_comment(cells: list[str]) -> bool:
    return bool(COMMENT.match(next(filter(None, cells), "")))


def is_ruler(cells: list[str]) -> bool:
    return not "".join(cells).strip("-=_+:*~ ") and any(len(cell) > 2 for cell in cells)


def is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = [cell for cell in filled if UNIT.fullmatch(cell)]
    if all(cell == "-" for cell in units) or any(map(is_number, filled)):
        return False
    return 2 * len(units) > len(filled)  # half are not enough: "t, V" and "day, y" are names


def has_phrase(cells: list[str]) -> bool:
    return any(PHRASE.search(cell) for cell in cells)


def is_plainly_header(cells: list[str]) -> bool:
    """Whether all cells are symbols, as "x", or names with a unit, as "Time (s)"."""
    return all(PLAIN_NAME.fullmatch(cell) for cell in cells if cell)


def is_summary(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled and (SUMMARY.fullmatch(filled[0]) or SUMMARY.fullmatch(" ".join(filled))))


def is_broken_data(cells: list[str]) -> bool:
    """Whether the cells hold nothing but missing and mistyped numbers."""
    filled = [cell for cell in cells if cell]
    return bool(filled) and all(PLACEHOLDER.fullmatch(cell) or MISTYPED_NUMBER.fullmatch(cell) for cell in filled)
