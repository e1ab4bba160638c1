"""The errors a user can cause, and the wording they share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

UNION_BRANCH = r"body|query|path|header|bool|(constrained-)?(int|float|str)|[a-z-]*\[.*\]"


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
    return InputError(".".join(path(deepest)), deepest["msg"].removeprefix("Value error, ").rstrip(".") + ".")
