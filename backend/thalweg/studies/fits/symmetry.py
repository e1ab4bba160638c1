"""Among parameters that fit equally well, those a person would write down."""

from collections.abc import Iterator
from itertools import combinations, islice
from math import pi, remainder

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.studies.fits.projection import Projected

MOST_FLIPS = 100


def smoothest(problem: Projected, points: list[Vector], random: np.random.Generator) -> Vector:
    """The first whose curve stays near the data between the rows too, as an aliased frequency's does not."""
    rows = problem.fit.rows[np.argsort(problem.fit.rows[:, 0])]
    if len(points) == 1 or len(rows) == 1:
        return points[0]
    between = problem.fit.on(rows[:-1] + random.random((len(rows) - 1, 1)) * np.diff(rows, axis=0))
    misfits = np.nan_to_num([between.value(problem.solve(x)[0]) for x in points], nan=np.inf)
    return points[int(np.argmax(misfits <= 1.05 * misfits.min()))]


def natural(problem: Projected, x: Vector) -> Vector:
    """The same curve with as few negative parameters as possible, and with phases between −π and π."""
    residuals = problem.residuals(x)
    tolerance = 1e-9 * norm(problem.fit.observed / problem.fit.sigma)
    axes = np.eye(problem.n)

    def is_same(other: Vector) -> bool:
        return norm(problem.residuals(other) - residuals) <= tolerance

    def is_phase(j: int) -> bool:
        return is_same(x + 2 * pi * axes[j]) and not is_same(x + axes[j])

    def negatives(point: Vector) -> tuple[int, int]:
        linear = problem.solve(point)[0][problem.linear]
        return int((np.delete(point, phases) < 0).sum()), int((linear < 0).sum())

    def images(point: Vector) -> Iterator[Vector]:
        yield from (point + pi * axes[j] for j in phases)
        subsets = (subset for size in (1, 2, 3) for subset in combinations(range(problem.n), size))
        yield from (point * (1 - 2 * axes[list(subset)].sum(axis=0)) for subset in islice(subsets, MOST_FLIPS))

    phases = [j for j in range(problem.n) if is_phase(j)]
    while (best := min([x, *filter(is_same, images(x))], key=negatives)) is not x:
        x = best
    wrapped = np.array([remainder(value, 2 * pi) if j in phases else value for j, value in enumerate(x)])
    return wrapped if is_same(wrapped) else x
