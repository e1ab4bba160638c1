"""What constrained methods do to a Jacobian, dense or sparse. A sparse one keeps its pattern."""

from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.operators import Curvature, Dense, symmetric
from thalweg.linalg.products import Products

Rows: TypeAlias = Matrix | csr_array
MOST_GRAM_ENTRIES = 5_000_000  # One long row fills JᵀJ, which is then better left unformed.


def dense(rows: Rows) -> Matrix:
    return rows.toarray() if isinstance(rows, csr_array) else rows


def rescaled(rows: Rows, left: Vector, right: Vector | None = None) -> Rows:
    """diag(left)·J·diag(right)."""
    if not isinstance(rows, csr_array):
        return left[:, None] * (rows if right is None else rows * right)
    entries = rows.data * np.repeat(left, np.diff(rows.indptr))
    return csr_array(
        (entries if right is None else entries * right[rows.indices], rows.indices, rows.indptr), rows.shape
    )


def row_sizes(rows: Rows) -> Vector:
    """The largest magnitude in each row."""
    sizes: Vector = abs(rows).max(axis=1).toarray().ravel() if isinstance(rows, csr_array) else np.abs(rows).max(axis=1)
    return sizes


def gram(rows: Rows, weights: Vector) -> Curvature:
    """Jᵀ·diag(weights)·J."""
    if not isinstance(rows, csr_array):
        return Dense(rows.T @ (weights[:, None] * rows))
    if np.square(np.diff(rows.indptr), dtype=float).sum() <= MOST_GRAM_ENTRIES:
        return symmetric(rows.T @ rescaled(rows, weights))
    return Products(rows.shape[1], lambda v: (weights * (rows @ v)) @ rows, lambda: weights @ rows.power(2))
