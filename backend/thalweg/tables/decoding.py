"""From bytes to text, whatever the encoding."""

import codecs
import re

from charset_normalizer import from_bytes

from thalweg.errors import InputError
from thalweg.tables.wording import FIELD, quote

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp850", "cp866", "mac_roman", "koi8_r", "cp932", "gb18030", "cp949", "cp950"),
]
# Python's codecs for host names and string literals: no file is saved in them, and some take quadratic time.
NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7"}
SAMPLE_BYTES = 2**16

BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
PADDING = re.compile(
    r"(?<=[^\0\d\n])\0++|(?<=\d)\0++(?!\d)|(?<=\n)\0{8,}"
)  # of an instrument's fields; never joins two numbers
# What other code pages look like when read as cp1252: runs of accented letters, rare signs, signs inside words.
NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[ƒ†‡ˆ‹›˜¡¤¦¨¬¯¸¿]|[^\W\d][„”¹³£¥½¾][a-z]|\bø[CF]\b")


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with every line ended by a line feed, and a note unless it is UTF-8."""
    name = _look_up(encoding) if encoding else _detect(data)
    try:
        text = data.decode(name)
    except UnicodeError as error:
        fix = "Set the option 'encoding' to the one it was saved in, or save it as UTF-8."
        raise InputError("encoding" if encoding else FIELD, f"The file is not valid {name} text. {fix}") from error
    text = text.rstrip("\0\x1a").replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        text = PADDING.sub("", text)
    if BINARY.search(text, 0, SAMPLE_BYTES):
        raise InputError(FIELD, "The file is neither text nor a workbook. Save the data as CSV or xlsx.")
    for ending in ("\r\r\n", "\r\n", "\r", "\u2028"):
        if ending[0] in text:
            text = text.replace(ending, "\n")
    if name == "utf-8":
        return text, []
    doubt = "" if encoding or name in WIDE_ENCODINGS else " If names look wrong, set the option 'encoding'."
    return text, [f"The encoding is {name}.{doubt}"]


def _look_up(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        if name not in NOT_FOR_FILES and "0".encode(name):
            return name
    except (LookupError, ValueError):
        pass
    raise InputError("encoding", f"There is no text encoding {quote(encoding)}. Try utf-8, utf-16 or cp1252.")


def _detect(data: bytes) -> str:
    for name in ("utf-8", *WIDE_ENCODINGS):
        if data.startswith("\ufeff".encode(name)) and (name != "utf-8" or _decodes(data, name)):
            return name
    if b"\0" in (head := data[:SAMPLE_BYTES].rstrip(b"\0")):
        # Only the right width and byte order turn the bytes into digits and no NULs.
        readings = {name: head.decode(name, "replace") for name in WIDE_ENCODINGS}
        digits = {name: len(re.findall("[0-9]", text)) for name, text in readings.items()}
        best = max(readings, key=lambda name: digits[name] - readings[name].count("\0"))
        if 3 * digits[best] >= len(re.findall(b"[0-9]", head)):  # or else the NULs are only padding
            return best
    return "utf-8" if _decodes(data, "utf-8") else _guess_code_page(data)


def _guess_code_page(data: bytes) -> str:
    # Numbers say nothing about the code page, and would drown the few words that do.
    lines = data[:SAMPLE_BYTES].splitlines()
    words = b"\n".join(line for line in lines if not line.isascii())
    if _decodes(data, "cp1252") and not NOT_WESTERN.search(words.decode("cp1252")):
        return "cp1252"
    guesses = [match.encoding for match in from_bytes(words, cp_isolation=CODE_PAGES)]
    return next(name for name in [*guesses, "cp1252", "latin-1"] if _decodes(data, name))


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
