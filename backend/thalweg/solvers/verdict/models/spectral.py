"""The model of a small problem, from all the Hessian's eigenvectors."""

from functools import cached_property

import numpy as np
from scipy.linalg import qr
from scipy.linalg.lapack import dsyevd
from scipy.sparse import csr_array

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.linalg.operators import Curvature
from thalweg.solvers.point import Point
from thalweg.solvers.verdict.models.base import Axis, Model, Tangents

# Of the greatest curvature: less than this is rounding, in an exact Hessian and in one from differences.
EXACT_NOISE, DIFFERENCE_NOISE = 1e-13, 1e-7
MOST_AXES = 6  # Each costs two gradients or more, and a stiff axis seldom misleads.


class SpectralModel(Model):
    def __init__(self, point: Point, size: Vector, hessian: Curvature, tangents: Tangents | None, exact: bool) -> None:
        super().__init__(point, size, hessian, tangents)
        self._noise, self._matrix = EXACT_NOISE if exact else DIFFERENCE_NOISE, hessian.dense()
        entries = np.abs(self._matrix) * size * size[:, None]
        diagonal = np.sqrt(entries.diagonal())
        # A diagonal entry far below its row, as at a saddle, would blow that row up.
        coupled = (entries / np.maximum(np.maximum.outer(diagonal, diagonal), np.sqrt(entries) + 1e-300)).max(axis=1)
        self.scale = np.where(coupled > 1e-150, np.maximum(diagonal, coupled), 0.0) / size
        if not exact:  # Differences lose the coupling of a variable that matters so little beside the others.
            is_seen = self.scale * size > EPSILON**0.75 * (self.scale * size).max()
            self.scale, self._matrix = self.scale * is_seen, self._matrix * is_seen * is_seen[:, None]
        self.bends, self.rays = self._decomposed(self._floored(self.scale))
        self._inverse_bends = _inverted(self.bends)

    def _decomposed(self, scale: Vector) -> tuple[Vector, Matrix]:
        """Bends and, as rows, their rays."""
        scaled = self._matrix / scale / scale[:, None]
        if self.tangents is None:
            bends, vectors, _ = dsyevd(scaled)
            greatest = max(-bends[0], bends[-1])
        else:
            basis = _basis(self.tangents, scale)
            bends, vectors = np.linalg.eigh(basis.T @ scaled @ basis)
            vectors, greatest = basis @ vectors, max(np.abs(scaled).max(), 1.0 * bool(self.tangents.force))
        return bends * (np.abs(bends) > self._noise * greatest), vectors.T / scale

    def step_for(self, gradient: Vector) -> Vector:
        step: Vector = -(self.rays.dot(gradient) * self._inverse_bends).dot(self.rays)
        return step

    def height(self, gradient: Vector) -> float:
        return norm(self.rays.dot(gradient) * np.sqrt(np.abs(self._inverse_bends)))

    def _damped(self, damping: float) -> Vector:
        bends, rays = self._decomposed(self._floored(self.scale, damping))
        damped = bends + np.sign(bends) * np.square(np.sqrt(damping) * rays / self.size).sum(axis=1)
        step: Vector = -(rays.dot(self.point.gradient) * _inverted(damped)).dot(rays)
        return step

    def to_floor(self, axes: list[Axis]) -> Matrix | None:
        # In sizes, and not in scaled variables, a step across the valley does not run far along it.
        bends, rays = self._decomposed(1 / self.size)
        along = np.array([axis.ray / self.size / norm(axis.ray / self.size) for axis in axes])
        overlaps = np.square((rays / self.size).dot(along.T)).sum(axis=1)
        bends[overlaps.argsort()[-len(axes) :]] = 0.0
        across = bends > 0
        return -(rays[across].T / bends[across]).dot(rays[across]) if across.any() else None

    @cached_property
    def _axes(self) -> list[Axis]:
        softness = np.sign(self.bends) * np.sqrt(np.abs(self.bends)) / np.abs(self.rays / self.size).max(axis=1)
        return [Axis(self.rays[i], float(self.bends[i])) for i in softness.argsort()]

    @property
    def softest(self) -> list[Axis]:
        return self._axes[:MOST_AXES]

    @property
    def stiffer(self) -> list[Axis]:
        return self._axes[MOST_AXES:]

    def curves_upward(self) -> bool:
        return bool((self.bends > 0).any())

    def extremes(self) -> tuple[float, float] | None:
        if not self.bends.size:
            return None
        matrix = self._matrix
        if self.tangents:
            basis = _basis(self.tangents, np.ones_like(self.size))
            matrix = basis.T @ matrix @ basis
        values = np.linalg.eigvalsh(matrix)
        # The inverse's largest eigenvalue keeps its digits where a direct least one would lose them all.
        is_spread = self.bends[0] > 0 and values[0] < 1e-6 * values[-1]
        if is_spread and np.isfinite(root := self.rays.T / np.sqrt(self.bends)).all():
            values[0] = np.linalg.norm(root, 2) ** -2
        return float(values[0]), float(values[-1])


def _inverted(bends: Vector) -> Vector:
    """No move is made along a direction of no curvature."""
    return 1 / np.where(bends, bends, np.inf)


def _basis(tangents: Tangents, scale: Vector) -> Matrix:
    """Orthonormal columns that span the tangents, in scaled variables. The normals are independent."""
    free = np.flatnonzero(tangents.free)
    normals = tangents.normals.toarray() if isinstance(tangents.normals, csr_array) else tangents.normals
    basis = np.zeros((scale.size, free.size - len(normals)))
    if basis.size:
        columns = (normals / scale).T[free]
        # Householder's reflections keep the digits of small rows if the large ones come first.
        order = np.argsort(-np.abs(columns).max(axis=1, initial=0.0))
        basis[free[order]] = (
            qr(columns[order], pivoting=True)[0][:, len(normals) :] if len(normals) else np.eye(free.size)
        )
    return basis
