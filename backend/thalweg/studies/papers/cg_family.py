"""The cg-family paper: eight scaled conjugate-gradient methods under two rules for the first trial step."""

from functools import partial

from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.studies.papers.counts import Count, Unpublished, grid_table, title
from thalweg.studies.papers.experiment import Experiment, Paper, Table
from thalweg.studies.papers.printed import printed

ID = "cg-family"
LABELS = {f"cg-m{number}": f"M{number}" for number in range(1, 9)}
SIZES = ((1, 2), (2, 2), (3, 4), (4, 4), (5, 2), (6, 5), (6, 10), (7, 20), (7, 40), (7, 200))
PROBLEMS = {f"{row}/{n}": ProblemSpec(id=f"cg-{row}", n=n, name=f"Problem {row}, n = {n}") for row, n in SIZES}
UNCONFIRMED = "Equal counts are not to be expected: the paper gives neither this problem's formula nor its tolerance."
LEGEND = "Iterations / evaluations of f, to ‖g‖ ≤ 10⁻⁶."


def letter(result: Result) -> str:
    return "" if result.status == "converged" else "failed"


def run(problem: ProblemSpec, method: str, first_step: str) -> RunSpec:
    label = f"{LABELS[method]}, {first_step} first step"
    return RunSpec(problem=problem, method=method, options={"first_step": first_step}, protocol=ID, label=label)


def published_table(table: str, first_step: str) -> Table:
    def count(row: str, method: str) -> Count:
        return Count(run(PROBLEMS[row], method, first_step), printed(ID, table)[row][method], letter, UNCONFIRMED)

    rows = {row: title(problem) for row, problem in PROBLEMS.items()}
    return grid_table("Problem", rows, LABELS, count, f"{LEGEND} Problems 8 to 10 could not be identified.")


def all_runs() -> Table:
    rows = {
        f"{title(problem)}, {first_step} first step": [
            Unpublished(run(problem, method, first_step), with_evaluations=True) for method in LABELS
        ]
        for problem in (*PROBLEMS.values(), ProblemSpec(id="rosenbrock"))
        for first_step in ("unit", "scaled")
    }
    return Table("Problem", list(LABELS.values()), rows, LEGEND)


PAPER = Paper(
    id=ID,
    name="A family of conjugate gradients",
    citation="A paper in Portuguese on a two-parameter family of conjugate-gradient methods. Our copy gives no title, "
    "authors or date.",
    about="One formula with two parameters covers the directions of Perry, Hestenes-Stiefel and Birgin-Martínez. The "
    "parameter θ scales the gradient by an estimate of the inverse curvature, taken from a secant, a parabola or a "
    "cubic. Four choices of θ and two of s make the methods M1 to M8, and none of them wins throughout.",
    findings=(
        "All eight methods converge on every problem here, under both rules for the first trial step.",
        "As in the paper, the best method changes from one problem to the next.",
        "Not reproduced: the counts themselves. The paper takes its problems from Sherali and Ulular without stating "
        "them. Ours for rows 1 to 7 have the right dimensions but are unconfirmed, and rows 8 to 10 are left out.",
        "The paper states no tolerance or iteration limit; we use ‖g‖ ≤ 10⁻⁶ and 3000.",
    ),
    errata=(
        "Algorithm 2.1's search can only shorten the step, yet a step that fails the curvature test is too short "
        "already; it fails even on 0.01x². We use the Shanno-Phua search, which the authors also ran.",
        "θ can be negative away from convex regions, and the restart −θg then points uphill. We fall back on the "
        "secant θ, or on 1.",
    ),
    suite=tuple(PROBLEMS.values()),
    experiments=(
        Experiment(
            "table-2",
            "Table 2: unit first step",
            "Every line search first tries α = 1. Compare magnitudes only, since the problems are unconfirmed.",
            partial(published_table, "table-2", "unit"),
        ),
        Experiment(
            "table-3",
            "Table 3: scaled first step",
            "Every line search first tries a step as long as the last one. Compare magnitudes only.",
            partial(published_table, "table-3", "scaled"),
        ),
        Experiment(
            "all-runs",
            "All 176 runs",
            "The eight methods under both first steps, on the ten problems and Rosenbrock's: a test that all converge.",
            all_runs,
        ),
    ),
)
