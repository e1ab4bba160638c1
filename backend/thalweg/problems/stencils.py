"""A sparse Hessian from a few products, where it lies on a few diagonals apart from a few full rows and columns.

Most formulas with sums over neighbours are like that. Guessing the diagonals takes a tenth of the time that deriving
the pattern does, and one more product checks the guess each time it is used.
"""

from collections.abc import Mapping
from itertools import count

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.factors import Indices
from thalweg.linalg.forms import LONG_ROW
from thalweg.linalg.krylov import Product
from thalweg.linalg.operators import Sparse
from thalweg.linalg.patterns import NARROW_BAND, Pattern

MOST_DIAGONALS = 65  # Each costs a product or more, and CasADi's own colouring may need far fewer.
AGREEMENT = 1e-13  # Of a row's terms in the check: some hundreds of roundings.
SLACK = 1e-4  # The like for products by differences, whose error a row with no curvature has too.


def sampled_columns(product: Product, n: int) -> dict[int, Indices]:
    """The rows of some columns' entries. A NaN spreads to every one of them, whether it is zero or not."""
    return {j: np.flatnonzero(np.isnan(product(_axis(n, j, np.nan)))) for j in _samples(n)}


def rough_matrix(product: Product, n: int) -> Sparse | None:
    """From products that may be differences of a user's gradient, which must never be handed a NaN."""
    columns = {j: np.flatnonzero(product(_axis(n, j))) for j in _samples(n)}
    stencil = Stencil.guess(columns, n, np.zeros(0, dtype=int), product, SLACK)
    return stencil.matrix(product) if stencil else None


def _samples(n: int) -> list[int]:
    inner = int(0.382 * n)  # Unlikely to lie on the edge of a grid.
    return sorted({0, inner, inner + 1, inner + 2, n - inner, n - 1})


def _axis(n: int, j: int, length: float = 1.0) -> Vector:
    axis = np.zeros(n)
    axis[j] = length
    return axis


class Stencil:
    """Columns of one colour share no row outside the hubs, so one product with their sum gives all their entries."""

    def __init__(self, n: int, offsets: Indices, hubs: Indices, slack: float) -> None:
        self._n, self._hubs, self._slack = n, hubs, slack
        self._period = next(p for p in count(offsets.size) if np.unique(offsets % p).size == offsets.size)
        columns: Indices = np.arange(n, dtype=np.int32)[:, None] + offsets.astype(np.int32)
        present = (columns >= 0) & (columns < n)
        self.pattern = Pattern(np.append(0, present.sum(axis=1).cumsum()).astype(np.int32), columns[present])
        if hubs.size:
            full, hub = np.tile(np.arange(n), hubs.size), np.repeat(hubs, n)
            rows, columns = self.pattern.rows, self.pattern.columns
            self.pattern, _ = Pattern.holding(
                n, np.concatenate([rows, full, hub]), np.concatenate([columns, hub, full])
            )
        self._sources = self._locate()
        self._probe = np.random.default_rng(0).uniform(1, 2, n)

    @classmethod
    def guess(
        cls, columns: Mapping[int, Indices], n: int, hubs: Indices, generic: Product, slack: float = 0.0
    ) -> "Stencil | None":
        """From sampled columns and known hubs. `generic` multiplies at a point where no entry vanishes by chance."""
        seen, counts = np.unique(np.concatenate(list(columns.values())), return_counts=True)
        long = np.array([j for j, rows in columns.items() if rows.size > LONG_ROW], dtype=int)
        if 2 * long.size > len(columns):
            return None
        hubs = np.union1d(hubs, np.append(long, seen[counts >= len(columns) - 1]))
        moves = [np.setdiff1d(rows, hubs) - j for j, rows in columns.items() if j not in hubs]
        offsets = np.unique(np.abs(np.concatenate([[0], *moves])))
        if 2 * offsets.size - 1 + hubs.size > MOST_DIAGONALS:
            return None
        stencil = cls(n, np.union1d(-offsets, offsets), hubs, slack)
        if offsets[-1] > NARROW_BAND:
            if not (matrix := stencil.matrix(generic)):
                return None
            stencil._trim(matrix.entries)
        return stencil

    def matrix(self, product: Product) -> Sparse | None:
        """None if the guess is shown to be wrong."""
        matrix = Sparse(self.pattern, self._compressed(product).ravel()[self._sources])
        error = np.abs(matrix @ self._probe - product(self._probe))
        error[self._hubs] = 0.0  # No guess went into their rows.
        if (error <= AGREEMENT * np.abs(matrix.diagonal())).all():  # The usual case, and quicker to see.
            return matrix
        terms = self.pattern.matrix(np.abs(matrix.entries)) @ self._probe
        allowed = AGREEMENT * terms + (self._slack and self._slack * (terms + terms.mean()))
        return None if (error > allowed).any() else matrix

    def _compressed(self, product: Product) -> Matrix:
        compressed = np.empty((self._period + self._hubs.size, self._n))
        for colour in range(self._period):
            seed = np.zeros(self._n)
            seed[colour :: self._period], seed[self._hubs] = 1.0, 0.0
            compressed[colour] = product(seed)
        for colour, hub in enumerate(self._hubs, self._period):
            compressed[colour] = product(_axis(self._n, hub))
        return compressed

    def _locate(self) -> Indices:
        """Each entry's place among the products. A hub's row is read from its column."""
        colours = np.arange(self._n) % self._period
        colours[self._hubs] = self._period + np.arange(self._hubs.size)
        rows, columns = self.pattern.rows, self.pattern.columns
        if self._hubs.size:
            mirrored = colours[rows] >= self._period
            rows, columns = np.where(mirrored, columns, rows), np.where(mirrored, rows, columns)
        sources: Indices = colours[columns] * self._n + rows
        return sources

    def _trim(self, generic: Vector) -> None:
        """A grid's diagonals have gaps where its rows end. Without the gaps it would be a tube, which fills in more."""
        present = self.pattern.matrix(generic != 0)
        kept = present.data | present.T.tocsr().data
        kept[self.pattern.diagonal] = True
        starts = np.append(0, kept.cumsum())[self.pattern.starts].astype(np.int32)
        self.pattern, self._sources = Pattern(starts, self.pattern.columns[kept]), self._sources[kept]
