"""A paper, its experiments, and the table of checks from which an experiment's runs and comparison follow."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, get_args

from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.solvers.trace import Trace
from thalweg.studies.papers.comparison import Cell, Comparison, Mark, Row

Results = Sequence[Result | None]  # In the order of an experiment's runs; None has not finished.
Traces = Callable[[int], Trace | None]


class Finding(NamedTuple):
    ours: str
    mark: Mark
    reason: str


PENDING = Finding("", "pending", "Not run to its end yet.")


class Check(ABC):
    """One cell: the runs behind it, what the paper prints, and how the two are compared."""

    @property
    @abstractmethod
    def runs(self) -> Sequence[RunSpec]: ...

    @property
    @abstractmethod
    def published(self) -> str: ...

    @abstractmethod
    def judge(self, results: Sequence[Result], traces: Traces) -> Finding:
        """`results` and `traces` follow this cell's own runs."""


@dataclass(frozen=True)
class Table:
    row_title: str
    columns: Sequence[str]
    rows: Mapping[str, Sequence[Check | None]]
    legend: str

    def checks(self) -> list[Check]:
        return [check for row in self.rows.values() for check in row if check]


@dataclass(frozen=True)
class FigurePlan:
    """What a figure shows. `thalweg.figures.papers` draws each kind."""

    name: str


@dataclass(frozen=True)
class Experiment:
    id: str
    name: str
    about: str
    build: Callable[[], Table]
    figures: tuple[FigurePlan, ...] = ()

    @cached_property
    def table(self) -> Table:
        return self.build()

    @cached_property
    def _runs(self) -> dict[str, RunSpec]:
        return {run.model_dump_json(): run for check in self.table.checks() for run in check.runs}

    @cached_property
    def _places(self) -> dict[str, int]:
        return {key: place for place, key in enumerate(self._runs)}

    def runs(self) -> list[RunSpec]:
        """Row by row. A run that several cells share appears once."""
        return list(self._runs.values())

    def place(self, run: RunSpec) -> int:
        return self._places[run.model_dump_json()]

    def compare(self, results: Results, traces: Traces) -> Comparison:
        table = self.table
        rows = [
            Row(name=name, cells=[self._cell(check, results, traces) if check else None for check in checks])
            for name, checks in table.rows.items()
        ]
        marks = Counter(cell.mark for row in rows for cell in row.cells if cell)
        tally = {mark: marks[mark] for mark in get_args(Mark) if marks[mark]}
        return Comparison(
            row_title=table.row_title, columns=list(table.columns), rows=rows, tally=tally, legend=table.legend
        )

    def _cell(self, check: Check, results: Results, traces: Traces) -> Cell:
        places = [self.place(run) for run in check.runs]
        # A run cut short from outside says nothing about the paper, and must not pass for one of its failures.
        ended = [r for place in places if (r := results[place]) and r.status not in ("cancelled", "max-seconds")]
        finding = check.judge(ended, lambda own: traces(places[own])) if len(ended) == len(places) else PENDING
        return Cell(ours=finding.ours, published=check.published, mark=finding.mark, reason=finding.reason, runs=places)


@dataclass(frozen=True)
class Paper:
    id: str
    name: str
    citation: str
    about: str
    findings: tuple[str, ...]
    errata: tuple[str, ...]
    suite: tuple[ProblemSpec, ...]
    experiments: tuple[Experiment, ...]
