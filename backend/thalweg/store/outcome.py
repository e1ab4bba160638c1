"""How a job ends. Workers import this, and are spared the database library."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

State = Literal["queued", "running", "done", "failed", "cancelled"]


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
