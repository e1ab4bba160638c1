"""Long sums inside a gradient. One that many of its entries use makes the Hessian dense, but by one rank only."""

from functools import cached_property

import casadi as ca
import numpy as np

from thalweg.arrays import Vector
from thalweg.linalg.factors import Indices
from thalweg.linalg.forms import LONG_ROW
from thalweg.linalg.krylov import Product
from thalweg.problems.kernels import Expression, Kernel


class HeldSums:
    """The gradient with its long sums held constant. A graph of scalars shows none."""

    def __init__(self, x: Expression, gradient: Expression) -> None:
        self._x, self.sums = x, _long_sums(ca.Function("gradient", [x], [gradient])) if isinstance(x, ca.MX) else []
        self.reach = 0  # The most entries of the gradient that use one sum.
        self.users: Indices = np.zeros(0, dtype=int)  # Those that use any, and so have a long row in the Hessian.
        if self.sums:
            self._symbols = [ca.MX.sym("sum", total.sparsity()) for total in self.sums]
            self._gradient = ca.graph_substitute(gradient, self.sums, self._symbols)
            uses = ca.jacobian_sparsity(self._gradient, ca.vvcat(self._symbols))
            self.reach, self.users = int(np.diff(uses.colind()).max()), np.unique(np.array(uses.row(), dtype=int))

    def product_at(self, x: Vector) -> Product:
        """With the Hessian, less the part of low rank."""
        values, product = self._kernels
        held = [each.copy() for each in values(x)]
        return lambda v: product.given(v, *held)(x)[0].copy()

    @cached_property
    def _kernels(self) -> tuple[Kernel, Kernel]:
        x, v = self._x, ca.MX.sym("v", self._x.numel())
        product = ca.Function("product", [x, v, *self._symbols], [ca.densify(ca.jtimes(self._gradient, x, v))])
        return Kernel(ca.Function("sums", [x], self.sums)), Kernel(product)


def _long_sums(function: ca.Function) -> list[Expression]:
    """The nodes that add many numbers for each that they give."""
    steps = (i for i in range(function.n_instructions()) if function.instruction_id(i) in (ca.OP_MTIMES, ca.OP_DOT))
    nodes = (function.instruction_MX(i) for i in steps)
    return [node for node in nodes if node.dep(1).nnz() > LONG_ROW / 2 * node.nnz()]
