"""Our runs against what the papers print and claim."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest

from thalweg.runs.results import Result
from thalweg.runs.solving import problem_of, solve
from thalweg.runs.specs import ProblemSpec, QuadraticSpec, RunSpec
from thalweg.solvers.trace import Trace
from thalweg.studies.papers import PAPERS, Comparison, find_experiment, truncated_newton
from thalweg.studies.papers.counts import Count
from thalweg.studies.papers.step_control import least_squares
from thalweg.studies.papers.truncated_newton import BOTH, CRITERIA, PROBLEMS, SOLVERS

QUICK_ITERATIONS = 1000
COUNTED = [
    *(("step-control", f"table-{number}") for number in (1, 6, 7, 8, 9, 10, 11)),
    ("two-gradient", "table-1"),
    ("two-gradient", "table-2"),
    ("classic", "tables-2-11"),
]


@cache
def solved(request: str) -> tuple[Result, Trace]:
    result, trace = solve(RunSpec.model_validate_json(request))
    return result, trace.thinned(2000)


def outcome(run: RunSpec) -> tuple[Result, Trace]:
    return solved(run.model_dump_json(exclude_unset=True))


def results_of(paper: str, experiment: str) -> list[Result]:
    return [outcome(run)[0] for run in find_experiment(paper, experiment).runs()]


def compared(paper: str, name: str) -> Comparison:
    experiment = find_experiment(paper, name)
    return experiment.compare(results_of(paper, name), lambda place: outcome(experiment.runs()[place])[1])


def is_quick(count: Count) -> bool:
    iterations = count.printed.outcome.iterations
    return count.run.method != "sd-armijo" if iterations is None else iterations < QUICK_ITERATIONS


def stable(paper: str, experiment: str) -> list[Count]:
    """The cells that rounding cannot move, whether or not they reproduce."""
    checks = find_experiment(paper, experiment).table.checks()
    return [c for c in checks if isinstance(c, Count) and c.printed.kind in ("exact", "differs")]


def mark(count: Count) -> str:
    return count.judge([outcome(count.run)[0]], lambda place: None).mark


def missed(paper: str, experiment: str) -> list[str]:
    counts = [c for c in stable(paper, experiment) if c.printed.kind == "exact" and is_quick(c)]
    return [f"{c.run.plain()}: not {c.published}" for c in counts if mark(c) not in ("match", "partial")]


@pytest.mark.parametrize(("paper", "experiment"), COUNTED)
def test_short_runs_that_rounding_cannot_move_match(paper: str, experiment: str) -> None:
    assert not missed(paper, experiment)


def test_427_of_the_461_stable_counts_are_expected_to_agree() -> None:
    counts = [c for table in COUNTED for c in stable(*table) if c.printed.outcome.iterations is not None]
    assert Counter(count.printed.kind for count in counts) == {"exact": 427, "differs": 34}


def test_a_count_that_agrees_with_another_ending_is_no_full_match() -> None:
    count = least_squares.count("jennrich-sampson", "gauss-newton")
    found = count.judge([outcome(count.run)[0]], lambda place: None)
    assert (found.ours, count.published, found.mark) == ("30 C", "30 N", "partial")


@pytest.mark.long
def test_the_stable_cells_get_the_marks_that_the_manual_states() -> None:
    cells = [count for table in COUNTED for count in stable(*table)]
    counts = Counter(mark(c) for c in cells if c.printed.outcome.iterations and c.printed.kind == "exact")
    assert counts == {"match": 412, "partial": 15}
    failures = Counter(mark(c) for c in cells if c.printed.outcome.iterations is None)
    assert failures == {"match": 18, "partial": 6, "different": 10}


@pytest.mark.long
@pytest.mark.parametrize(("paper", "experiment"), [(p.id, e.id) for p in PAPERS.values() for e in p.experiments])
def test_every_experiment_runs_to_a_full_table(paper: str, experiment: str) -> None:
    comparison = compared(paper, experiment)
    assert "pending" not in comparison.tally
    assert all(cell.ours and cell.reason for row in comparison.rows for cell in row.cells if cell)


@pytest.mark.parametrize(("table", "cells"), [("table-2", 21), ("table-3", 14)])
def test_the_iterates_of_step_control_match(table: str, cells: int) -> None:
    assert compared("step-control", table).tally == {"match": cells}


@pytest.mark.parametrize(("n", "low", "high"), [(5, 1.7171, 75.9266), (15, 3.5285, 86.6780)])
def test_random_quadratics_have_the_printed_extreme_eigenvalues(n: int, low: float, high: float) -> None:
    problem = problem_of(next(run for run in find_experiment("step-control", "table-5").runs() if run.problem.n == n))
    assert np.linalg.eigvalsh(problem.hessian(problem.x0) / 2)[[0, -1]] == pytest.approx([low, high])


def test_nd_solves_a_diagonal_quadratic_of_any_size_in_three_iterations() -> None:
    results = [outcome(run)[0] for run in find_experiment("step-control", "table-4").runs() if run.method == "nd"]
    assert [result.status for result in results] == ["converged"] * 4
    assert max(result.iterations for result in results) <= 3


def test_direction_1_solves_the_18_quadratics_within_three_iterations() -> None:
    assert compared("two-gradient", "direction-1").tally["match"] == 18


def test_the_correct_armijo_sign_ends_the_classic_papers_endless_bounce() -> None:
    """f is ‖x − x*‖², so a unit step only mirrors x, and a step of 0.9 scales ‖g‖ = 4√3 by 0.8."""
    run = next(run for run in find_experiment("classic", "armijo-sign").runs() if run.problem.id == "linear-full-rank")
    assert outcome(run)[0].iterations == np.ceil(np.log(1e-4 / (4 * 3**0.5)) / np.log(0.8))


@pytest.mark.long
def test_the_correct_armijo_sign_changes_four_cells() -> None:
    assert compared("classic", "armijo-sign").tally == {"match": 6, "different": 4}


def newton(problem: ProblemSpec, solver: str, criterion: str, rule: str) -> Result:
    return outcome(truncated_newton.run(problem, solver, criterion, rule, "linear"))[0]


def test_the_42_truncated_newton_variants_solve_the_ten_problems() -> None:
    results = results_of("truncated-newton", "all-variants")
    assert len(results) == 420
    assert {result.status for result in results} == {"converged"}
    assert {result.verdict for result in results} <= {"minimum", "degenerate"}


@pytest.mark.parametrize("rule", BOTH)
def test_under_c1_the_four_krylov_solvers_take_equally_many_outer_iterations(rule: str) -> None:
    for problem in PROBLEMS[:6]:
        assert len({newton(problem, solver, "c1", rule).iterations for solver in SOLVERS}) == 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_c2_needs_the_fewest_inner_iterations(solver: str) -> None:
    def inner(criterion: str) -> int:
        cases = product(PROBLEMS[:6], BOTH)
        return sum(newton(problem, solver, criterion, rule).evaluations.inner_iterations for problem, rule in cases)

    assert min(CRITERIA, key=inner) == "c2"


def test_nonmonotone_steps_save_most_evaluations() -> None:
    monotone, nonmonotone = (sum(newton(p, "symmlq", "c3", rule).evaluations.f for p in PROBLEMS) for rule in BOTH)
    assert nonmonotone < monotone / 5


@pytest.mark.parametrize("criterion", ["c1", "c3"])
def test_newton_takes_one_step_on_a_quadratic_and_17_on_powells_quartic(criterion: str) -> None:
    """The 17 comes from an independent implementation that solves the inner systems densely."""
    assert [newton(problem, "symmlq", criterion, "nonmonotone").iterations for problem in PROBLEMS[:2]] == [1, 17]


def test_the_176_cg_family_runs_converge() -> None:
    assert [result.status for result in results_of("cg-family", "all-runs")] == ["converged"] * 176


@pytest.mark.parametrize("number", range(1, 9))
def test_the_cg_family_ends_in_five_iterations_on_five_distinct_eigenvalues(number: int) -> None:
    problem = ProblemSpec(quadratic=QuadraticSpec(H=np.diag([1.0, 2, 3, 4, 5]).tolist()))
    result, _ = solve(RunSpec(problem=problem, method=f"cg-m{number}", x0=[1.0] * 5, protocol="cg-family"))
    assert (result.status, result.iterations) == ("converged", 5)
