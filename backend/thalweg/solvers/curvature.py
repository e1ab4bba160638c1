"""The Hessian at one point, as the verdict needs it: factored for small n, and by Lanczos for large n."""

from functools import cached_property, partial
from itertools import islice

import numpy as np
from scipy.linalg.lapack import dsyevd

from thalweg.arrays import Vector, norm
from thalweg.solvers import krylov
from thalweg.solvers.objective import Halt, Objective, Point

DENSE_UP_TO = 300
LANCZOS_STEPS = 200
MOST_SUSPECTS = 6


def undefined() -> Halt:
    return Halt("stalled", "The Hessian is undefined here.")


class DenseCurvature:
    """Variables are scaled to unit curvature first, so that their units decide nothing."""

    def __init__(self, objective: Objective, point: Point) -> None:
        self.point = point
        self._hessian = objective.hessian(point.x)
        if not np.isfinite(self._hessian).all():
            raise undefined()
        sizes = np.abs(self._hessian)
        diagonal = np.sqrt(sizes.diagonal())
        # A diagonal entry far below its row, as at a saddle, would blow that row up.
        coupled = (sizes / np.maximum(np.maximum.outer(diagonal, diagonal), np.sqrt(sizes) + 1e-300)).max(axis=1)
        self.scale: Vector = np.where(coupled > 1e-150, np.maximum(diagonal, coupled), 1.0)
        self._values, self._vectors, _ = dsyevd(self._hessian / self.scale / self.scale[:, None])
        noise = 1e-13 if objective.exact_derivatives else 1e-7
        self._floor = noise * float(np.abs(self._values).max())

    def newton_step(self) -> Vector:
        """To the model's stationary point, with no move along directions of no curvature."""
        curved = np.abs(self._values) > self._floor
        vectors = self._vectors[:, curved]
        step: Vector = -vectors.dot((self.point.gradient / self.scale).dot(vectors) / self._values[curved])
        return step / self.scale

    def softness(self, first: "Curvature") -> float:
        """The least curvature, in the scale of an earlier point."""
        return float(np.abs(self._values).min() * np.min(self.scale / first.scale) ** 2)

    def suspects(self) -> list[Vector]:
        """Directions without clearly positive curvature, the most negative first, and their sum."""
        found = list(self._vectors[:, self._values <= self._floor].T[:MOST_SUSPECTS] / self.scale)
        return found + [np.sum(found, axis=0)] * (len(found) > 1)

    def is_concave(self) -> bool:
        return bool(self._values[-1] < -self._floor)

    def extremes(self) -> tuple[float, float]:
        values = np.linalg.eigvalsh(self._hessian)
        if self._values[0] > self._floor:
            # The inverse's largest eigenvalue keeps its digits where a direct least one would lose them all.
            root = self._vectors / np.sqrt(self._values) / self.scale[:, None]
            if np.isfinite(root).all():
                values[0] = np.linalg.norm(root, 2) ** -2
        return float(values[0]), float(values[-1])


class LanczosCurvature:
    """Estimates from products with H. They lie inside the true spectrum, and approach its ends quickly."""

    def __init__(self, objective: Objective, point: Point) -> None:
        self.point = point
        self.scale: Vector = np.ones(1)
        self._product = partial(objective.hessian_product, point.x)
        self._space = krylov.Lanczos(self._product, np.random.default_rng(0).standard_normal(objective.n))

    @cached_property
    def _ritz(self) -> tuple[Vector, Vector]:
        for count, (_, _, beta) in enumerate(islice(self._space, LANCZOS_STEPS), 1):
            if not count % 5:
                values, lowest = self._space.ritz()
                if abs(beta * lowest[-1]) <= 1e-2 * abs(values[0]):
                    break
        if not self._space.diagonal:
            raise undefined()
        return self._space.ritz()

    def newton_step(self) -> Vector:
        g = self.point.gradient
        return (
            krylov.solve("minres", krylov.Lanczos(self._product, -g), 1e-6 * norm(g), LANCZOS_STEPS)[0]
            if g.any()
            else g
        )

    def softness(self, first: "Curvature") -> float:
        return float(np.abs(self._ritz[0]).min())

    def suspects(self) -> list[Vector]:
        values, lowest = self._ritz
        return [] if values[0] > 1e-13 * np.abs(values).max() else [self._space.combine(lowest)]

    def is_concave(self) -> bool:
        return bool(self._ritz[0][-1] < 0)

    def extremes(self) -> tuple[float, float]:
        return float(self._ritz[0][0]), float(self._ritz[0][-1])


Curvature = DenseCurvature | LanczosCurvature


def curvature_at(objective: Objective, point: Point) -> Curvature:
    return (DenseCurvature if objective.n <= DENSE_UP_TO else LanczosCurvature)(objective, point)
