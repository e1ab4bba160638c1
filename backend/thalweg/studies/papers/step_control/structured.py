"""Tables 8 to 11, and Figure 7: twelve methods on a tridiagonal problem and three separable ones."""

from collections.abc import Callable
from functools import partial

from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.studies.papers.counts import Causes, Count, cause_of, grid_table
from thalweg.studies.papers.experiment import Experiment, Table
from thalweg.studies.papers.plans import BoundaryValues
from thalweg.studies.papers.printed import printed
from thalweg.studies.papers.step_control.least_squares import ENDINGS
from thalweg.studies.papers.step_control.runs import ID, LABELS, labelled, run

Case = Callable[[str], tuple[str, ProblemSpec]]  # From a column's key to its heading and its problem.

STARTS = {"usual": "discrete-boundary-value", "zero": "boundary-value-zero", "noisy": "boundary-value-noisy"}
CAUSES: Causes = {("sine-valley", "bb1"): "Every rerun gives 36, so the printed 26 is probably a misprint."}
LEGEND = f"Iterations, and the ending. {ENDINGS}"
NEAR_LEGEND = f"{LEGEND} **: stopped with ‖g‖ < 10⁻⁶. *: stopped with ‖g‖ < 10⁻⁴."


def plain_letter(result: Result) -> str:
    return "C" if result.status == "converged" else "N"


def near_letter(result: Result) -> str:
    slope = result.gradient_norm
    if result.status == "converged" or slope is None or not slope < 1e-4:
        return plain_letter(result)
    return "**" if slope < 1e-6 else "*"


def boundary_value(start: str) -> tuple[str, ProblemSpec]:
    return f"{start.capitalize()} start", ProblemSpec(id=STARTS[start], n=10)


def sized(problem: str, n: str) -> tuple[str, ProblemSpec]:
    return f"n = {n}", ProblemSpec(id=problem, n=int(n))


def sine_valley(start: str) -> tuple[str, ProblemSpec]:
    x0 = [float(value) for value in start.split(",")]
    return f"From ({start.replace(',', ', ')})", ProblemSpec(id="sine-valley", x0=x0)


def method_table(table: str, case: Case, *, near: bool = True) -> Table:
    """`near` is for the tables that tell how close a failed run came."""
    grid = printed(ID, table)

    def count(method: str, column: str) -> Count:
        _, problem = case(column)
        cause = cause_of(CAUSES, problem.id or "", method)
        return Count(run(problem, method), grid[method][column], near_letter if near else plain_letter, cause)

    columns = {column: case(column)[0] for column in grid["bb1"]}
    return grid_table("Method", labelled(grid), columns, count, NEAR_LEGEND if near else LEGEND)


def beside_solution(method: str) -> list[RunSpec]:
    _, problem = boundary_value("usual")
    return [run(problem, "gauss-newton"), run(problem, method)]


TABLES = (
    Experiment(
        "table-8",
        "Table 8 and Figure 7: a boundary-value problem",
        "u″ = ½(u + t + 1)³ on ten points, from three starts. The figures show where the four methods that run out of "
        "iterations have got to, beside Gauss-Newton's solution.",
        partial(method_table, "table-8", boundary_value, near=False),
        tuple(
            BoundaryValues(f"Figure 7. {LABELS[method]}: the last iterate", partial(beside_solution, method))
            for method in ("sd-bisection", "nd", "nd-descent", "nd-nonmonotone")
        ),
    ),
    Experiment(
        "table-9",
        "Table 9: even powers",
        "x₁² + x₂⁴ + … + xₙ²ⁿ from all ones. The Hessian is diagonal, which suits ND.",
        partial(method_table, "table-9", partial(sized, "even-powers")),
    ),
    Experiment(
        "table-10",
        "Table 10: the sine valley",
        "x₁² + x₂²(1 − sin x₂)², which has many global minimizers, from four starts.",
        partial(method_table, "table-10", sine_valley),
    ),
    Experiment(
        "table-11",
        "Table 11: alternating trigonometric residuals",
        "A separable problem in up to 100 variables. Only Gauss-Newton reaches a global minimizer.",
        partial(method_table, "table-11", partial(sized, "alternating-trig")),
    ),
)
