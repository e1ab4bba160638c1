"""`thalweg.fit`."""

import os
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from thalweg.python.calls import Start, run_spec
from thalweg.python.solution import Solution, solution_of
from thalweg.runs.solving import problem_of
from thalweg.tables import Table, read_table


def fit(
    model: str,
    data: str | os.PathLike[str] | bytes | Mapping[str, ArrayLike] | Table,
    x0: Start = None,
    method: str = "auto",
    *,
    sigma: str | None = None,
    hold: Mapping[str, float] | None = None,
    options: Mapping[str, Any] | None = None,
    stop: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> Solution:
    """Fit a model such as "y = a*exp(-k*t)" to a file, its bytes, or columns by name (a DataFrame too)."""
    if isinstance(data, str | os.PathLike):
        data = Path(data).read_bytes()
    if isinstance(data, bytes):
        data = read_table(data)
    table = data if isinstance(data, Table) else Table.from_columns(data)
    problem = {"model": model, "dataset": sha256(table.to_bytes()).hexdigest(), "sigma": sigma, "hold": hold}
    spec = run_spec(problem, x0, method=method, options=options, stop=stop, seed=seed)
    return solution_of(problem_of(spec, lambda _: table), spec)
