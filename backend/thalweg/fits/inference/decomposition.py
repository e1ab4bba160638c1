"""(JᵀJ)⁺ in factored form, for a J whose groups of rows share some columns and have others to themselves.

Each group is reduced alone, and only what is left of the shared columns is pooled, so the cost is linear in the groups.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from typing import TypeAlias

import numpy as np
from scipy.linalg.lapack import dgeqrf
from scipy.sparse import coo_array, csr_array

from thalweg.arrays import EPSILON, Matrix, Vector
from thalweg.fits.curve import Mask
from thalweg.fits.data import Indices

AnyMatrix: TypeAlias = Matrix | csr_array
DENSE_UP_TO = 300


@dataclass(frozen=True)
class Decomposition:
    """Of J with its columns scaled to length 1, which makes the rank independent of the parameters' units."""

    norms: Vector  # Of J's columns.
    factor: AnyMatrix  # Times its transpose, the scaled (JᵀJ)⁺.
    null_space: AnyMatrix  # A direction that changes no residual in each column that is not 0.
    rank: int


def triangle(rows: Matrix) -> Matrix:
    """A square matrix with the same Gram matrix."""
    square = np.zeros((rows.shape[1],) * 2)
    square[: len(rows)] = np.triu(dgeqrf(rows)[0][: rows.shape[1]])
    return square


def decompose(blocks: Sequence[Matrix], index: Indices, shared: Mask) -> Decomposition:
    """Each block holds one group's rows, in the columns that its row of `index` names."""
    order, own, n = np.argsort(shared, kind="stable"), int((~shared).sum()), index.max() + 1
    index, triangles = (
        index[:, order],
        np.array([triangle(block[:, order] if shared.any() else block) for block in blocks]),
    )
    norms = np.zeros(n)
    np.hypot.at(norms, index, np.hypot.reduce(triangles, axis=1))
    triangles /= np.where(norms > 0, norms, 1.0)[index][:, None, :]
    noise = EPSILON * max(100.0, 4 * sqrt(sum(map(len, blocks)))) * sqrt(shared.size)

    u, inverse, null, kept = _inverted(triangles[:, :own, :own], noise)
    crossing = u.mT @ triangles[:, :own, own:]
    left = np.concatenate([crossing * ~kept[:, :, None], triangles[:, own:, own:]], axis=1)
    _, common, common_null, common_kept = _inverted(left.reshape(len(blocks) * shared.size, shared.size - own), noise)
    following = -inverse @ crossing  # How each group's own parameters make up for a change in the shared ones.

    def assembled(alone: Matrix, together: Matrix) -> AnyMatrix:
        mine, ours = index[:, :own], index[:1, own:]
        pieces = (alone, mine, mine), (following @ together, mine, ours), (together[None], ours, ours)
        triplets = (
            np.broadcast_arrays(piece, rows[:, :, None], columns[:, None, :]) for piece, rows, columns in pieces
        )
        entries, i, j = (np.concatenate([part.ravel() for part in parts]) for parts in zip(*triplets, strict=True))
        if n > DENSE_UP_TO:
            return csr_array(coo_array((entries, (i, j)), shape=(n, n)))
        return np.bincount(i * n + j, entries, n * n).reshape(n, n).astype(float)

    rank = int(kept.sum() + common_kept.sum())
    return Decomposition(norms, assembled(inverse, common), assembled(null, common_null), rank)


def _inverted(matrices: Matrix, noise: float) -> tuple[Matrix, Matrix, Matrix, Mask]:
    """Of each matrix USVᵀ: U, VS⁺, the columns of V that S⁺ drops, and which it keeps."""
    u, singular, vt = np.linalg.svd(matrices, full_matrices=False)
    kept = singular > noise
    # Rounding tilts the null space by about noise/gap, which must not pass for a share in it.
    gap = np.where(kept, singular, np.inf).min(axis=-1, initial=np.inf)
    is_share = np.abs(vt.mT) > np.clip(noise / gap, 1e-8, 1e-3)[..., None, None]
    inverse = vt.mT / np.where(kept, singular, np.inf)[..., None, :]
    return u, inverse, vt.mT * (is_share & ~kept[..., None, :]), kept


def dense(matrix: AnyMatrix) -> Matrix:
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())


def row_norms(matrix: AnyMatrix) -> Vector:
    """Safe from overflow: an amplitude's error may be 1e-160."""
    if isinstance(matrix, np.ndarray):
        lengths: Vector = np.hypot.reduce(matrix, axis=1, initial=0.0)
        return lengths
    lengths = np.zeros(matrix.shape[0])
    np.hypot.at(lengths, np.repeat(np.arange(lengths.size), np.diff(matrix.indptr)), matrix.data)
    return lengths
