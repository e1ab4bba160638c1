"""The shipped figures against the reference transcription, where it lies beside the repository."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from thalweg.runs.solving import problem_of
from thalweg.studies.papers import find_experiment
from thalweg.studies.papers.counts import Count

REFERENCE = Path(__file__).parents[3] / "shared" / "reference" / "published.csv"
TABLES = [
    *(("step-control", number) for number in (1, *range(4, 13))),
    ("two-gradient", 1),
    ("two-gradient", 2),
    *(("classic", number) for number in range(2, 12)),
]

pytestmark = pytest.mark.skipif(not REFERENCE.exists(), reason="The reference transcription is not here.")


def reference_rows(paper: str, table: int) -> list[dict[str, str]]:
    with REFERENCE.open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if (row["paper"], row["table"]) == (paper, str(table))]


def shipped(paper: str, table: int) -> list[Count]:
    if paper == "classic":
        checks = list(find_experiment(paper, "tables-2-11").table.rows.values())[table - 2]
    else:
        checks = find_experiment(paper, f"table-{table}").table.checks()
    return [check for check in checks if isinstance(check, Count)]


def is_run_of(count: Count, row: dict[str, str]) -> bool:
    spec, problem = count.run.problem, problem_of(count.run)
    if (count.run.method, problem.n) != (row["method"], int(row["n"])):
        return False
    if row["x0"] and (spec.x0 or problem.x0.tolist()) != [float(value) for value in row["x0"].split()]:
        return False
    if given := re.match(r"H=(.*?);b=(.*?);", row["note"]):
        origin = np.zeros(problem.n)
        return [problem.hessian(origin).tolist(), problem.gradient(origin).tolist()] == [
            *map(json.loads, given.groups())
        ]
    if row["problem"] == "quadratic":
        return all(str(value) in row["note"] for value in (spec.parameters or {}).values())
    if row["problem"] == "discrete-boundary-value":
        variant = "boundary-value-zero" if row["x0"] else "boundary-value-noisy" if "noise" in row["note"] else None
        return spec.id == (variant or row["problem"])
    return (spec.id, problem.m) == (row["problem"], int(row["m"]))


@pytest.mark.parametrize(("paper", "table"), TABLES)
def test_shipped_cells_agree_with_the_reference(paper: str, table: int) -> None:
    rows, counts = reference_rows(paper, table), shipped(paper, table)
    assert len(counts) == len(rows) > 0
    for row in rows:
        (cell,) = (count.printed for count in counts if is_run_of(count, row))
        theirs = row["published_iterations"], row["published_f_evals"], row["published_mark"]
        assert (str(cell.outcome.iterations or ""), str(cell.outcome.evaluations or ""), cell.outcome.letter) == theirs
        # Table 12 is another solver's, so the scatter of our own reruns is not applied to it.
        if (paper, table) != ("step-control", 12):
            assert cell.kind == row["class"]
        if cell.kind in ("sensitive", "random"):
            assert (cell.low, cell.high) == (int(row["low"]), int(row["high"]))


def test_no_reference_table_is_left_out() -> None:
    with REFERENCE.open(encoding="utf-8") as file:
        tables = {(row["paper"], int(row["table"])) for row in csv.DictReader(file)}
    assert tables - set(TABLES) == {("step-control", 2), ("step-control", 3)}
