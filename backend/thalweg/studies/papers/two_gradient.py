"""The two-gradient paper: directions that combine the last two gradients."""

from collections.abc import Sequence
from functools import partial

from thalweg.runs.protocols import PROTOCOLS
from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec, QuadraticSpec, RunSpec
from thalweg.solvers.driver import Stop
from thalweg.studies.papers.counts import Causes, Count, OneRun, Unpublished, cause_of, ending, grid_table, title
from thalweg.studies.papers.experiment import Check, Experiment, Finding, Paper, Table, Traces
from thalweg.studies.papers.plans import Profile, Zigzag, profile_experiment
from thalweg.studies.papers.printed import Outcome, printed
from thalweg.studies.papers.step_control import least_squares, quadratics

ID = "two-gradient"
CONTROLS = {f"d2-cp{number}": f"D2/CP{number}" for number in range(1, 5)}
RIVALS = {"sd-bisection": "Bisection", "bb1": "BB1", "bb2": "BB2", "d2-cp2": "D2/CP2"}
ON_QUADRATICS = {"d1": "Direction 1", "sd-exact": "Exact search", "bb1": "BB1", "bb2": "BB2"}
LABELS = CONTROLS | RIVALS | ON_QUADRATICS
# The step-control list, with Powell badly scaled in Chebyquad's place.
NAMES = [*least_squares.NAMES[:14], "powell-badly-scaled", *least_squares.NAMES[15:18]]
PROBLEMS = {name: least_squares.PROBLEMS[name] for name in NAMES}
CAUSES: Causes = {
    ("brown-almost-linear", ""): least_squares.BROWN,
    ("jennrich-sampson", ""): "No error arises: one step lands on a plateau, where the gradient underflows to zero.",
    ("box-3d", ""): "Algorithm 3 as printed gives this count whatever the rounding, so the authors' code must differ.",
    ("linear-full-rank", "d2-cp2"): "The paper counts 2 evaluations for this run in Table 1, and 3 in Table 2.",
}
LEGEND = (
    "Iterations / evaluations of f, to ‖g‖ < 10⁻⁸ or 1000 iterations. X: numerical breakdown. **: stopped near a "
    "minimizer. ***: stalled far from one. *: the paper's run converged to another point than the expected one."
)
SOLVED = "Problems on which the method converges or stops near a minimizer (**)."
ELLIPSE = ProblemSpec(quadratic=QuadraticSpec(H=[[1, 0], [0, 4]]), x0=[6, 1], name="½(x₁² + 4x₂²)")


def letter(result: Result) -> str:
    if result.status == "converged":
        return ""
    if result.verdict in ("minimum", "degenerate"):
        return "**"
    return {"max-iterations": "", "stalled": "***"}.get(result.status, "X")


def is_solved(outcome: Outcome) -> bool:
    within_limit = outcome.iterations != PROTOCOLS[ID].stop["max_iterations"]
    return outcome.letter == "**" or (outcome.letter in ("", "*") and within_limit)


def iterations(outcome: Outcome) -> float | None:
    return outcome.iterations if is_solved(outcome) else None


def evaluations(outcome: Outcome) -> float | None:
    return outcome.evaluations if is_solved(outcome) else None


def count(table: str, problem: str, method: str) -> Count:
    run = RunSpec(problem=PROBLEMS[problem], method=method, protocol=ID, label=LABELS[method])
    return Count(run, printed(ID, table)[problem][method], letter, cause_of(CAUSES, problem, method), asides={"*": ""})


def published_table(table: str, columns: dict[str, str]) -> Table:
    rows = {name: f"{number}. {title(problem)}" for number, (name, problem) in enumerate(PROBLEMS.items(), 1)}
    return grid_table("Problem", rows, columns, partial(count, table), LEGEND)


class WithinThree(OneRun):
    """Section 3.1's claim for Direction 1 on a quadratic in two variables."""

    @property
    def published(self) -> str:
        return "≤ 3"

    def judge(self, results: Sequence[Result], traces: Traces) -> Finding:
        (result,) = results
        holds = result.status == "converged" and result.iterations <= 3
        reason = f"In the plane, the third iterate should be the minimizer. {ending(result)}"
        return Finding(str(result.iterations), "match" if holds else "different", reason)


def quadratic_run(problem: ProblemSpec, method: str) -> RunSpec:
    stop = Stop(gtol=1e-7, max_iterations=50)
    return RunSpec(problem=problem, method=method, protocol=ID, stop=stop, label=LABELS[method])


def quadratic_table(problems: Sequence[ProblemSpec], methods: Sequence[str]) -> Table:
    def check(problem: ProblemSpec, method: str) -> Check:
        return (WithinThree if method == "d1" else Unpublished)(quadratic_run(problem, method))

    rows = {title(problem): [check(problem, method) for method in methods] for problem in problems}
    return Table("Problem", [LABELS[method] for method in methods], rows, quadratics.SMALL_LEGEND)


def numbered(*numbers: int) -> list[str]:
    return [NAMES[number - 1] for number in numbers]


TWELVE, THIRTEEN = numbered(*range(1, 10), 12, 14, 16), numbered(*range(1, 10), 11, 12, 14, 16)

PAPER = Paper(
    id=ID,
    name="Two-gradient directions",
    citation="A paper in Portuguese with the running title “Método de Máxima Descida em Otimização Irrestrita”. Our "
    "copy gives no authors or date.",
    about="On a quadratic in the plane, exact steepest descent bounces between two lines that cross at the minimizer, "
    "so the sum of two steps points straight at it. That is Direction 1. Direction 2 carries the idea to any function: "
    "two Barzilai-Borwein steps, then a search along both gradients, under four rules for the step (CP1 to CP4).",
    findings=(
        "Direction 1 solves each of 18 quadratics in the plane within three iterations.",
        "The bisection column reproduces down to its totals of evaluations, wherever it reaches the limit.",
        "Direction 2 reproduces exactly only on the linear problems and in its failures. Most of its other runs are "
        "chaotic, so its ranking of CP1 to CP4 rests on rounding.",
        "Not reproduced: that Direction 2 solves all the profiled problems. As printed, it stalls on Bard and often on "
        "Rosenbrock.",
        "Not reproduced: Direction 2 on Box 3D, which is stable but takes 158 to 179 iterations, not 119 to 143; its "
        "long runs on Brown and Dennis; and the whole Brown almost-linear row.",
    ),
    errata=(
        "Equation 2.2 is the exact step for ½xᵀHx + bᵀx + c; the text leaves out the ½.",
        "CP2 on problem 1 costs 2 evaluations in Table 1 and 3 in Table 2.",
        "Section 4.3 says that every method converged on its 13 problems. Table 2 shows failures on most of them.",
        "Jennrich-Sampson is marked as an error, but its gradient merely underflows to zero after one step, at "
        "f = 2020.",
    ),
    suite=tuple(PROBLEMS.values()),
    experiments=(
        Experiment(
            "figure-1",
            "Figure 1: the two-line zigzag",
            "Exact steepest descent and Direction 1 from one start. The paper gives no numbers, so these are ours.",
            partial(quadratic_table, [ELLIPSE], ["sd-exact", "d1"]),
            (
                Zigzag(
                    "Figure 1a. Exact steps alternate between two lines", lambda: [quadratic_run(ELLIPSE, "sd-exact")]
                ),
                Zigzag("Figure 1b. Direction 1 follows one of them home", lambda: [quadratic_run(ELLIPSE, "d1")]),
            ),
        ),
        Experiment(
            "direction-1",
            "Direction 1 on 18 quadratics",
            "The paper claims three iterations in the plane but prints no table. These are the step-control problems.",
            partial(quadratic_table, quadratics.SMALL, list(ON_QUADRATICS)),
        ),
        Experiment(
            "table-1",
            "Table 1: four step controls",
            "Direction 2 with each of its four searches, on 18 least-squares problems.",
            partial(published_table, "table-1", CONTROLS),
        ),
        profile_experiment(
            2,
            "profiles of the step controls",
            "Performance profiles over the 12 problems of Table 1 on which the paper met no breakdown.",
            LABELS,
            SOLVED,
            Profile("By iterations", TWELVE, list(CONTROLS), partial(count, "table-1"), iterations),
            Profile("By evaluations", TWELVE, list(CONTROLS), partial(count, "table-1"), evaluations, "Evaluations"),
        ),
        Experiment(
            "table-2",
            "Table 2: against other gradient methods",
            "Direction 2 with CP2 beside steepest descent with bisection and the two Barzilai-Borwein steps.",
            partial(published_table, "table-2", RIVALS),
        ),
        profile_experiment(
            3,
            "profile against other gradient methods",
            "The performance profile over 13 problems of Table 2. One logarithmic axis covers the paper's two views.",
            LABELS,
            SOLVED,
            Profile("By iterations", THIRTEEN, list(RIVALS), partial(count, "table-2"), iterations),
        ),
    ),
)
