"""`global` and SciPy's three on standard many-valleyed functions: `python -m benchmarks global_search`.

Run as a module, it prints each function's row. Time is processor time, so a busy machine changes little.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from time import process_time
from typing import Any, NamedTuple

import numpy as np

from benchmarks import global_rivals
from benchmarks.cache import PACKAGE, Cache
from benchmarks.global_rivals import RIVALS
from thalweg.problems.base import Problem
from thalweg.problems.catalogue import CATALOGUE
from thalweg.runs.building import build_problem
from thalweg.runs.solving import Task
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.solvers.point import Point, Stopped

SEEDS = (11, 12, 13, 14, 15)  # Seeds below 10 are for development.
SECONDS, TOLERANCE = 20.0, 1e-6
Outcome = dict[str, Any]


class Case(NamedTuple):
    id: str
    n: int
    bounds: Any = None  # The usual box, where the catalogue's entry has none.

    def spec(self, seed: int) -> ProblemSpec:
        parameters = {"seed": seed} if "seed" in CATALOGUE[self.id].parameters else None
        return ProblemSpec(id=self.id, n=self.n, bounds=self.bounds, parameters=parameters)


CASES = [
    *(Case(name, 2) for name in ("bukin-6", "cross-in-tray", "drop-wave", "easom", "eggholder", "holder-table")),
    *(Case(name, 2) for name in ("levy-13", "schaffer-2", "schaffer-4", "shubert", "trefethen")),
    Case("branin", 2, ((-5, 10), (0, 15))),
    Case("goldstein-price", 2, (-2, 2)),
    Case("six-hump-camel", 2, (-3, 3)),
    *(Case(name, 3) for name in ("hartmann-3", "rastrigin-n")),
    Case("shekel-10", 4),
    Case("hartmann-6", 6),
    *(Case(name, 10) for name in ("griewank", "michalewicz", "rastrigin-n", "schwefel", "styblinski-tang-n")),
    *(Case(name, 20) for name in ("ackley", "levy")),
    *(Case(f"lennard-jones-{atoms}", 3 * atoms - 6) for atoms in (6, 7, 8)),
]


def target_of(problem: Problem) -> float:
    assert problem.f_min is not None
    return problem.f_min + TOLERANCE


def ours(case: Case, seed: int) -> Outcome:
    """Up to three variables the run goes on to its proof. Above, it is ended at the target, as the rivals' are."""
    spec = RunSpec(problem=case.spec(seed), method="global", seed=seed)
    began = process_time()
    task = Task.of(spec, problem := build_problem(spec.problem))

    def referee(point: Point) -> None:
        if process_time() - began > SECONDS or (case.n > 3 and point.f <= target_of(problem)):
            raise Stopped("max-seconds")

    unhurried = task.driver.stop.model_copy(update={"max_seconds": 3600.0})
    task.driver = replace(task.driver, stop=unhurried, on_iterate=referee)
    result = task.solve()[0]
    assert result.f is not None
    bound = -np.inf if result.proven_bound is None else result.proven_bound
    assert bound <= target_of(problem), f"A false proof: {case}, seed {seed}"
    return {
        "found": result.f <= target_of(problem),
        "proved": bool(result.f - bound <= TOLERANCE),
        "seconds": process_time() - began,
    }


def outcomes(solver: str, seeds: Sequence[int], cases: Sequence[Case]) -> dict[Case, list[Outcome]]:
    if solver == "global":
        cache = Cache("global", [PACKAGE / "solvers", PACKAGE / "problems", Path(__file__)])
    else:
        cache = Cache("global-rivals", [Path(global_rivals.__file__)])

    def outcome(case: Case, seed: int) -> Outcome:
        problem = build_problem(case.spec(seed))
        lower, upper, target = problem.region.lower, problem.region.upper, target_of(problem)
        # A value inside the box stands for the function, so that a change to it is noticed.
        probe = problem.value(lower + np.linspace(0.13, 0.71, case.n) ** 2 * (upper - lower))
        key = f"{solver} {case.id} {case.n} {seed} {SECONDS} {target:.12g} {probe:.10g}"
        found: Outcome = cache.get(
            key,
            lambda: (
                ours(case, seed) if solver == "global" else global_rivals.race(solver, problem, target, seed, SECONDS)
            ),
        )
        return found

    return {case: [outcome(case, seed) for seed in seeds] for case in cases}


def measure() -> Iterator[tuple[str, str, str, bool | None]]:
    runs = {name: [run for row in outcomes(name, SEEDS, CASES).values() for run in row] for name in ("global", *RIVALS)}
    found, total = sum(run["found"] for run in runs["global"]), len(runs["global"])
    label = f"Least value found, {len(CASES)} functions × {len(SEEDS)} seeds"
    yield f"{label}: global", "90%", f"{found} of {total}", found >= 0.9 * total
    for field, terms in (("by_default", "at default settings"), ("found", "at equal time")):
        table = np.array([[run[field] for run in runs[name]] for name in RIVALS])
        each = ", ".join(f"{name} {hits}" for name, hits in zip(RIVALS, table.sum(axis=1), strict=True))
        together = int(table.any(axis=0).sum())
        yield f"SciPy's three together, {terms}", "fewer than global", f"{together} ({each})", together < found
    small = [run for row in outcomes("global", SEEDS, [case for case in CASES if case.n <= 3]).values() for run in row]
    proved = sum(run["proved"] for run in small)
    seconds = median(run["seconds"] if run["proved"] else np.inf for run in small)
    yield "Proved to 1e-6, in two and three variables", "all", f"{proved} of {len(small)}", proved == len(small)
    yield "Median time to the proof", "under 1 s", f"{seconds:.2f} s", seconds < 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", default=["global", *RIVALS])
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS)
    given = parser.parse_args()
    for case in CASES:
        cells = []
        for name in given.solvers:
            row = outcomes(name, given.seeds, [case])[case]
            counts = (f"{sum(run[field] for run in row)} {field}" for field in row[0] if field != "seconds")
            cells.append(f"{name}: {', '.join(counts)}, {median(run['seconds'] for run in row):.2f} s")
        print(f"{case.id}, n = {case.n}", *cells, sep=" | ", flush=True)
