"""NumPy functions as nodes of a CasADi graph, which can be differentiated to any order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import casadi as ca
import numpy as np

from thalweg.arrays import Vector
from thalweg.problems.kernels import Expression


@dataclass(frozen=True, eq=False)
class Ufunc:
    """`slopes` takes the value and the arguments, and gives the derivative in each argument after the `fixed` ones."""

    compute: Callable[..., Vector]
    slopes: Callable[..., Sequence[Expression]]
    fixed: int = 0  # The leading arguments, such as a Bessel function's order, that no variable may enter.

    def __call__(self, *arguments: Expression) -> Expression:
        kind = next((type(a) for a in arguments if isinstance(a, ca.SX | ca.MX)), ca.DM)
        columns = [ca.densify(kind(argument)) for argument in arguments]
        length = max(column.numel() for column in columns)
        columns = [ca.repmat(column, length // column.numel(), 1) for column in columns]
        if kind is ca.DM:
            return ca.DM(self.compute(*(column.full().ravel() for column in columns)))
        if kind is ca.SX and length > 1:
            return ca.vertcat(*(self(*row) for row in zip(*map(ca.vertsplit, columns), strict=True)))
        name = f"ufunc_{id(self)}_{length}"
        return (_NODES.get(name) or _NODES.setdefault(name, _Node(name, self, len(columns), length)))(*columns)


class _Node(ca.Callback):  # type: ignore[misc]
    """A ufunc on columns of one length."""

    def __init__(self, name: str, ufunc: Ufunc, arity: int, length: int) -> None:
        super().__init__()
        self.ufunc, self._arity, self._length = ufunc, arity, length
        self.construct(name, {})

    def get_n_in(self) -> int:
        return self._arity

    def get_sparsity_in(self, _: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._length)

    get_sparsity_out = get_sparsity_in

    def get_jac_sparsity(self, _output: int, _input: int, _symmetric: bool) -> ca.Sparsity:
        return ca.Sparsity.diag(self._length)

    def _has(self, *_: int) -> bool:
        return True

    has_eval_buffer = has_jac_sparsity = has_forward = has_reverse = _has

    @np.errstate(all="ignore")
    def eval_buffer(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        if outputs[0] is not None:
            columns = (np.zeros(self._length) if given is None else np.frombuffer(given) for given in inputs)
            np.frombuffer(outputs[0])[:] = self.ufunc.compute(*columns)
        return 0

    def _symbols(self, count: int, width: int = 1) -> list[Expression]:
        return [(ca.SX if self._length == 1 else ca.MX).sym("u", self._length, width) for _ in range(count)]

    def get_forward(self, width: int, name: str, *naming: Any) -> ca.Function:
        (value, *arguments), seeds = self._symbols(1 + self._arity), self._symbols(self._arity, width)
        pairs = zip(self.ufunc.slopes(value, *arguments), seeds[self.ufunc.fixed :], strict=True)
        return ca.Function(name, [*arguments, value, *seeds], [sum(slope * seed for slope, seed in pairs)], *naming)

    def get_reverse(self, width: int, name: str, *naming: Any) -> ca.Function:
        (value, *arguments), (seed,) = self._symbols(1 + self._arity), self._symbols(1, width)
        slopes = [*[0] * self.ufunc.fixed, *self.ufunc.slopes(value, *arguments)]
        return ca.Function(name, [*arguments, value, seed], [slope * seed for slope in slopes], *naming)


# CasADi does not keep a callback alive, and any graph may still point to it.
_NODES: dict[str, _Node] = {}


def on_columns(function: ca.Function, inputs: Sequence[Expression]) -> list[Expression]:
    """An SX function's instructions, run on an MX column or scalar in place of each entry of its inputs."""
    if node := _NODES.get(function.name()):
        return [node.ufunc(*inputs)]
    reads = [0, *accumulate(map(function.nnz_in, range(function.n_in())))]
    writes = [0, *accumulate(map(function.nnz_out, range(function.n_out())))]
    work: dict[int, Expression] = {}
    outputs = [ca.MX(0)] * writes[-1]
    nodes = function.instructions_sx()
    for k in range(function.n_instructions()):
        operation = function.instruction_id(k)
        read, write = function.instruction_input(k), function.instruction_output(k)
        if operation == ca.OP_OUTPUT:
            outputs[writes[write[0]] + write[1]] = ca.densify(work[read[0]])
        elif operation == ca.OP_INPUT:
            work[write[0]] = inputs[reads[read[0]] + read[1]]
        elif operation == ca.OP_CONST:
            work[write[0]] = ca.MX(function.instruction_constant(k))
        elif operation == ca.OP_CALL:
            work |= zip(write, on_columns(nodes[k].which_function(), [work[i] for i in read]), strict=True)
        else:
            apply = ca.MX.unary if len(read) == 1 else ca.MX.binary
            work[write[0]] = apply(operation, *(work[i] for i in read))
    return outputs
