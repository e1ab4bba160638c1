"""Bounds as users give them, and starts that lie within them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError, unknown
from thalweg.problems.base import Problem
from thalweg.problems.formula.tokens import PLAIN
from thalweg.problems.formula.variables import Layout
from thalweg.problems.region import Region

Pair = Sequence[float | None]
Bounds = Mapping[str, Pair] | Sequence[Pair] | Pair
TRIAL_SIZES = (1.0, 0.5, 2.0, 0.1, 10.0, 0.0, -1.0, -10.0, 1e3)
TRIAL_SHARES = (0.5, 0.25, 0.75, 0.01, 0.99)  # Of the way across a finite range.


def read_bounds(bounds: Bounds | None, layout: Layout, constants: Mapping[str, float]) -> tuple[Vector, Vector]:
    """A pair for all variables, a pair for each, or pairs by name. An entry's own pair replaces its array's."""
    limits = np.tile([-np.inf, np.inf], (layout.size, 1))
    given: Any = bounds
    if isinstance(bounds, Mapping):
        named = [(_places(name, pair, layout, constants), name, pair) for name, pair in bounds.items()]
        for places, name, pair in sorted(named, key=lambda entry: -len(entry[0])):
            limits[places] = _pair(pair, f"bounds.{name}")
    elif is_one_pair(bounds):
        limits[:] = _pair(given, "bounds")
    elif bounds:
        if len(bounds) != layout.size:
            names = f" ({', '.join(layout.names())})" if layout.size <= 10 else ""
            raise InputError("bounds", f"Expected {layout.size} pairs{names}, but got {len(bounds)}.")
        limits[:] = [_pair(pair, f"bounds.{i}") for i, pair in enumerate(given)]
    return limits[:, 0].copy(), limits[:, 1].copy()


def is_one_pair(bounds: Bounds | None) -> bool:
    return bool(bounds) and all(end is None or isinstance(end, Real) for end in bounds or ())


def _pair(pair: Pair, field: str) -> tuple[float, float]:
    if len(pair) != 2:
        raise InputError(field, "Bounds are a pair, [low, high], with null for no limit.")
    low, high = -np.inf if pair[0] is None else pair[0], np.inf if pair[1] is None else pair[1]
    if not low <= high or low == np.inf or high == -np.inf:
        raise InputError(field, f"The bounds are crossed: no number is at least {low:.15g} and at most {high:.15g}.")
    return low, high


def _places(name: str, pair: Pair, layout: Layout, constants: Mapping[str, float]) -> Sequence[int]:
    if name in constants:
        low, high = _pair(pair, f"bounds.{name}")
        if not low <= constants[name] <= high:
            raise InputError(f"bounds.{name}", f"{name} is held at {constants[name]:g}, outside these bounds.")
        return []
    entry = re.sub(r"[\[(]([0-9]+)[\])]$", r"\1", name.translate(PLAIN).strip())
    places = layout.places(name) or layout.places(entry)
    # In a fit by groups, a parameter has one variable for each label.
    if labelled := places or [i for i, variable in enumerate(layout.names()) if variable.startswith(name + "[")]:
        return labelled
    raise unknown(f"bounds.{name}", "variable", name, layout.names()[:100])


def moved_inside(x: Vector, region: Region) -> Vector:
    """Entries on or past a bound go a little way in: f is often undefined, or infinitely steep, at the bound."""
    if "bounds" not in region.parts:
        return x
    lower, upper = region.lower, region.upper
    with np.errstate(all="ignore"):
        margin = np.minimum(upper / 2 - lower / 2, np.maximum(1.0, 0.1 * np.abs(region.project(x))))
        return np.where(x <= lower, lower + margin, np.where(x >= upper, upper - margin, x))


def _trial_starts(problem: Problem) -> Iterator[Vector]:
    region, ramp = problem.region, np.linspace(1, 2, problem.n)
    shapes = problem.x0, ramp, ramp[::-1]
    yield from (moved_inside(size * shape, region) for shape in shapes for size in TRIAL_SIZES)
    boxed = np.isfinite(region.upper - region.lower)
    for shape in (1.0, ramp / 2, ramp[::-1] / 2) if boxed.any() else ():
        for share in TRIAL_SHARES:
            across = region.lower + share * shape * (region.upper - region.lower)
            yield np.where(boxed, across, moved_inside(problem.x0, region))


@np.errstate(all="ignore")
def default_start(problem: Problem) -> Vector:
    """The problem's own, or the first plain alternative within the bounds at which everything is defined."""
    for x in _trial_starts(problem):
        f, gradient = problem.value_and_gradient(x)
        if np.isfinite(f) and np.isfinite(gradient).all() and np.isfinite(problem.region.violation(x)):
            return x
    return moved_inside(problem.x0, problem.region)
