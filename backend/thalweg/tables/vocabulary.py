"""The words and signs that tell what a cell or a row is for."""

import re

# What stands where a measurement is missing. "n.d." is not here: it may mean "too small to detect".
MISSING = {"na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "+nan", "nat", "null", "nil", "none", "missing", "\\n"}
MISSING_SIGN = re.compile(r"[-–—?*.]+|#(?:N/A|NV|[A-Z/0]+[!?]|#{2,}$)")
NO_NUMBER = {"inf", "+inf", "-inf", "infinity", "-infinity", "∞", "-∞", "nd", "n.d.", "n.d", "n/d", "err", "error"}
MISTYPED_NUMBER = re.compile(r"[<>~≈≤≥(]?=? ?[-+−]?[.,]?\d(?:[\W\d_]|(?<=\d)[eE](?=[-+\d]))*")
COMMENT = re.compile(r"#+|%+|//|!")
RULER = re.compile(r"[-=_+:*~|─━ ]{2,}|(?:```|~~~)\w*")

# No sample is called so, while "Std", "Max" or "Total protein" may well be one.
SUMMARIES = {
    *("total", "totals", "grand total", "subtotal", "sub total", "sum", "mean", "average", "avg", "median", "eof"),
    *("stdev", "stddev", "std dev", "std. dev", "std.dev", "st. dev", "standard deviation", "standard error"),
    *("variance", "slope", "intercept", "summe", "gesamt", "mittelwert", "moyenne", "somme", "totale", "suma", "soma"),
    *("promedio", "média", "итого", "合計", "合计", "平均"),
}
STATISTICS = {"std", "sd", "s.d", "se", "sem", "cv", "rsd", "var", "min", "max", "minimum", "maximum", "range"}
STATISTICS |= {"count", "n", "end", "all", "overall", "media", "r²", "r1", "r^1", "%cv", "%rsd", "cv%"}

SYMBOL = (
    r"(?:[fpnuµμmcdhkMG]?(?:s|m|g|A|K|V|W|J|N|F|H|S|T|C|M|l|L|Hz|Pa|eV|Ω|Ω|[oO]hms?|mol|bar|rad|Bq|Gy|Wh|Ah|cal|Torr)"
    r"|[°º]\s?[CF]?|[dD]eg\s?[CF]?|secs?|mins?|h|hrs?|d|yr|Å|%|‰|dBm?|ppm|ppb|rpm|psi|atm|cp[sm]|a\.?u\.?|m?AU|mmHg"
    r"|R[FL]U|[CP]FU|IU|NTU|lux|lbs?|ft|mph|px|arb\.?(?: units?)?"
    r"|(?i:(?:second|minute|hour|day|week|year|volt|amp|degree|count|meter|metre|gram|unit)s?|kelvin|celsius|percent))"
    r"(?:\^-?\d|[⁻¹²³]+)?"
)
MEASURE = rf"{SYMBOL}(?:[/·*. ]{SYMBOL}){{0,4}}"
CURRENCY = r"(?:US|[ACR])?\$|[€£¥₹₽₩₺]|USD|EUR|GBP|CHF|JPY|CNY|INR|kr\.?|zł|Kč"
UNIT = re.compile(rf"\[.*\]|\(.*\)|{CURRENCY}|(?:1/)?{SYMBOL}(?:-?\d)?(?:[/·*. ]{SYMBOL}(?:-?\d)?){{0,4}}")
# Units that as often name a column.
UNIT_OR_NAME = re.compile(r"[a-zA-Z]\d?|(?i:(?:day|week|year|hour|minute|second|count|unit)s?)")
QUANTITY = re.compile(
    r"time|date|zeit|temp\w*|distance|length|position|wavelength|frequency|conc\w*|dose|voltage|current|mass|pressure"
    r"|signal|intensity|absorbance|response|load|force|stress|strain|speed|velocity|depth|height|angle|energy|flow|volume",
    re.IGNORECASE,
)

PHRASE = re.compile(r"[^\W\d][.,:]?\s+[^\W\d]{2}|:\s|:$")
SENTENCE = re.compile(r"\b(?:the|and|was|were|are|is|of|by|with|for|this|see|before|after)\b|[a-z]{5}[.,!?]$")
PLAIN_NAME = re.compile(r"[^\W\d]\w?|[^()\[\]]+[(\[][^()\[\]]*[)\]]")


def uncommented(text: str) -> str:
    marker = COMMENT.match(text)
    return text[marker.end() :].strip() if marker else text


def has_phrase(cells: list[str]) -> bool:
    return any(PHRASE.search(cell) for cell in cells)


def is_plainly_header(cells: list[str]) -> bool:
    """Whether all cells are symbols, as "x", or names with a unit, as "Time (s)"."""
    return all(PLAIN_NAME.fullmatch(cell) for cell in cells if cell)


def are_units(cells: list[str], above: list[str]) -> bool:
    """Whether the cells are the units of the names above. Not all units are known, so one that is clear will do."""
    filled = [cell for cell in cells if cell and cell != "-"]
    units = [cell for cell in filled if len(cell) < 100 and UNIT.fullmatch(cell)]
    if 2 * len(units) > len(filled):  # half are not enough: "t, V" and "day, y" are names
        return True
    if not units or len([name for name in above if name]) < len(filled):
        return False
    if any(QUANTITY.fullmatch(name) and cell in units for name, cell in zip(above, cells, strict=False)):
        return True
    return 2 * len(units) == len(filled) and not all(map(UNIT_OR_NAME.fullmatch, units))
