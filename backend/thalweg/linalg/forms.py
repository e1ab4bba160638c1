"""The choice among a dense matrix, a sparse one and products alone."""

from thalweg.linalg.operators import DENSE_UP_TO, FULL, Curvature, Dense, Sparse
from thalweg.linalg.patterns import BEARABLE_WORK
from thalweg.linalg.products import Products

DENSE_IF_FULL_UP_TO = 300  # Above this order a few Krylov solves usually cost less than forming a full matrix.
LONG_ROW = 200  # Finding a matrix with longer rows takes more products than solving with it does.


def form_for(n: int, entries: float) -> type[Curvature]:
    """How to hold a matrix of order n with so many entries: infinitely many, if nobody knows where they are."""
    if n > DENSE_UP_TO and entries <= min(FULL * n, LONG_ROW) * n:
        return Sparse
    return Dense if n <= DENSE_IF_FULL_UP_TO else Products


def for_solving(matrix: Curvature) -> Curvature:
    """The matrix, or its products alone if its factor would fill in."""
    if not isinstance(matrix, Sparse) or matrix.pattern.is_worth_factoring:
        return matrix
    exact = matrix if matrix.pattern.work <= BEARABLE_WORK else None
    return Products(matrix.n, matrix.__matmul__, matrix.diagonal, find_exact=lambda: exact)


def quick_to_factor(matrix: Curvature | None) -> Curvature | None:
    """The matrix, or its diagonal if its factor would fill in."""
    near = matrix and for_solving(matrix)
    return near.near if isinstance(near, Products) else near
