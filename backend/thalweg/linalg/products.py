"""Curvature that is known by its products with vectors."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from operator import add

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.factors import Diagonal, Factor
from thalweg.linalg.iterative import IterativeFactor, estimate_diagonal
from thalweg.linalg.krylov import Product
from thalweg.linalg.operators import Curvature, Shift, Sparse, diagonal_matrix, diagonal_sizes


@dataclass(eq=False)
class Products(Curvature):
    """Whatever else is known of the matrix is found only when asked for."""

    n: int
    product: Product
    find_diagonal: Callable[[], Vector] | None = None
    _: KW_ONLY
    # A matrix close to this one, and quick to factor. It is handed the product, so that those it takes are counted.
    find_near: Callable[[Product], Curvature | None] = lambda _: None
    find_exact: Callable[[], Curvature | None] = lambda: None
    is_exact = False

    @classmethod
    def made(cls, make: Callable[..., Curvature], product: Product, n: int, *parts: Curvature) -> "Products":
        """make(*parts), which has this product."""

        def find_exact() -> Curvature | None:
            exact = [part.exact() for part in parts]
            return make(*exact) if all(exact) else None

        def find_near(_: Product) -> Curvature:
            return make(*(part.near if isinstance(part, Products) else part for part in parts))

        return cls(n, product, find_near=find_near, find_exact=find_exact)

    def __matmul__(self, v: Vector) -> Vector:
        return self.product(v)

    def __neg__(self) -> "Products":
        return self.made(lambda inner: -inner, lambda v: -self.product(v), self.n, self)

    def __add__(self, other: Curvature) -> "Products":
        return self.made(add, lambda v: self @ v + other @ v, self.n, self, other)

    def bordered(self, rows: Matrix | csr_array) -> "Products":
        def product(v: Vector) -> Vector:
            return np.concatenate([self @ v[: self.n] + v[self.n :] @ rows, rows @ v[: self.n]])

        return self.made(lambda inner: inner.bordered(rows), product, self.n + rows.shape[0], self)

    def diagonal(self) -> Vector:
        return self.near.diagonal()

    def factor(self, shift: Shift = 0.0) -> Factor:
        return IterativeFactor(lambda v: self.product(v) + shift * v, self.preconditioner(shift))

    def definite_factor(self, shift: Shift = 0.0) -> Factor | None:
        factor = self.factor(shift)
        return factor if factor.is_definite else None

    def preconditioner(self, shift: Shift = 0.0) -> Factor:
        if isinstance(self.near, Sparse) and not self.near.pattern.width:
            return Diagonal(diagonal_sizes(self.diagonal() + shift))
        return self.near.preconditioner(shift)

    def scaled(self, scale: Vector) -> "Products":
        return self.made(lambda inner: inner.scaled(scale), lambda v: scale * self.product(scale * v), self.n, self)

    def largest_entry(self) -> float:
        return self.near.largest_entry()

    def watched(self, notice: Callable[[], None]) -> "Products":
        def product(v: Vector) -> Vector:
            notice()
            return self.product(v)

        return replace(self, product=product)

    def exact(self) -> Curvature | None:
        return self.find_exact()

    @cached_property
    def known_near(self) -> Curvature | None:
        return self.find_near(self.product)

    @cached_property
    def near(self) -> Curvature:
        if self.known_near:
            return self.known_near
        return diagonal_matrix(self.find_diagonal() if self.find_diagonal else estimate_diagonal(self.product, self.n))

    @cached_property
    def matrix(self) -> Matrix:
        columns = np.array([self.product(axis) for axis in np.eye(self.n)])
        return (columns + columns.T) / 2
