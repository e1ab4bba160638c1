"""Tables 2 and 3, which follow one run from iterate to iterate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import isclose

from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec, QuadraticSpec
from thalweg.solvers.trace import Trace
from thalweg.studies.papers.counts import OneRun
from thalweg.studies.papers.experiment import PENDING, Experiment, Finding, Table, Traces
from thalweg.studies.papers.step_control.quadratics import SMALL, SMALL_STOP
from thalweg.studies.papers.step_control.runs import run

Reader = Callable[[Trace, int], float]

# The step, then f and ‖g‖ after it.
ZIGZAG = (
    (5.001799928002880e-2, 8.099676012959481e-1, 1.800287952489099e0),
    (4.982071713147408e-1, 2.613735120116261e-3, 3.227607882948753e-1),
    (5.001799928002880e-2, 8.434425361210619e-6, 5.809461810835764e-3),
    (4.982071713147409e-1, 2.721757481326725e-8, 1.041536978038330e-3),
    (5.001799928002881e-2, 8.783009475934728e-11, 1.874691572806128e-5),
    (4.982071713147411e-1, 2.834244269873318e-13, 3.361000827739975e-6),
    (5.001799928002880e-2, 9.146000130502119e-16, 6.049559507551593e-8),
)
# x₁, x₂, f, and the slope sᵀg of the step that leaves the point.
CLIMB = (
    (-6.1, 5.1, 58.12, None),
    (-3.5714, 0.0071, 12.7293, 3.6115e3),
    (-510.2, 1.0184, 2.5979e5, -5.1957e5),
    (0.0, -1.7764e-15, 6.3109e-30, None),
)
CLIMB_HESSIAN = [[2.0, 1.0], [1.0, 4.0]]


@dataclass(frozen=True)
class Value(OneRun):
    """A number read from the trace, which agrees to `digits` significant digits or within `absolute`."""

    theirs: float
    read: Reader
    iteration: int
    digits: int
    absolute: float = 0.0

    @property
    def published(self) -> str:
        return f"{self.theirs:.{self.digits}g}"

    def judge(self, results: Sequence[Result], traces: Traces) -> Finding:
        if (trace := traces(0)) is None:
            return PENDING
        try:
            ours = self.read(trace, self.iteration)
        except IndexError:
            return Finding("none", "different", "Our run ends before this iterate.")
        text = f"{ours:.{self.digits}g}"
        if isclose(ours, self.theirs, rel_tol=5 * 10.0**-self.digits):
            return Finding(text, "match", f"The values agree to {self.digits} digits.")
        if abs(ours - self.theirs) <= self.absolute:
            return Finding(text, "match", "The values agree to the four decimals that the table works to.")
        return Finding(text, "different", "The values differ by more than rounding.")


def column(name: str, trace: Trace, iteration: int) -> float:
    return float(trace[name][iteration])


def coordinate(index: int, trace: Trace, iteration: int) -> float:
    return float(trace.points[iteration, index])


def slope(trace: Trace, iteration: int) -> float:
    x, following = trace.points[iteration, 1:], trace.points[iteration + 1, 1:]
    return float((following - x) @ CLIMB_HESSIAN @ x)


def zigzag_table() -> Table:
    spec = run(SMALL[9], "sd-exact", stop=SMALL_STOP)
    readers = [partial(column, name) for name in ("step", "f", "gradient_norm")]
    rows = {
        str(k): [Value(spec, theirs, read, k, digits=12) for theirs, read in zip(row, readers, strict=True)]
        for k, row in enumerate(ZIGZAG, 1)
    }
    return Table("Iteration", ["Step λ", "f", "‖g‖"], rows, "Each step, and f and ‖g‖ after it, to 12 digits.")


def climb_table() -> Table:
    spec = run(ProblemSpec(quadratic=QuadraticSpec(H=CLIMB_HESSIAN), x0=[-6.1, 5.1]), "nd", stop=SMALL_STOP)
    readers: list[Reader] = [partial(coordinate, 1), partial(coordinate, 2), partial(column, "f"), slope]
    rows = {
        str(k + 1): [
            None if theirs is None else Value(spec, theirs, read, k, digits=5, absolute=5e-5)
            for theirs, read in zip(row, readers, strict=True)
        ]
        for k, row in enumerate(CLIMB)
    }
    legend = "Point 1 is the start. sᵀg is the slope of the step that leaves a point: positive is uphill."
    return Table("Point", ["x₁", "x₂", "f", "sᵀg"], rows, legend)


TABLE_2 = Experiment(
    "table-2",
    "Table 2: exact steps repeat",
    "In the plane, exact steepest descent alternates between two step lengths. The paper does not name the problem; "
    "its figures are those of Table 1's tenth.",
    zigzag_table,
)
TABLE_3 = Experiment(
    "table-3",
    "Table 3: ND may climb",
    "The new direction goes uphill from f = 12.7 to 260,000, and lands on the minimizer one step later.",
    climb_table,
)
