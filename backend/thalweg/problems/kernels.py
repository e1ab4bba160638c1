"""CasADi expressions as functions of NumPy arrays."""

import threading
from typing import Any

import casadi as ca
import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.operators import is_worth_sparse

Expression = Any  # A CasADi SX, MX or DM, or a NumPy value that has not met a variable yet.


class Kernel(threading.local):
    """A CasADi function bound to NumPy arrays. Buffers are not thread-safe, so each thread gets its own."""

    def __init__(self, function: ca.Function) -> None:
        self._buffer, run = function.buffer()
        inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        for i, array in enumerate(inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(outputs):
            self._buffer.set_res(i, array.data)
        self.parts = run, inputs, outputs

    def __call__(self, x: Vector) -> list[Vector]:
        """The outputs at x. They are overwritten by the next call."""
        run, inputs, outputs = self.parts
        inputs[0][:] = x
        run()
        return outputs

    def at_both(self, x: Vector, second: Vector) -> list[Vector]:
        """The outputs of a function of two vectors."""
        run, inputs, outputs = self.parts
        inputs[0][:], inputs[1][:] = x, second
        run()
        return outputs

    def given(self, *others: Vector) -> "Kernel":
        """Set the inputs after the first, for the calls that follow."""
        for buffer, values in zip(self.parts[1][1:], others, strict=True):
            buffer[:] = values
        return self


class MatrixKernel:
    """A CasADi matrix of x, and perhaps of a second vector."""

    def __init__(self, x: Expression, matrix: Expression, *second: Expression) -> None:
        self.kernel = Kernel(ca.Function("matrix", [x, *second], [matrix]))
        self._by_columns = matrix.shape[::-1]
        self._places = None if matrix.is_dense() else np.array(matrix.sparsity().find(), dtype=np.intp)

    def __call__(self, x: Vector) -> Matrix:
        (nonzeros,) = self.kernel(x)
        if self._places is None:
            return nonzeros.reshape(self._by_columns).copy().T
        entries = np.zeros(self._by_columns)
        entries.put(self._places, nonzeros)
        return entries.T


class SparseKernel:
    """The same, returned by rows. It always stores the same entries, whether or not they are zero."""

    def __init__(self, x: Expression, matrix: Expression, *second: Expression) -> None:
        by_rows, self._shape = matrix.T, matrix.shape
        self.kernel = Kernel(ca.Function("matrix", [x, *second], [by_rows]))
        self._starts, self._columns = (np.array(part, dtype=np.int32) for part in by_rows.sparsity().get_ccs())

    def __call__(self, x: Vector) -> csr_array:
        # SciPy may drop zeros in place, so each matrix has its own indices.
        return csr_array((self.kernel(x)[0], self._columns, self._starts), shape=self._shape, copy=True)


def matrix_kernel(x: Expression, matrix: Expression, *second: Expression) -> MatrixKernel | SparseKernel:
    is_sparse = is_worth_sparse(matrix.size1(), matrix.size2(), matrix.nnz())
    return (SparseKernel if is_sparse else MatrixKernel)(x, matrix, *second)
