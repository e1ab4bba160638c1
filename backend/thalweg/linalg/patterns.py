"""Where a sparse symmetric matrix has entries, and all that can be worked out once for every matrix that has them."""

from functools import cached_property, lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpttrf
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from thalweg.arrays import Vector
from thalweg.linalg.elimination import Elimination, SparseLDL, elimination_work
from thalweg.linalg.factors import BandCholesky, Diagonal, Factor, Indices, Reordered, Tridiagonal

NARROW_BAND = 32  # Up to this width LAPACK's band Cholesky is as fast as a sparse one, and needs no analysis.
# Work is counted in multiplications, of which a sparse factor does about a billion a second.
QUICK_WORK, BEARABLE_WORK = 1e8, 2e10


class Band(NamedTuple):
    """Which entries go where in LAPACK's lower band, once the variables are put in `order`."""

    width: int
    sources: Indices
    places: Indices
    order: Indices | None

    def factor(self, entries: Vector, n: int) -> Factor | None:
        flat = np.zeros((self.width + 1) * n)
        flat[self.places] = entries[self.sources]
        band = flat.reshape((self.width + 1, n), order="F")
        if self.width == 1:
            pivots, multipliers, failed = dpttrf(band[0], band[1, :-1])
        else:
            band, failed = dpbtrf(band, lower=1, overwrite_ab=1)
        if failed:
            return None
        factor = Tridiagonal(pivots, multipliers) if self.width == 1 else BandCholesky(band)
        return factor if self.order is None else Reordered(factor, self.order)


class Pattern:
    """Both triangles by rows, sorted, with the whole diagonal."""

    def __init__(self, starts: Indices, columns: Indices) -> None:
        self.n, self.starts, self.columns = starts.size - 1, starts, columns
        self.rows = np.repeat(np.arange(self.n, dtype=columns.dtype), np.diff(starts))
        self.diagonal = np.flatnonzero(self.rows == columns)
        self.width = int((self.rows - columns).max(initial=0))

    @classmethod
    def holding(cls, n: int, rows: Indices, columns: Indices) -> tuple["Pattern", Indices]:
        """The least pattern with these entries, which must lie symmetrically, and the place of each in it."""
        wanted = np.concatenate([rows.astype(np.int64) * n + columns, np.arange(n) * (n + 1)])
        order = wanted.argsort(kind="stable")  # Quick on the sorted runs that entries come in.
        is_new = np.diff(ranked := wanted[order], prepend=-1) > 0
        keys, places = ranked[is_new], np.empty_like(order)
        places[order] = is_new.cumsum() - 1
        starts = keys.searchsorted(np.arange(n + 1) * n)
        return cls(starts.astype(np.int32), (keys % n).astype(np.int32)), places[: rows.size]

    def matrix(self, entries: Vector) -> csr_array:
        return csr_array((entries, self.columns, self.starts), shape=(self.n, self.n))

    def definite_factor(self, entries: Vector) -> Factor | None:
        if not entries[self.diagonal].min() > 0:
            return None
        if self.width and self.band:
            return self.band.factor(entries, self.n)
        factor = self.factor(entries)
        return factor if factor.is_definite else None

    def factor(self, entries: Vector) -> Factor:
        if not self.width:
            return Diagonal(entries)
        return (self.band and self.definite_factor(entries)) or SparseLDL(self, entries)

    @cached_property
    def lower(self) -> Indices:
        return np.flatnonzero(self.columns <= self.rows)

    @cached_property
    def band(self) -> Band | None:
        """A narrow one, if there is one as the variables stand or in Cuthill and McKee's order, as for a ring."""
        rows, columns, order = self.rows, self.columns, None
        if self.width > NARROW_BAND:
            if np.diff(self.starts).max() > 2 * NARROW_BAND + 1:
                return None
            order = reverse_cuthill_mckee(self.matrix(np.ones(columns.size)), symmetric_mode=True)
            rank = np.empty_like(order)
            rank[order] = np.arange(self.n)
            rows, columns = rank[rows], rank[columns]
        if (width := int((rows - columns).max())) > NARROW_BAND:
            return None
        sources = np.flatnonzero(columns <= rows)
        return Band(width, sources, rows[sources] + columns[sources].astype(np.intp) * width, order)

    @cached_property
    def elimination(self) -> Elimination:
        return Elimination(self)

    @cached_property
    def work(self) -> float:
        """Of one factor. If even a bound from the rows' spans is small, that is near enough."""
        if self.band:
            return self.n * (self.band.width + 1) ** 2 / 2
        # A column of the factor has an entry in each later row that reaches back to it, at most.
        heights = np.bincount(self.columns[self.starts[:-1]], minlength=self.n).cumsum() - np.arange(self.n)
        bound = float(np.square(heights, dtype=float).sum()) / 2
        return bound if bound <= QUICK_WORK else elimination_work(self)

    @property
    def is_worth_factoring(self) -> bool:
        """Against the √n products that a Krylov solve may take. A plane's grid is worth it; a solid's is not."""
        return self.band is not None or self.work <= max(QUICK_WORK, 3 * sqrt(self.n) * self.columns.size)


def shared_pattern(n: int, rows: Indices, columns: Indices) -> tuple[Pattern, Indices]:
    """`Pattern.holding`, but the same pattern, with its analysis, for the same entries."""
    return _remembered(n, rows.astype(np.int32).tobytes(), columns.astype(np.int32).tobytes())


@lru_cache(maxsize=6)  # A Lagrangian's Hessian, its parts and its KKT matrix.
def _remembered(n: int, rows: bytes, columns: bytes) -> tuple[Pattern, Indices]:
    return Pattern.holding(n, np.frombuffer(rows, np.int32), np.frombuffer(columns, np.int32))
