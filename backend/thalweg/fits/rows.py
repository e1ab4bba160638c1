"""Runs a function of one row of data over many rows, in time and memory that grow linearly with them."""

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
    """A function from parameters and one row to a vector, for any number of rows."""

    def __init__(self, function: ca.Function) -> None:
        self._function, self._width = function, function.nnz_out(0)
        self._longest = max(SHORTEST_BLOCK, BLOCK_VALUES // (function.sz_w() + self._width))
        self._kernels: dict[int, Kernel] = {}

    def _kernel(self, length: int) -> Kernel:
        """Lengths are rounded up by an eighth at most, so that groups of all sizes share a few kernels."""
        spare = max(length.bit_length() - 4, 0)
        length = min(-(-length >> spare) << spare, self._longest)
        if length not in self._kernels:
            self._kernels[length] = Kernel(vectorised(self._function, length))
        return self._kernels[length]

    def _block(self, x: Vector, rows: Matrix) -> Matrix:
        kernel = self._kernel(length := len(rows))
        kernel.parts[1][1].reshape(rows.shape[1], -1)[:, :length] = rows.T
        return kernel(x)[0].reshape(self._width, -1)[:, :length]

    def __call__(self, x: Vector, rows: Matrix) -> Matrix:
        """Each entry of the function's vector, for every row of data."""
        values = np.empty((self._width, len(rows)))
        for start in range(0, len(rows), self._longest):
            values[:, start : start + self._longest] = self._block(x, rows[start : start + self._longest])
        return values

    def total(self, x: Vector, rows: Matrix) -> Vector:
        """The sum of the function's vectors over the rows."""
        blocks = (self._block(x, rows[start : start + self._longest]) for start in range(0, len(rows), self._longest))
        return sum((block.sum(axis=1) for block in blocks), np.zeros(self._width))
