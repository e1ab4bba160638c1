"""Tables 1, 4 and 5, and Figures 1 and 2: iterations on quadratics."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.solvers.driver import Stop
from thalweg.studies.papers.counts import Count, grid_table, title
from thalweg.studies.papers.experiment import Experiment, Table
from thalweg.studies.papers.plans import ErrorHistories
from thalweg.studies.papers.printed import printed
from thalweg.studies.papers.step_control.runs import ID, labelled, run

SMALL = tuple(ProblemSpec(id=f"quadratic-{row}") for row in range(1, 19))
SMALL_STOP = Stop(gtol=1e-7, max_iterations=50)
SMALL_LEGEND = "Iterations to ‖g‖ ≤ 10⁻⁷; 50 is the limit."


def small_table() -> Table:
    grid = printed(ID, "table-1")

    def count(problem: str, method: str) -> Count:
        return Count(run(ProblemSpec(id=problem), method, stop=SMALL_STOP), grid[problem][method])

    rows = {problem: title(ProblemSpec(id=problem)) for problem in grid}
    return grid_table("Problem", rows, labelled(grid["quadratic-1"]), count, SMALL_LEGEND)


@dataclass(frozen=True)
class RandomQuadratics:
    """The matrices are unpublished, so ours are seeded draws with the printed least and greatest eigenvalues."""

    table_id: str
    problem_id: str
    error_tol: float
    extremes: Mapping[str, tuple[float, float]]  # By n.

    def count(self, n: str, method: str) -> Count:
        low, high = self.extremes[n]
        problem = ProblemSpec(id=self.problem_id, n=int(n), parameters={"low": low, "high": high})
        stop = Stop(gtol=0, xtol=0, error_tol=self.error_tol, max_iterations=500)
        options = (
            {"threshold": 0} if method.startswith("nd") else {}
        )  # In these tables ND's safeguards act only at zero.
        return Count(run(problem, method, stop=stop, options=options), printed(ID, self.table_id)[n][method])

    def table(self) -> Table:
        rows = {n: f"n = {n}, eigenvalues {low} to {high}" for n, (low, high) in self.extremes.items()}
        columns = labelled(printed(ID, self.table_id)["10"])
        legend = f"Iterations to ‖x − x*‖ ≤ {self.error_tol:g}; 500 is the limit."
        return grid_table("Problem", rows, columns, self.count, legend)

    def figures(self, number: int, leave_out: str = "") -> tuple[ErrorHistories, ...]:
        def runs(n: str) -> list[RunSpec]:
            return [self.count(n, method).run for method in printed(ID, self.table_id)[n] if method != leave_out]

        return tuple(ErrorHistories(f"Figure {number}. The error for n = {n}", partial(runs, n)) for n in self.extremes)


DIAGONAL = RandomQuadratics(
    "table-4",
    "random-diagonal",
    1e-12,
    {"5": (194.3338, 664.9781), "10": (8.2362, 757.0777), "100": (4.3308, 997.6388), "1000": (1.6218, 999.6068)},
)
DENSE = RandomQuadratics(
    "table-5",
    "random-householder",
    1e-7,
    {
        "2": (20.1592, 63.2568),
        "3": (20.1592, 75.9266),
        "4": (8.0685, 75.9266),
        "5": (1.7171, 75.9266),
        "10": (17.1781, 92.2973),
        "15": (3.5285, 86.6780),
    },
)

TABLE_1 = Experiment(
    "table-1",
    "Table 1: 18 quadratics in the plane",
    "Six ways to choose the step. Those that need two points begin with one exact search.",
    small_table,
)
TABLE_4 = Experiment(
    "table-4",
    "Table 4 and Figure 1: diagonal quadratics",
    "Random diagonal matrices with the paper's extreme eigenvalues. ND is Newton's method on these, so the paper "
    "leaves it out of the figure.",
    DIAGONAL.table,
    DIAGONAL.figures(1, leave_out="nd"),
)
TABLE_5 = Experiment(
    "table-5",
    "Table 5 and Figure 2: dense quadratics",
    "Random matrices with the paper's extreme eigenvalues, turned by a reflection. ND loses its lead once n passes 2.",
    DENSE.table,
    DENSE.figures(2),
)
