"""Performance profiles (Dolan and Moré, 2002) and data profiles (Moré and Wild, 2009) from a table of costs."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import BaseModel, Field

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError
from thalweg.tables import Table

Costs = Mapping[str, Sequence[float | None]]  # For each method, its cost on each problem; None is a failure.


class Curve(BaseModel):
    """A step function: rho[i] holds from tau[i] up to the next tau."""

    method: str
    tau: list[float]
    rho: list[float]


class Standing(BaseModel):
    method: str
    solved: float = Field(description="The share of problems solved")
    won: float = Field(description="The share on which no method was cheaper")


def cost_matrix(costs: Costs) -> Matrix:
    """Methods by problems, with failures as infinity."""
    lengths = {len(row) for row in costs.values()}
    if len(lengths) > 1:
        counts = ", ".join(f"{method} has {len(row)}" for method, row in list(costs.items())[:10])
        raise InputError("costs", f"Every method needs one cost or null for each problem, but {counts}.")
    if not any(lengths):
        raise InputError("costs", "A profile needs at least one method and one problem.")
    matrix = np.array(list(costs.values()), dtype=float)
    if (matrix < 0).any():
        method, problem = np.argwhere(matrix < 0)[0]
        raise InputError(f"costs.{list(costs)[method]}.{problem}", "A cost cannot be negative. Use null for a failure.")
    return np.where(np.isnan(matrix), np.inf, matrix)


def costs_in(table: Table) -> dict[str, list[float | None]]:
    """A column of numbers for each method. Any other cell is a failure, and a first column of names is skipped."""
    columns = dict(zip(table.columns, table.values.T, strict=True))
    first = table.columns[0]
    if np.isnan(columns[first]).all() or re.fullmatch(r"problems?|name|id|no\.?|#|n", first, re.IGNORECASE):
        del columns[first]
    return {name: [None if np.isnan(cost) else cost for cost in column.tolist()] for name, column in columns.items()}


def ratios(matrix: Matrix) -> Matrix:
    """Each cost over the least on its problem. Zeros tie; beside one, a cost is measured in the table's least unit."""
    positive = matrix[(matrix > 0) & (matrix < np.inf)]
    unit = min(1.0, float(positive.min())) if positive.size else 1.0
    best = matrix.min(axis=0)
    with np.errstate(all="ignore"):
        quotients = np.where(best == 0, 1 + matrix / unit, matrix / best)
    return np.where(matrix < np.inf, np.minimum(quotients, np.finfo(float).max), np.inf)


def step_curves(methods: Sequence[str], values: Matrix, first: float) -> list[Curve]:
    """The share of each row at or below each of its values, from `first` to the largest in any row."""
    finite = values[values < np.inf]
    ends = [first, float(finite.max(initial=first))]
    curves = []
    for method, row in zip(methods, np.sort(values, axis=1), strict=True):
        tau = np.unique(np.concatenate([ends, row[row < np.inf]]))
        curves.append(Curve(method=method, tau=tau.tolist(), rho=(row.searchsorted(tau, "right") / row.size).tolist()))
    return curves


def performance_profile(costs: Costs, failure: float = np.inf) -> list[Curve]:
    """The share of problems solved within tau times the best cost. `failure` is charged where another method solves."""
    matrix = cost_matrix(costs)
    matrix[(matrix == np.inf) & (matrix.min(axis=0) < np.inf)] = failure
    return step_curves(list(costs), ratios(matrix), 1.0)


def data_profile(costs: Costs, units: Vector) -> list[Curve]:
    """The share of problems that each method solves within tau of each problem's `units`."""
    return step_curves(list(costs), cost_matrix(costs) / units, 0.0)


def ranking(costs: Costs) -> list[Standing]:
    standings = [
        Standing(method=method, solved=float(np.mean(row < np.inf)), won=float(np.mean(row == 1)))
        for method, row in zip(costs, ratios(cost_matrix(costs)), strict=True)
    ]
    return sorted(standings, key=lambda standing: (-standing.solved, -standing.won))
