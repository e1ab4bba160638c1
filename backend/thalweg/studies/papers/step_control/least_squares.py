"""Tables 6, 7 and 12, and Figures 4 to 6: the 19 Moré-Garbow-Hillstrom problems."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from thalweg.runs.protocols import STEP_CONTROL_PENALTIES as PENALTIES
from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec
from thalweg.studies.papers.counts import Causes, Count, cause_of, grid_table, title
from thalweg.studies.papers.experiment import Experiment, Finding, Table, Traces
from thalweg.studies.papers.plans import Profile, profile_experiment
from thalweg.studies.papers.printed import Outcome, Printed, printed
from thalweg.studies.papers.step_control.runs import ID, LABELS, labelled, run

SIZES = {
    "linear-full-rank": (10, 20),
    "linear-rank-1": (10, 20),
    "linear-rank-1-zero": (10, 20),
    "rosenbrock": (2, 2),
    "helical-valley": (3, 3),
    "powell-singular": (4, 4),
    "freudenstein-roth": (2, 2),
    "bard": (3, 15),
    "kowalik-osborne": (4, 11),
    "meyer": (3, 16),
    "watson": (9, 31),
    "box-3d": (3, 3),
    "jennrich-sampson": (2, 10),
    "brown-dennis": (4, 20),
    "chebyquad": (9, 9),
    "brown-almost-linear": (10, 10),
    "osborne-1": (5, 33),
    "osborne-2": (11, 65),
    "powell-badly-scaled": (2, 2),
}
PROBLEMS = {name: ProblemSpec(id=name, n=n, m=m) for name, (n, m) in SIZES.items()}
NAMES = list(PROBLEMS)
TEN = [NAMES[number - 1] for number in (1, 2, 3, 4, 5, 6, 7, 8, 12, 14)]

BROWN = "The paper's counts for this problem do not fit the standard function, so it probably coded another."
SINGULAR = "The Jacobian is singular here, so the linear solver decides the run. Ours takes the shortest solution."
CAUSES: Causes = {
    ("brown-almost-linear", ""): BROWN,
    ("linear-rank-1-zero", "gauss-newton"): SINGULAR,
    ("linear-rank-1-zero", "gauss-newton-bisection"): SINGULAR,
    ("freudenstein-roth", "gauss-newton-bisection"): SINGULAR,
    ("chebyquad", "gauss-newton"): "The iterates blow up, and the linear solver decides when the run breaks down.",
}
ENDINGS = "C: ‖g‖ ≤ 10⁻⁸. N: stalled, broke down or reached 1000 iterations."
LEGEND = (
    f"Iterations, and the ending. {ENDINGS} P: reached 1000 with ‖g‖ < 10⁻⁶. The paper writes C* for convergence to "
    "another point than the expected one; our reasons give the final f."
)
SOLVED = "Problems on which the method ends as C, C* or P."
OUTSIDE_GRADIENTS = {
    "helical-valley": 0.686e-21,
    "kowalik-osborne": 0.103e-13,
    "meyer": 0.464e-3,
    "watson": 0.134e-7,
    "jennrich-sampson": 0.274e-11,
    "chebyquad": 0.332e-14,
    "brown-almost-linear": 0.375e-13,
    "osborne-1": 0.316e-1,
    "osborne-2": 0.152e-7,
    "powell-badly-scaled": 0.108e-6,
}


def letter(result: Result) -> str:
    if result.status == "converged":
        return "C"
    return "P" if PENALTIES.is_near_miss(result.iterations, result.gradient_norm) else "N"


def cost(outcome: Outcome) -> float | None:
    return {"N": None, "P": PENALTIES.near_miss}.get(outcome.letter, outcome.iterations)


def count(problem: str, method: str) -> Count:
    row = printed(ID, "table-6")[problem] | printed(ID, "table-7")[problem]
    return Count(
        run(PROBLEMS[problem], method), row[method], letter, cause_of(CAUSES, problem, method), asides={"C*": "C"}
    )


def headings(names: Iterable[str]) -> dict[str, str]:
    return {name: f"{NAMES.index(name) + 1}. {title(PROBLEMS[name])}" for name in names}


def published_table(table: str) -> Table:
    return grid_table("Problem", headings(NAMES), labelled(printed(ID, table)[NAMES[0]]), count, LEGEND)


@dataclass(frozen=True)
class Outside(Count):
    """A count that came from another solver, with the gradient norm at its end."""

    gradient_norm: float = 0.0

    @property
    def published(self) -> str:
        return f"{super().published}, ‖g‖ = {self.gradient_norm:.1e}"

    def judge(self, results: Sequence[Result], traces: Traces) -> Finding:
        finding = super().judge(results, traces)
        return finding._replace(ours=f"{finding.ours}, ‖g‖ = {results[0].gradient_norm or 0:.1e}")


def outside_table() -> Table:
    def check(problem: str, method: str) -> Outside:
        # Rounding in our solver explains nothing about another's count.
        theirs = Printed(printed(ID, "table-12")[problem][method].outcome, "differs")
        cause = "The printed run is another solver's, which has its own radius rules and stops on changes in f."
        return Outside(run(PROBLEMS[problem], method), theirs, letter, cause, OUTSIDE_GRADIENTS[problem])

    legend = f"Iterations, the ending and the last gradient norm. Ours: {ENDINGS} Printed: C reached the known minimum."
    return grid_table("Problem", headings(OUTSIDE_GRADIENTS), labelled(["trust-region"]), check, legend)


def panel(name: str, problems: Sequence[str], methods: Sequence[str]) -> Profile:
    return Profile(name, problems, methods, count, cost, penalty=PENALTIES.failure)


GRADIENT = ("sd-bisection", "bb1", "bb2")
CLASSIC = (*GRADIENT, "gauss-newton", "gauss-newton-bisection")
NEW_STEPS = ("bb1", "bb2", "bb1-mod", "bb2-mod", "dyy-mod")
PENALISED = "As in the paper, a P costs 1500 iterations and a failure 100,000, which lies beyond the axis."

TABLE_6 = Experiment(
    "table-6",
    "Table 6: known methods on 19 problems",
    "Steepest descent with bisection, the two Barzilai-Borwein steps, and Gauss-Newton with and without bisection.",
    partial(published_table, "table-6"),
)
TABLE_7 = Experiment(
    "table-7",
    "Table 7: new methods on 19 problems",
    "The report's three modified steps and its four diagonal secant directions.",
    partial(published_table, "table-7"),
)
TABLE_12 = Experiment(
    "table-12",
    "Table 12: a trust region",
    "The printed figures came from the NMTR solver on the NEOS server. Our trust region runs beside them, so any "
    "agreement is a coincidence.",
    outside_table,
)
PROFILES = (
    profile_experiment(
        4,
        "profiles of the known methods",
        f"Table 6 as performance profiles, over all problems and over ten with a common solution. {PENALISED}",
        LABELS,
        SOLVED,
        panel("19 problems", NAMES, CLASSIC),
        panel("10 problems", TEN, CLASSIC),
    ),
    profile_experiment(
        5,
        "profiles of the new directions",
        f"The four ND methods against each other, and ND against the gradient methods, on 19 problems. {PENALISED}",
        LABELS,
        SOLVED,
        panel("The four directions", NAMES, ("nd", "nd-descent", "nd-nonmonotone", "nd-mod")),
        panel("ND and the gradient methods", NAMES, ("nd", *GRADIENT)),
    ),
    profile_experiment(
        6,
        "profiles of the new steps",
        f"The Barzilai-Borwein steps against their modifications. {PENALISED}",
        LABELS,
        SOLVED,
        panel("19 problems", NAMES, NEW_STEPS),
        panel("10 problems", TEN, NEW_STEPS),
    ),
)
