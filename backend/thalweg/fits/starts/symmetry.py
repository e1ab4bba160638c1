"""Among parameters that fit equally well, those a person would write down."""

from collections.abc import Iterator
from itertools import combinations, islice
from math import pi, remainder

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.fits.squares import Deviations
from thalweg.fits.starts.projection import Projected

MOST_FLIPS = 100
GOLDEN_RATIO = (1 + 5**0.5) / 2


def _between_rows(fit: Deviations) -> Deviations:
    """The data interpolated at irregular places, where frequencies that agree on every row part ways."""
    rows = fit.rows[np.argsort(fit.rows[:, 0])]
    fractions = np.arange(1, len(rows) + 1)[:, None] * GOLDEN_RATIO % 1
    return fit.on(rows + fractions * np.diff(rows, axis=0, append=rows[-1:]))


def without_aliases(problem: Projected, points: list[Vector]) -> list[Vector]:
    """The points whose curves stay nearest the data between the rows too."""
    if not problem.fit.curve.in_angles.any():
        return points
    between = _between_rows(problem.fit)
    misfits = [between.value(problem.solve(x)[0]) for x in points]
    bound = 1.05 * np.fmin.reduce(misfits)
    return [x for x, misfit in zip(points, misfits, strict=True) if not misfit > bound]


def extravagance(problem: Projected, x: Vector) -> float:
    """How far the parameters are from 1. Where only a·b matters, 2·1 is a better answer than 2e-90·1e90."""
    parameters = np.abs(problem.solve(x)[0])
    return float(np.square(np.log(parameters[parameters > 0])).sum())


def _phases(problem: Projected, x: Vector) -> list[int]:
    """The parameters in which a whole turn changes nothing, though one radian does."""
    if not (candidates := np.flatnonzero(problem.fit.curve.in_angles[problem.searched]).tolist()):
        return []
    between, parameters = _between_rows(problem.fit), problem.solve(x)[0]

    def change(j: int, angle: float) -> float:
        turned = parameters.copy()
        turned[problem.searched[j]] += angle
        return norm(between.residuals(turned) - between.residuals(parameters))

    return [j for j in candidates if max(change(j, 2 * pi), change(j, -2 * pi)) < 0.1 * change(j, 1.0)]


def unwound(problem: Projected, x: Vector) -> Vector:
    """The same curve with its phases between −π and π."""
    phases = _phases(problem, x)
    turned = np.array([remainder(value, 2 * pi) if j in phases else value for j, value in enumerate(x)])
    return np.where(problem.region.project(turned) == turned, turned, x)


def natural(problem: Projected, x: Vector) -> Vector:
    """The same curve with as few negative parameters as possible, phases apart."""
    residuals, axes, phases = problem.residuals(x), np.eye(problem.n), _phases(problem, x)
    tolerance = 1e-9 * norm(problem.fit.observed / problem.fit.sigma)

    def is_same(other: Vector) -> bool:
        return norm(problem.residuals(other) - residuals) <= tolerance

    def negatives(point: Vector) -> tuple[int, int]:
        linear = problem.solve(point)[0][problem.linear]
        return int((np.delete(point, phases) < 0).sum()), int((linear < 0).sum())

    def images(point: Vector) -> Iterator[Vector]:
        yield from (point + pi * axes[j] for j in phases)
        subsets = (subset for size in (1, 2, 3) for subset in combinations(range(problem.n), size))
        yield from (point * (1 - 2 * axes[list(subset)].sum(axis=0)) for subset in islice(subsets, MOST_FLIPS))

    while (best := min([x, *filter(is_same, images(x))], key=negatives)) is not x:
        x = best
    return unwound(problem, x)
