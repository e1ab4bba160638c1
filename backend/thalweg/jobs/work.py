"""What passes between a server and its workers, and what an executor must offer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from thalweg.store.outcome import Outcome

Progress = Mapping[str, Any]


@dataclass(frozen=True)
class Work:
    id: str
    priority: int  # 0 for a lone run.
    request: Mapping[str, Any]
    seconds: float
    dataset: bytes | None = field(default=None, repr=False)


class Executor(Protocol):
    def start(self, on_progress: Callable[[str, Progress], None], on_end: Callable[[str, Outcome], None]) -> None:
        """The callbacks come from other threads. Each work submitted gets exactly one `on_end`."""

    def slots(self) -> int: ...

    def submit(self, work: Work) -> None: ...

    def cancel(self, work_id: str) -> None: ...

    def close(self) -> None: ...
