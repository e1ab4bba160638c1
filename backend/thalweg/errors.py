"""The errors a user can cause, and the wording they share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

UNION_BRANCH = r"body|query|path|header|bool|(constrained-)?(int|float|str)|[a-z-]*\[.*\]"
# By pydantic's name for a complaint.
PLAIN_WORDS = {
    "missing": "This is required.",
    "extra_forbidden": "There is no such field. Check its spelling.",
    "too_short": "Give at least {min_length}.",
    "too_long": "Give at most {max_length}.",
    "string_too_long": "This is too long: the limit is {max_length} characters.",
    "string_pattern_mismatch": "This has a character that is not allowed here, or the wrong length.",
    "greater_than": "This must be greater than {gt}.",
    "greater_than_equal": "This must be greater than or equal to {ge}.",
    "less_than": "This must be less than {lt}.",
    "less_than_equal": "This must be less than or equal to {le}.",
    "finite_number": "This must be a finite number.",
    "literal_error": "Choose {expected}.",
}
MUST_BE = "This must be "
WRONG_TYPE = {  # By the first word of that name.
    "float": "This must be a number.",
    "int": "This must be a whole number.",
    "bool": "This must be true or false.",
    "string": "This must be text.",
    **dict.fromkeys(("list", "tuple"), "This must be a list."),
    **dict.fromkeys(("dict", "model"), "This must be an object with named fields."),
}


class InputError(ValueError):
    """Bad input: the field at fault, the cause and, inside a formula, the character."""

    def __init__(self, field: str, message: str, position: int | None = None) -> None:
        super().__init__(field, message, position)
        self.field = field
        self.message = message
        self.position = position

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message

    def within(self, parent: str) -> "InputError":
        """The same error, seen from the request that holds the faulty part as `parent`."""
        return type(self)(f"{parent}.{self.field}".strip("."), self.message, self.position)


class NotFoundError(InputError):
    """The input names something that is not stored."""


class LimitError(InputError):
    """The input is well formed but larger than a configured limit."""


class QueueFullError(InputError):
    """The input is fine, but too much work is waiting."""


class ConflictError(InputError):
    """The input is at odds with something stored."""


def unknown(field: str, kind: str, name: str, known: Iterable[str]) -> InputError:
    """An error for a name that is not among `known`, with the nearest that are."""
    names = list(known)
    if close := get_close_matches(name[:80].lower(), names, n=3, cutoff=0.5):
        hint = f" Did you mean {' or '.join(close)}?"
    else:
        hint = f" Choose from {', '.join(names)}." if 0 < len(names) <= 12 else ""
    return InputError(field, f"There is no {kind} {name[:80]!r}.{hint}")


def from_validation(complaints: Sequence[Mapping[str, Any]]) -> InputError:
    """Pydantic's first complaint as an error of ours. Of a union's branches, the one that got furthest speaks."""

    def path(complaint: Mapping[str, Any]) -> list[str]:
        return [str(part) for part in complaint["loc"] if not re.fullmatch(UNION_BRANCH, str(part))]

    first = path(complaints[0])
    deepest = max((c for c in complaints if path(c)[: len(first)] == first), key=lambda c: len(path(c)))
    said = list(dict.fromkeys(_in_plain_words(c) for c in complaints if path(c) == path(deepest)))
    kinds = [words.removeprefix(MUST_BE).rstrip(".") for words in said]
    is_of_no_branch = all(words in WRONG_TYPE.values() for words in said)
    message = (
        f"{MUST_BE}{', or '.join(kinds)}." if is_of_no_branch else next(w for w in said if w not in WRONG_TYPE.values())
    )
    return InputError(".".join(path(deepest)), message)


def _in_plain_words(complaint: Mapping[str, Any]) -> str:
    kind, facts = complaint["type"], {name: _shown(fact) for name, fact in complaint.get("ctx", {}).items()}
    if kind in ("too_short", "string_too_short") and facts["min_length"] == "1":
        return "Give at least one." if kind == "too_short" else "This cannot be empty."
    wording = PLAIN_WORDS.get(kind) or WRONG_TYPE.get(kind.partition("_")[0])
    return wording.format_map(facts) if wording else complaint["msg"].removeprefix("Value error, ").rstrip(".") + "."


def _shown(fact: object) -> str:
    if isinstance(fact, int | float):
        return f"{fact:,.0f}" if fact % 1 == 0 and abs(fact) < 1e19 else f"{fact:g}"
    return str(fact).replace("'", "")
