"""Cells that hold one run's counts, and the rule that marks them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from thalweg.problems.catalogue import find_entry
from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.studies.papers.comparison import Mark
from thalweg.studies.papers.experiment import Check, Finding, Table, Traces
from thalweg.studies.papers.printed import Outcome, Printed

Letter = Callable[[Result], str]  # A paper's own sign for how a run ended.
Causes = Mapping[tuple[str, str], str]  # Why a cell differs, by problem and method; "" stands for every method.

# The extremes of a few dozen reruns are not bounds, so a count this many times beyond them still fits.
LEEWAY = 1.5
SCATTER: dict[str, tuple[Mark, str]] = {
    "sensitive": ("sensitive", "Rounding decides this count: changes in the last digit give {}."),
    "random": ("random", "The paper's random numbers are not published; other draws give {}."),
}
UNEXPLAINED = {
    "exact": "This count is known to reproduce, so the fault may be ours.",
    "differs": "Slightly perturbed starts miss the printed count too. The cause is unknown.",
}
ENDINGS = {
    "converged": "converges",
    "max-iterations": "reaches the iteration limit",
    "stalled": "stalls",
    "diverged": "breaks down",
}


def no_letter(result: Result) -> str:
    return ""


def title(problem: ProblemSpec) -> str:
    return problem.name or find_entry(problem.id or "").name


def cause_of(causes: Causes, problem: str, method: str) -> str:
    return causes.get((problem, method)) or causes.get((problem, ""), "")


def ending(result: Result) -> str:
    how = ENDINGS.get(result.status, f"ends as {result.status}")
    if result.f is None or result.gradient_norm is None:
        return f"Ours {how}."
    return f"Ours {how} at f = {result.f:.6g}, with ‖g‖ = {result.gradient_norm:.3g}."


@dataclass(frozen=True)
class OneRun(Check):
    run: RunSpec

    @property
    def runs(self) -> Sequence[RunSpec]:
        return (self.run,)


@dataclass(frozen=True)
class Count(OneRun):
    """Iterations, and evaluations where the paper prints them. `cause` explains a known difference."""

    printed: Printed
    letter: Letter = no_letter
    cause: str = ""
    # The paper's letters that add where a run ended to how it did, each with the letter for the ending alone.
    asides: Mapping[str, str] = field(default_factory=dict, kw_only=True)

    @property
    def published(self) -> str:
        return str(self.printed.outcome)

    def outcome(self, result: Result) -> Outcome:
        counted = self.printed.outcome.evaluations is not None
        return Outcome(result.iterations, result.evaluations.f if counted else None, self.letter(result))

    def judge(self, results: Sequence[Result], traces: Traces) -> Finding:
        (result,) = results
        ours = self.outcome(result)
        failure_only = self.printed.outcome.iterations is None
        mark, reason = self._against_failure(result) if failure_only else self._against_count(ours)
        theirs = self.printed.outcome.letter
        if mark == "match" and ours.letter != self.asides.get(theirs, theirs):
            mark, reason = "partial", f"{reason} But the paper marks another ending."
        return Finding(str(ours), mark, f"{reason} {ending(result)}")

    def _against_failure(self, result: Result) -> tuple[Mark, str]:
        if result.status != "converged":
            return "match", "The paper's run fails, and so does ours."
        if self.printed.kind == "sensitive":
            return "sensitive", "The paper's run fails. Rounding decides how this one ends."
        return "different", f"The paper's run fails. {self.cause}".strip()

    def _against_count(self, ours: Outcome) -> tuple[Mark, str]:
        printed, theirs = self.printed, self.printed.outcome
        if (ours.iterations, ours.evaluations) == (theirs.iterations, theirs.evaluations):
            return "match", "The counts agree."
        if printed.kind not in SCATTER:
            return "different", self.cause or UNEXPLAINED[printed.kind]
        mark, sentence = SCATTER[printed.kind]
        scatter = sentence.format(printed.low if printed.low == printed.high else f"{printed.low} to {printed.high}")
        for whose, outcome in (("The printed count", theirs), ("Our count", ours)):
            if not printed.low / LEEWAY <= (outcome.iterations or 0) <= printed.high * LEEWAY:
                return "different", f"{scatter} {whose} lies well outside that. {self.cause}".strip()
        return mark, scatter


@dataclass(frozen=True)
class Unpublished(OneRun):
    """A run for which the paper gives no figure."""

    with_evaluations: bool = False

    @property
    def published(self) -> str:
        return ""

    def judge(self, results: Sequence[Result], traces: Traces) -> Finding:
        (result,) = results
        evaluations = result.evaluations.f if self.with_evaluations else None
        ours = Outcome(result.iterations, evaluations, "" if result.status == "converged" else "failed")
        return Finding(str(ours), "unpublished", f"The paper prints no figure for this run. {ending(result)}")


def grid_table(
    row_title: str, rows: Mapping[str, str], columns: Mapping[str, str], check: Callable[[str, str], Check], legend: str
) -> Table:
    """`rows` and `columns` map the keys that `check` takes to their headings."""
    checks = {heading: [check(row, column) for column in columns] for row, heading in rows.items()}
    return Table(row_title, list(columns.values()), checks, legend)
