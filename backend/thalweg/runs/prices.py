"""Each constraint at the end of a run: its value, whether it is active, and its multiplier as its price."""

from collections.abc import Sequence
from math import isfinite

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from thalweg.arrays import Vector
from thalweg.problems.base import Problem
from thalweg.problems.region import Relation
from thalweg.solvers.verdict import Judgement

MOST_NAMED = 6  # In one sentence.
AT_LIMIT = 1e-8  # Relative above 1. Where the verdict found no balance, a constraint this near its limit is active.


class ConstraintReport(BaseModel):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    text: str
    value: float | None
    active: bool
    multiplier: float | None = Field(description="The optimal f's rate of change as the right-hand side is raised")
    sentence: str = Field("", description="What the multiplier means, or why there is none")


def constraint_reports(problem: Problem, x: Vector, judgement: Judgement) -> list[ConstraintReport]:
    """Of the plain constraints. A chain such as 0 <= x <= y has several rows: the one with most force speaks."""
    rows, holding = problem.region.constraints, judgement.holding
    plain = [relation for relation in rows.relations if relation.rows and not relation.is_family]
    if not plain:
        return []
    values = rows.values(x)
    room = np.minimum(rows.upper - values, values - rows.lower)
    active = holding.active[x.size :] if holding else np.abs(room) <= AT_LIMIT * np.maximum(np.abs(values), 1.0)
    forces = None if not holding or holding.multipliers is None else holding.multipliers[x.size :]

    def report(relation: Relation) -> ConstraintReport:
        row = min(relation.rows, key=lambda row: (0.0 if forces is None else -abs(forces[row]), room[row]))
        # Raising a limit changes the least value of f + λc by −λ.
        price = None if forces is None else float(relation.sign * forces[row] * (1 if problem.maximize else -1)) + 0.0
        if holding and not active[row]:
            price = 0.0
        is_range = len(relation.rows) > 1 or 0 < rows.upper[row] - rows.lower[row] < np.inf
        return ConstraintReport(
            text=relation.text,
            value=float(values[row]) if isfinite(values[row]) else None,
            active=bool(active[row]),
            multiplier=price,
            sentence=_explained(price, float(room[row]), judgement, is_active=bool(active[row]), is_range=is_range),
        )

    return [report(relation) for relation in plain]


def _explained(price: float | None, room: float, judgement: Judgement, *, is_active: bool, is_range: bool) -> str:
    if not isfinite(room):
        return "It is undefined here."
    if not is_active:
        return f"It is broken by {-room:.4g}." if room < 0 else f"It is not active, with {room:.4g} to spare."
    if not judgement.holding:
        return "It is at its limit, but it has a price only where the constraints balance the gradient."
    if price is None:
        return "It is active, but no multiplier exists here, so it has no price."
    doubt = "" if judgement.holding.is_unique else " The multipliers are not unique: this is one choice of many."
    if not price:
        return f"It is active, but bears no force: to first order, moving it leaves f as it is.{doubt}"
    end, effect = "active end" if is_range else "right-hand side", "raises" if price > 0 else "lowers"
    return f"Raising its {end} a little {effect} the optimal f by {abs(price):.6g} per unit.{doubt}"


def named(problem: Problem, x: Vector, limits: Sequence[int]) -> str:
    """Limits as the user wrote them. The variables' bounds are numbered first, and then the constraints' rows."""
    names = list(dict.fromkeys(_name(problem, x, limit) for limit in limits))
    if len(names) > MOST_NAMED:
        names[MOST_NAMED - 1 :] = [f"{len(names) - MOST_NAMED + 1:,} more"]
    return f"{', '.join(names[:-1])} and {names[-1]} together" if len(names) > 1 else "".join(names)


def _name(problem: Problem, x: Vector, limit: int) -> str:
    region = problem.region
    if limit >= x.size:
        texts = (relation.text for relation in region.constraints.relations if limit - x.size in relation.rows)
        return next(texts, f"constraint {limit - x.size + 1}")
    name, low, high = problem.variables[limit], region.lower[limit], region.upper[limit]
    if isfinite(high - low):
        return f"the bounds {low:g} <= {name} <= {high:g}"
    return f"the bound {name} >= {low:g}" if isfinite(low) else f"the bound {name} <= {high:g}"
