"""Python functions as CasADi functions, for a solver in the CasADi wheel to call."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from thalweg.arrays import Matrix, Vector


class Callback(ca.Callback):  # type: ignore[misc]
    """Takes vectors of the given sizes, and returns the stored entries of each output."""

    def __init__(self, function: Callable[..., Sequence[Any]], inputs: list[int], outputs: list[ca.Sparsity]) -> None:
        super().__init__()
        self._function, self._inputs, self._outputs = function, inputs, outputs
        self.construct("callback", {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, i: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._inputs[i])

    def get_sparsity_out(self, i: int) -> ca.Sparsity:
        return self._outputs[i]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Sequence[memoryview | None], results: Sequence[memoryview | None]) -> int:
        given = zip(arguments, self._inputs, strict=True)
        vectors = [np.frombuffer(memory).copy() if memory and size else np.zeros(size) for memory, size in given]
        for memory, result in zip(results, self._function(*vectors), strict=False):
            if memory:
                np.frombuffer(memory)[:] = result
        return 0


class Guard:
    """An exception cannot cross the solver's own code. It is kept, and NaN is returned until the solver gives up."""

    def __init__(self) -> None:
        self.raised: BaseException | None = None

    def around(self, function: Callable[..., Sequence[Any]], failure: float = np.nan) -> Callable[..., Sequence[Any]]:
        def guarded(*vectors: Vector) -> Sequence[Any]:
            if not self.raised:
                try:
                    return function(*vectors)
                except BaseException as error:
                    self.raised = error
            return failure, failure

        return guarded

    def release(self) -> None:
        raised, self.raised = self.raised, None
        if raised:
            raise raised


class Outgrown(Exception):
    """A layout met an entry that its samples had left out, as a user's matrix does those that happen to be zero."""


class Layout:
    """Where the entries of a sum of matrices may lie, learnt from one sample of each, in CasADi's order."""

    def __init__(self, *samples: Matrix | csr_array, upper: bool = False) -> None:
        self._upper, (self._height, self._width) = upper, samples[0].shape
        stored = [np.ones(each.shape) if isinstance(each, np.ndarray) else each for each in samples]
        self._hold(*(self._listed(each)[0] for each in stored))

    def _hold(self, *keys: Any) -> None:
        self._keys, shape = np.unique(np.concatenate(keys)), (self._height, self._width)
        columns, rows = np.divmod(self._keys, max(self._height, 1))
        self._places = rows, columns
        pattern = csc_array((np.ones(rows.size), self._places), shape=shape)
        self.sparsity = ca.Sparsity(*shape, pattern.indptr.tolist(), pattern.indices.tolist())

    def _listed(self, matrix: Matrix | csr_array) -> tuple[Any, Vector]:
        listed = coo_array(matrix)
        kept = listed.row <= listed.col if self._upper else slice(None)
        return (listed.col.astype(np.int64) * self._height + listed.row)[kept], listed.data[kept]

    def entries(self, matrix: Matrix | csr_array) -> Vector:
        if isinstance(matrix, np.ndarray):
            return np.asarray(matrix[self._places])
        keys, entries = self._listed(matrix)
        keys, entries = keys[entries != 0], entries[entries != 0]
        places = np.searchsorted(self._keys, keys)
        if (np.append(self._keys, -1)[places] != keys).any():
            self._hold(self._keys, keys)
            raise Outgrown
        return np.bincount(places, entries, self._keys.size).astype(float, copy=False)
