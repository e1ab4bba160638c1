"""What an evaluation of a CUTEst problem costs, over that of the same function in the catalogue."""

from collections.abc import Callable
from time import process_time

import numpy as np

from benchmarks.solvers import Row
from thalweg.problems.catalogue import CATALOGUE

TWINS = {
    "rosenbr": "rosenbrock",
    "bard": "bard",
    "osbornea": "osborne-1",
    "osborneb": "osborne-2",
    "beale": "beale",
    "biggs6": "biggs-exp6",
    "brownden": "brown-dennis",
    "gulf": "gulf",
    "helix": "helical-valley",
    "jensmp": "jennrich-sampson",
    "kowosb": "kowalik-osborne",
    "meyer3": "meyer",
}
EVALUATIONS = ("value", "value_and_gradient", "hessian")
CALLS, REPEATS, TARGET = 500, 9, 1.5


def seconds(evaluate: Callable[[np.ndarray], object], x: np.ndarray) -> float:
    began = process_time()
    for _ in range(CALLS):
        evaluate(x)
    return process_time() - began


def measure() -> list[Row]:
    rows: list[Row] = []
    for name, twin in TWINS.items():
        theirs = (entry := CATALOGUE[f"cutest-{name}"]).problem(entry.choose())
        # Two of them have another number of residuals by default.
        ours = CATALOGUE[twin].problem(CATALOGUE[twin].choose(m={"gulf": 99, "biggs6": 13}.get(name)))
        ratios = []
        for evaluation in EVALUATIONS:
            times = [[seconds(getattr(each, evaluation), ours.x0) for each in (theirs, ours)] for _ in range(REPEATS)]
            ratios.append(float(np.divide(*np.min(times, axis=0))))
        result = ", ".join(f"{ratio:.2f}×" for ratio in ratios)
        measured = f"CUTEst's {entry.name} over `{twin}`: f, f with its gradient, the Hessian"
        rows.append((measured, f"at most {TARGET}×", result, max(ratios) <= TARGET))
    return rows
