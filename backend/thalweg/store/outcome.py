"""How a job goes and ends, and how storing fails. None of it needs the database library."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

State = Literal["queued", "running", "done", "failed", "cancelled"]


class StorageError(OSError):
    """The database cannot be used just now. Nothing was written."""

    def __init__(self, message: str, *, full: bool = False) -> None:
        super().__init__(message)
        self.full = full


@dataclass(frozen=True)
class Progress:
    summary: Mapping[str, Any]
    preview: bytes | None = None  # A thinned trace.


@dataclass(frozen=True)
class Outcome:
    """The state `queued` hands the job back."""

    state: State
    summary: Mapping[str, Any] | None = None
    result: bytes | None = None
    trace: bytes | None = None
    milestones: bytes | None = None
    error: str | None = None
    crashed: bool = False
