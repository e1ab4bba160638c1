"""Decides which names in a formula are variables, and lays them out in one vector."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np

from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.problems.formula.functions import FUNCTIONS
from thalweg.problems.formula.graph import Scope, Survey
from thalweg.problems.formula.tree import Node, natural_order
from thalweg.problems.symbolic import Expression


def constants(nodes: Sequence[Node], taken: Collection[str] = ()) -> dict[str, Expression]:
    """π and e, unless declared otherwise. After a, b, c, d, an e that is no exponential is the next coefficient."""
    names = {name for node in nodes for name in node.free_names()}
    powers = (part.children for node in nodes for part in node.walk() if part.kind == "power")
    exponential = any(base.text == "e" and exponent.free_names() for base, exponent in powers)
    values = {"pi": np.pi, "π": np.pi} | ({"e": np.e} if exponential or "d" not in names else {})
    return {name: np.float64(value) for name, value in values.items() if name not in taken}


def check_not_a_function(name: str, position: int) -> None:
    if name in FUNCTIONS and name not in ("min", "max"):
        raise InputError("", f"{name} needs its argument in brackets, as in {name}(x) or {name}(x)^2.", position)


@dataclass(frozen=True)
class Layout:
    """Scalars and arrays in natural order. A scalar's extent is None."""

    extents: dict[str, range | None]
    aliases: dict[str, tuple[str, int]]  # x3 stands for x[3] when x is an array.

    @classmethod
    def of(cls, scalars: Collection[str], survey: Survey, n: int | None) -> "Layout":
        arrays = {}
        for name, (first, last, position) in survey.extents.items():
            if name in scalars:
                raise InputError("", f"{name} is used both with and without an index.", position)
            if first < 0 or (n is not None and last >= n + min(first, 1)):
                span = f"1 to n = {n}" if n else "1 upward"
                raise InputError("", f"{name}[{first if first < 0 else last}] is outside {span}.", position)
            arrays[name] = range(min(first, 1), last + 1)
        aliases = {}
        for name in scalars:
            if (parts := re.fullmatch(r"(.+?)_?([0-9]{1,9})", name)) and parts[1] in arrays:
                array, index = aliases[name] = parts[1], int(parts[2])
                arrays[array] = range(min(arrays[array].start, index), max(arrays[array].stop, index + 1))
        names = sorted([*arrays, *(name for name in scalars if name not in aliases)], key=natural_order)
        layout = cls({name: arrays.get(name) for name in names}, aliases)
        LIMITS.check("max_n", layout.size, "", "The number of variables")
        return layout

    @property
    def size(self) -> int:
        return sum(1 if extent is None else len(extent) for extent in self.extents.values())

    def names(self) -> list[str]:
        return [f"{name}{i}" for name, extent in self.extents.items() for i in extent or [""]]

    def bind(self, x: Expression, scope: Scope) -> None:
        edges = np.cumsum([0, *(1 if extent is None else len(extent) for extent in self.extents.values())])
        for (name, extent), part in zip(self.extents.items(), ca.vertsplit(x, edges.tolist()), strict=True):
            if extent is None:
                scope.values[name] = part
            else:
                scope.arrays[name] = part, extent.start
        for alias, (array, index) in self.aliases.items():
            entries, first = scope.arrays[array]
            scope.values[alias] = entries[index - first]
