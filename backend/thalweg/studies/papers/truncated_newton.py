"""The truncated-Newton paper: 42 variants on ten small problems, reported as totals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.studies.papers.counts import Unpublished, grid_table, title
from thalweg.studies.papers.experiment import Check, Experiment, Finding, Paper, Table, Traces
from thalweg.studies.papers.printed import Outcome, printed

ID = "truncated-newton"
SOLVERS = {"cg": "CG", "paige-saunders": "Paige-Saunders CG", "symmlq": "SYMMLQ", "minres": "MINRES"}
CRITERIA = {"c1": "C1", "c2": "C2", "c3": "C3"}
RULES = {"goldstein": "monotone", "nonmonotone": "nonmonotone"}
MONOTONE, NONMONOTONE, BOTH = ("goldstein",), ("nonmonotone",), tuple(RULES)


def penalised(problem: str, name: str, penalty: int) -> ProblemSpec:
    return ProblemSpec(id=problem, parameters={"penalty": penalty}, name=f"{name}, ρ = {penalty}")


# The paper totals five or six of its ten problems without naming them. Our guess is the first five or six here.
PROBLEMS = (
    ProblemSpec(id="s201"),
    ProblemSpec(id="s256"),
    penalised("hs6", "HS6", 1),
    penalised("hs7", "HS7", 1),
    penalised("maratos", "Maratos", 1),
    ProblemSpec(id="s257"),
    penalised("hs6", "HS6", 10),
    penalised("hs7", "HS7", 100),
    penalised("hs27", "HS27", 1),
    penalised("maratos", "Maratos", 100),
)


@dataclass(frozen=True)
class Measure:
    total: Callable[[Sequence[Result]], Outcome]
    legend: str
    cause: str


def solved(results: Sequence[Result]) -> Outcome:
    return Outcome(sum(result.status == "converged" for result in results))


def outer_and_inner(results: Sequence[Result]) -> Outcome:
    return Outcome(sum(r.iterations for r in results), sum(r.evaluations.inner_iterations for r in results))


def outer_and_values(results: Sequence[Result]) -> Outcome:
    return Outcome(sum(r.iterations for r in results), sum(r.evaluations.f for r in results))


GUESSED = "The paper does not say which problems it adds up, so our total may cover others."
SOLVED = Measure(
    solved,
    "Runs that reach ‖g‖ ≤ 10⁻⁶ in under 100 iterations, out of 20.",
    "The paper does not say what it does with an uphill direction. We reverse it, and its failures do not recur.",
)
INNER = Measure(outer_and_inner, "Total outer / inner iterations.", GUESSED)
VALUES = Measure(outer_and_values, "Total outer iterations / evaluations of f.", GUESSED)


@dataclass(frozen=True)
class Total(Check):
    parts: Sequence[RunSpec]
    theirs: Outcome
    measure: Measure

    @property
    def runs(self) -> Sequence[RunSpec]:
        return self.parts

    @property
    def published(self) -> str:
        return str(self.theirs)

    def judge(self, results: Sequence[Result], traces: Traces) -> Finding:
        ours = self.measure.total(results)
        if ours == self.theirs:
            return Finding(str(ours), "match", "The totals agree.")
        return Finding(str(ours), "different", self.measure.cause)


def variant_name(solver: str, criterion: str, rule: str, search: str) -> str:
    return f"{SOLVERS[solver]}, {CRITERIA[criterion]}, {RULES[rule]}, {search}"


def run(problem: ProblemSpec, solver: str, criterion: str, rule: str, search: str) -> RunSpec:
    return RunSpec(
        problem=problem,
        method="truncated-newton",
        options={"inner_solver": solver, "criterion": criterion, "line_search": rule, "search": search},
        protocol=ID,
        label=variant_name(solver, criterion, rule, search),
    )


def totals(number: int, subject: str, measure: Measure, problems: int, rules: Sequence[str], search: str) -> Experiment:
    name, chosen = f"table-{number}", PROBLEMS[:problems]

    def total(criterion: str, solver: str) -> Total:
        parts = [run(problem, solver, criterion, rule, search) for problem in chosen for rule in rules]
        return Total(parts, printed(ID, name)[criterion][solver].outcome, measure)

    def table() -> Table:
        columns = {solver: SOLVERS[solver] for solver in printed(ID, name)["c1"]}
        return grid_table("Criterion", CRITERIA, columns, total, measure.legend)

    which = "all ten problems" if chosen == PROBLEMS else f"our guess at the paper's {problems} problems"
    steps = " and ".join(RULES[rule] for rule in rules)
    about = f"Each cell adds up the {steps} runs with a {search} search, over {which}."
    return Experiment(name, f"Table {number}: {subject}", about, table)


def all_variants() -> Table:
    rows = {
        variant_name(solver, criterion, rule, search): [
            Unpublished(run(problem, solver, criterion, rule, search), with_evaluations=True) for problem in PROBLEMS
        ]
        for search, solver, criterion, rule in product(("linear", "curvilinear"), SOLVERS, CRITERIA, RULES)
        if (solver, search) != ("cg", "curvilinear")
    }
    return Table("Variant", [title(problem) for problem in PROBLEMS], rows, "Outer iterations / evaluations of f.")


PAPER = Paper(
    id=ID,
    name="Truncated Newton",
    citation="Ana I. P. N. Pereira and Edite M. G. P. Fernandes, “Desempenho do método de Newton truncado em "
    "otimização não linear sem restrições”. Our copy gives no date.",
    about="Newton's equations need not be solved exactly. The paper crosses four Krylov solvers with three rules for "
    "stopping them, a monotone or a nonmonotone step, and a search along a line or along a curve that follows negative "
    "curvature. It recommends SYMMLQ or MINRES, criterion C3, the nonmonotone step and the linear search.",
    findings=(
        "Criteria C1 and C3 solve every problem, and C2 needs the fewest inner iterations.",
        "Under C1 and a linear search, the four solvers take the same number of outer iterations.",
        "The nonmonotone step saves most evaluations of f.",
        "Not reproduced: the totals, since the paper does not name the five or six problems behind them. We take "
        "S201, S256, and HS6, HS7 and Maratos with ρ = 1; the sixth is S257.",
        "Not reproduced: C2's failures (all 42 variants solve all ten problems here), C3 needing the fewest outer "
        "iterations, and the curvilinear search costing more than the linear one.",
    ),
    errata=(
        "Section 3.1's conjugate-gradient recurrences need the residual −g − Hp, the negative of the one defined.",
        "Criterion 2 divides by k, which is 0 in the first iteration if k is counted as in criterion 3. We use k + 1.",
    ),
    suite=PROBLEMS,
    experiments=(
        totals(1, "problems solved, linear search", SOLVED, 10, BOTH, "linear"),
        totals(2, "outer and inner iterations", INNER, 6, BOTH, "linear"),
        totals(3, "monotone steps", VALUES, 6, MONOTONE, "linear"),
        totals(4, "nonmonotone steps", VALUES, 6, NONMONOTONE, "linear"),
        totals(5, "problems solved, curvilinear search", SOLVED, 10, BOTH, "curvilinear"),
        totals(6, "iterations, linear search", INNER, 5, BOTH, "linear"),
        totals(7, "iterations, curvilinear search", INNER, 5, BOTH, "curvilinear"),
        totals(8, "curvilinear and monotone", INNER, 5, MONOTONE, "curvilinear"),
        totals(9, "curvilinear and nonmonotone", INNER, 5, NONMONOTONE, "curvilinear"),
        Experiment(
            "all-variants",
            "All 42 variants",
            "The runs behind the totals, one to a cell. The paper leaves these to a thesis.",
            all_variants,
        ),
    ),
)
