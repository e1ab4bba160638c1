"""CUTEst's form of a function: groups φᵢ(aᵢᵀx − bᵢ + Σₑ wᵢₑ·fₑ(x)) / sᵢ, read from a problem of S2MPJ.

The objective is ½xᵀHx plus the sum of some groups. Each constraint is one of the others.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Vector
from thalweg.problems.region import Relation

Native = Any  # An instance of one of S2MPJ's classes.
INFINITE = 1e20  # CUTEst's way to write that there is no limit.
UNSET_SCALE = 1e-15  # S2MPJ reads a scale below this as 1.


class Groups:
    """Some of a problem's groups, as rows. The functions φᵢ and fₑ are named, with the number that each is passed."""

    def __init__(self, native: Native, numbers: Iterable[int]) -> None:
        self.native, self.n = native, native.n
        groups = [int(group) for group in numbers]

        def entry(table: str, group: int, default: Any) -> Any:
            entries = getattr(native, table, ())
            return entries[group] if group < len(entries) and entries[group] is not None else default

        self.linear = _resized(getattr(native, "A", (1, 1)), max(groups, default=0) + 1, self.n)[groups]
        self.constants = real([entry("gconst", group, 0.0) for group in groups])
        scales = real([entry("gscale", group, 1.0) for group in groups])
        self.scales = np.where(np.abs(scales) > UNSET_SCALE, scales, 1.0)
        kinds = [(row, entry("grftype", group, "TRIVIAL"), group) for row, group in enumerate(groups)]
        self.outer = [(row, kind, group) for row, kind, group in kinds if kind != "TRIVIAL"]

        uses = [
            (row, element, weight)
            for row, group in enumerate(groups)
            for elements in [entry("grelt", group, ())]
            for element, weight in zip(elements, entry("grelw", group, np.ones(len(elements))), strict=False)
        ]
        rows, elements, weights = np.array(uses, dtype=float).reshape(-1, 3).T
        used, columns = np.unique(elements.astype(int), return_inverse=True)
        self.weights = csr_array((weights, (rows.astype(int), columns)), shape=(len(groups), used.size))
        self.elements = [(native.elftype[e], np.array(native.elvar[e], dtype=int), e) for e in used]


class Model:
    """A whole problem: its groups, its start and its limits."""

    def __init__(self, native: Native) -> None:
        native.getglobs()
        self.x0 = np.array(native.x0, dtype=float).ravel()
        self.quadratic = _resized(getattr(native, "H", (1, 1)), native.n, native.n)
        self.objective = Groups(native, getattr(native, "objgrps", ()))
        self.constraints = Groups(native, getattr(native, "congrps", ()))
        self.bounds = _limits(native.xlower), _limits(native.xupper)
        self.ranges = _limits(getattr(native, "clower", ())), _limits(getattr(native, "cupper", ()))
        rows = zip(getattr(native, "cnames", ()), *self.ranges, strict=False)
        self.relations = [Relation(_text(*row), range(i, i + 1)) for i, row in enumerate(rows)]


def _text(name: str, low: float, high: float) -> str:
    if low == high or high == np.inf:
        return f"{name} {'=' if low == high else '≥'} {low:g}"
    return f"{name} ≤ {high:g}" if low == -np.inf else f"{low:g} ≤ {name} ≤ {high:g}"


def _limits(given: Any) -> Vector:
    limits = np.array(given, dtype=float).ravel()
    return np.where(np.abs(limits) < INFINITE, limits, np.copysign(np.inf, limits))


def _resized(matrix: Any, rows: int, columns: int) -> csr_array:
    resized = csr_array(matrix, dtype=float, copy=True)
    resized.resize((rows, columns))
    return resized


def real(pieces: list[Any]) -> Vector:
    """Numbers and arrays of any shape, end to end; NaN where one left the real numbers."""
    flat = np.concatenate([np.zeros(0), *pieces], axis=None)
    return np.where(flat.imag == 0, flat.real, np.nan).astype(float)
