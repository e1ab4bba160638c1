"""The papers' experiments as a whole, and the rule that marks a cell."""

import pytest

from thalweg.errors import NotFoundError
from thalweg.runs.protocols import PROTOCOLS
from thalweg.runs.results import Result
from thalweg.runs.solving import Task, problem_of, solve
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.solvers.objective import Evaluations, Status
from thalweg.studies.papers import PAPERS, Experiment, find_experiment
from thalweg.studies.papers.counts import Count
from thalweg.studies.papers.printed import Outcome, Printed, parse_cell
from thalweg.studies.papers.step_control import least_squares

EXPERIMENTS = [
    pytest.param(paper.id, experiment, id=f"{paper.id}/{experiment.id}")
    for paper in PAPERS.values()
    for experiment in paper.experiments
]


def ended(iterations: int, status: Status = "converged", values: int = 0, slope: float = 0.0) -> Result:
    work = Evaluations(f=values)
    return Result(status=status, message="", iterations=iterations, evaluations=work, f=0, gradient_norm=slope)


def no_trace(place: int) -> None:
    return None


def test_each_paper_has_a_protocol_and_a_suite() -> None:
    assert list(PAPERS) == list(PROTOCOLS)
    assert [len(paper.suite) for paper in PAPERS.values()] == [19, 18, 10, 10, 10]


@pytest.mark.parametrize(("paper", "experiment"), [("nobody", "table-1"), ("classic", "table-99")])
def test_an_unknown_name_is_not_found(paper: str, experiment: str) -> None:
    with pytest.raises(NotFoundError):
        find_experiment(paper, experiment)


@pytest.mark.parametrize(("paper", "experiment"), EXPERIMENTS)
def test_runs_are_valid_and_survive_being_sent_as_json(paper: str, experiment: Experiment) -> None:
    for run in experiment.runs():
        assert run.protocol == paper
        assert run.label
        sent = RunSpec.model_validate(run.plain())
        assert Task.of(sent, problem_of(sent)).driver.stop == Task.of(run, problem_of(run)).driver.stop


@pytest.mark.parametrize(("paper", "experiment"), EXPERIMENTS)
def test_before_any_run_every_cell_is_pending(paper: str, experiment: Experiment) -> None:
    comparison = experiment.compare([None] * len(experiment.runs()), no_trace)
    cells = [cell for row in comparison.rows for cell in row.cells if cell]
    assert comparison.tally == {"pending": len(cells)}
    assert not any(cell.ours for cell in cells)
    assert {len(row.cells) for row in comparison.rows} == {len(comparison.columns)}
    assert {place for cell in cells for place in cell.runs} == set(range(len(experiment.runs())))


def test_a_total_waits_for_its_last_run() -> None:
    experiment = find_experiment("truncated-newton", "table-1")
    results = [None, *[ended(5)] * (len(experiment.runs()) - 1)]
    first, second, *_ = experiment.compare(results, no_trace).rows[0].cells
    assert first and second
    assert (first.mark, first.published) == ("pending", "20")
    assert (second.mark, second.ours, len(second.runs)) == ("match", "20", 20)


@pytest.mark.parametrize("status", ["cancelled", "max-seconds"])
def test_a_run_cut_short_does_not_pass_for_a_printed_failure(status: Status) -> None:
    experiment = find_experiment("classic", "tables-2-11")
    assert experiment.compare([ended(3, status)] * 50, no_trace).tally == {"pending": 50}


def test_an_iterate_table_waits_for_its_trace_and_notices_a_short_one() -> None:
    experiment = find_experiment("step-control", "table-2")
    (run,) = experiment.runs()
    result, trace = solve(run.model_copy(update={"stop": run.stop.model_copy(update={"max_iterations": 2})}))
    assert experiment.compare([result], no_trace).tally == {"pending": 21}
    assert experiment.compare([result], lambda place: trace).tally == {"match": 6, "different": 15}


def test_a_cell_is_read_with_its_letters_and_range() -> None:
    assert parse_cell("107/307**~104-137") == Printed(Outcome(107, 307, "**"), "sensitive", 104, 137)
    assert parse_cell("X!") == Printed(Outcome(None, None, "X"), "differs")


@pytest.mark.parametrize(
    ("cell", "result", "mark"),
    [
        ("10", ended(10), "match"),
        ("10", ended(11), "different"),
        ("10!", ended(10), "match"),
        ("10!", ended(11), "different"),
        ("10/30", ended(10, values=30), "match"),
        ("10/30", ended(10, values=31), "different"),
        ("10~8-12", ended(10), "match"),
        ("10~8-12", ended(13), "sensitive"),
        ("10~8-12", ended(100), "different"),
        ("100~8-12", ended(10), "different"),
        ("10?8-12", ended(9), "random"),
        ("10N", ended(10), "partial"),
        ("10", ended(10, "stalled"), "partial"),
        ("10*", ended(10), "match"),
        ("X", ended(2, "stalled"), "partial"),
        ("X", ended(2, "diverged"), "match"),
        ("X", ended(2), "different"),
        ("X~2-9", ended(2), "sensitive"),
    ],
)
def test_a_mark_follows_our_result_and_not_only_the_cell(cell: str, result: Result, mark: str) -> None:
    def letter(result: Result) -> str:
        return {"converged": "", "diverged": "X"}.get(result.status, "N")

    count = Count(RunSpec(problem=ProblemSpec(id="rosenbrock")), parse_cell(cell), letter, asides={"*": ""})
    assert count.judge([result], no_trace).mark == mark


@pytest.mark.parametrize(
    ("result", "cost"),
    [
        (ended(40), 40),
        (ended(1000, "max-iterations", slope=1e-7), 1500),
        (ended(1000, "max-iterations", slope=1e-5), None),
        (ended(40, "stalled", slope=1e-7), None),
    ],
)
def test_step_control_charges_a_near_miss_1500_iterations(result: Result, cost: int | None) -> None:
    assert least_squares.cost(least_squares.count("bard", "bb1").outcome(result)) == cost


def test_the_printed_tables_give_the_shares_that_step_control_quotes() -> None:
    """Its text has BB1, BB2 and the two Gauss-Newton methods solve 74%, 63%, 68% and 74% of 19 problems."""
    experiment = find_experiment("step-control", "figure-4")
    rows = experiment.compare([None] * len(experiment.runs()), no_trace).rows[1:]
    shares = [int(row.cells[0].published.split()[0]) / 19 for row in rows if row.cells[0]]
    assert shares == pytest.approx([0.74, 0.63, 0.68, 0.74], abs=0.005)
