"""The errors a user can cause, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError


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


def unknown(field: str, kind: str, name: str, known: Iterable[str]) -> InputError:
    """An error for a name that is not among `known`, with the nearest that are."""
    names = list(known)
    if close := get_close_matches(name[:80].lower(), names, n=3, cutoff=0.5):
        hint = f" Did you mean {' or '.join(close)}?"
    else:
        hint = f" Choose from {', '.join(names)}." if 0 < len(names) <= 12 else ""
    return InputError(field, f"There is no {kind} {name[:80]!r}.{hint}")


def from_validation(error: ValidationError, parent: str = "") -> InputError:
    """The first of pydantic's complaints as an error of ours."""
    first = error.errors()[0]
    field = ".".join(str(part) for part in first["loc"])
    return InputError(field, first["msg"].removeprefix("Value error, ")).within(parent)
