"""What passes between a server and its workers, and what an executor must offer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from thalweg.store.outcome import Outcome, Progress


class Access(NamedTuple):
    """How a worker reaches the store, and under whose lease."""

    database_url: str
    holder: str


@dataclass(frozen=True)
class Work:
    """With `access`, the worker itself reads and writes what is bulky, and the server never holds it."""

    id: str
    priority: int  # 0 for a lone run.
    request: str | None = field(repr=False)  # JSON.
    dataset: bytes | None = field(default=None, repr=False)
    access: Access | None = field(default=None, repr=False)


class Executor(Protocol):
    is_local: bool  # Its workers can reach the store.
    spare: int  # Processes beyond its slots, for what someone is watching.

    def start(self, on_progress: Callable[[str, Progress], None], on_end: Callable[[str, Outcome], None]) -> None:
        """The callbacks come from other threads. Each work submitted gets exactly one `on_end`."""

    def slots(self) -> int: ...

    def trouble(self) -> str | None:
        """Why it can run nothing just now."""

    def submit(self, work: Work) -> None: ...

    def cancel(self, work_id: str) -> None: ...

    def close(self) -> None: ...
