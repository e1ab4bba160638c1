"""The kinds of figure that the papers draw, and the experiment behind a performance profile."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from thalweg.runs.results import Result
from thalweg.runs.specs import RunSpec
from thalweg.studies.papers.comparison import Mark
from thalweg.studies.papers.counts import Count, title
from thalweg.studies.papers.experiment import Check, Experiment, FigurePlan, Finding, Table, Traces
from thalweg.studies.papers.printed import Outcome

Cost = Callable[[Outcome], float | None]  # None is a failure.


@dataclass(frozen=True)
class RunsPlan(FigurePlan):
    runs: Callable[[], Sequence[RunSpec]]


class ErrorHistories(RunsPlan):
    """‖x − x*‖ against the iteration."""


class BoundaryValues(RunsPlan):
    """Each run's last iterate as a function on [0, 1], with their common start."""


class Zigzag(RunsPlan):
    """A path on a diagonal quadratic, with the two lines between which exact steepest descent alternates."""


@dataclass(frozen=True)
class Profile(FigurePlan):
    """`count` gives the cell of a problem and a method. Where failures have a `penalty`, the axis stops short of it."""

    problems: Sequence[str]
    methods: Sequence[str]
    count: Callable[[str, str], Count]
    cost: Cost
    measure: str = "Iterations"
    penalty: float | None = None
    from_printed: bool = False

    def counts(self, method: str) -> list[Count]:
        return [self.count(problem, method) for problem in self.problems]


@dataclass(frozen=True)
class Solved(Check):
    """How many of a profile's problems one method solves: the height at which its curve ends."""

    counts: Sequence[Count]
    cost: Cost

    @property
    def runs(self) -> Sequence[RunSpec]:
        return [count.run for count in self.counts]

    @property
    def published(self) -> str:
        return self._share([count.printed.outcome for count in self.counts])

    def _solves(self, outcome: Outcome) -> bool:
        return self.cost(outcome) is not None

    def _share(self, outcomes: Sequence[Outcome]) -> str:
        return f"{sum(map(self._solves, outcomes))} of {len(outcomes)}"

    def judge(self, results: Sequence[Result], traces: Traces) -> Finding:
        outcomes = [count.outcome(result) for count, result in zip(self.counts, results, strict=True)]
        alone: dict[str, list[str]] = {"our run": [], "the paper's run": []}
        marks = set()
        for count, result, outcome in zip(self.counts, results, outcomes, strict=True):
            if self._solves(outcome) != self._solves(count.printed.outcome):
                alone["our run" if self._solves(outcome) else "the paper's run"].append(title(count.run.problem))
                marks.add(count.judge([result], traces).mark)
        if not marks:
            return Finding(self._share(outcomes), "match", "The same problems are solved.")
        mark: Mark = "different" if marks - {"sensitive", "random"} else "random" if "random" in marks else "sensitive"
        reason = " ".join(f"Only {whose} solves: {'; '.join(names)}." for whose, names in alone.items() if names)
        return Finding(self._share(outcomes), mark, reason)


def profile_experiment(
    number: int, subject: str, about: str, labels: Mapping[str, str], legend: str, *panels: Profile
) -> Experiment:
    """Each panel is drawn twice, from our runs and from the paper's tables."""

    def table() -> Table:
        methods = dict.fromkeys(method for panel in panels for method in panel.methods)
        rows = {
            labels[method]: [Solved(p.counts(method), p.cost) if method in p.methods else None for p in panels]
            for method in methods
        }
        return Table("Method", [panel.name for panel in panels], rows, legend)

    figures = tuple(
        replace(panel, name=f"Figure {number}. {panel.name}: {source}", from_printed=from_printed)
        for panel in panels
        for source, from_printed in (("our runs", False), ("from the printed counts", True))
    )
    return Experiment(f"figure-{number}", f"Figure {number}: {subject}", about, table, figures)
