"""Runs a function of one row of data over many rows, in time and memory that grow linearly with them."""

from collections.abc import Iterator

import casadi as ca
import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.problems.formula.graph import as_column
from thalweg.problems.formula.ufuncs import on_columns
from thalweg.problems.kernels import Kernel

BLOCK_VALUES = 2**16  # A block's intermediate values should stay in the processor's cache.
SHORTEST_BLOCK = 64


def vectorised(function: ca.Function, length: int) -> ca.Function:
    """The same instructions on whole columns. `Function.map` would pay its overhead for every row."""
    parameters, columns = ca.MX.sym("x", function.nnz_in(0)), ca.MX.sym("rows", length, function.nnz_in(1))
    outputs = on_columns(function, [*(parameters[j] for j in range(parameters.numel())), *ca.horzsplit(columns)])
    return ca.Function("block", [parameters, columns], [ca.horzcat(*(as_column(each, length) for each in outputs))])


class RowKernel:
    """A function from parameters and one row to a vector, bound to its rows."""

    def __init__(self, function: ca.Function, rows: Matrix) -> None:
        self._columns, self._width = rows.T, function.nnz_out(0)
        self._length = min(len(rows), max(SHORTEST_BLOCK, BLOCK_VALUES // (function.sz_w() + self._width)))
        lengths = {self._length, len(rows) % self._length} - {0}
        self._kernels = {length: Kernel(vectorised(function, length)) for length in lengths}

    def _blocks(self, x: Vector) -> Iterator[tuple[slice, Matrix]]:
        for start in range(0, self._columns.shape[1], self._length):
            columns = self._columns[:, (part := slice(start, start + self._length))]
            kernel = self._kernels[columns.shape[1]]
            kernel.parts[1][1].reshape(columns.shape)[:] = columns
            yield part, kernel(x)[0].reshape(self._width, -1)

    def __call__(self, x: Vector) -> Matrix:
        """Each entry of the function's vector, for every row of data."""
        values = np.empty((self._width, self._columns.shape[1]))
        for part, block in self._blocks(x):
            values[:, part] = block
        return values

    def total(self, x: Vector) -> Vector:
        """The sum of the function's vectors over the rows."""
        return sum((block.sum(axis=1) for _, block in self._blocks(x)), np.zeros(self._width))
