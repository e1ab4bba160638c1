"""Decides which names in a formula are variables, and lays them out in one vector."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby

import casadi as ca
import numpy as np

from thalweg.errors import InputError, unknown
from thalweg.limits import LIMITS
from thalweg.problems.formula.functions import RESERVED
from thalweg.problems.formula.graph import Scope, Survey
from thalweg.problems.formula.tree import EULER, Node, natural_order
from thalweg.problems.symbolic import Expression

ENTRY = re.compile(r"(.+?)_?([0-9]{1,9})")


def constants(nodes: Sequence[Node], taken: Collection[str] = ()) -> dict[str, Expression]:
    """π and e, unless declared otherwise. After a, b, c, d, an e that is no exponential is the next coefficient."""
    names = {name for node in nodes for name in node.free_names()}
    powers = (part.children for node in nodes for part in node.walk() if part.kind == "power")
    exponential = any(base.text == "e" and exponent.free_names() for base, exponent in powers)
    values = {"pi": np.pi, "π": np.pi, EULER: np.e} | ({"e": np.e} if exponential or "d" not in names else {})
    return {name: np.float64(value) for name, value in values.items() if name not in taken}


def check_not_a_function(name: str, position: int) -> None:
    if name in RESERVED and name not in ("min", "max"):
        raise InputError("", f"{name} needs its argument in brackets, as in {name}(x) or {name}(x)^2.", position)


@dataclass(frozen=True)
class Layout:
    """Scalars and arrays in natural order. A scalar's extent is None."""

    extents: dict[str, range | None]
    aliases: dict[str, tuple[str, int]]  # x3 stands for x[3] when x is an array.

    @classmethod
    def of(cls, scalars: Collection[str], survey: Survey, n: int | None) -> "Layout":
        survey.check_arrays(scalars, n, {})
        arrays = {name: range(min(first, 1), last + 1) for name, (first, last, _) in survey.extents.items()}
        aliases = {}
        for name in scalars:
            if (parts := ENTRY.fullmatch(name)) and parts[1] in arrays:
                array, index = aliases[name] = parts[1], int(parts[2])
                arrays[array] = range(min(arrays[array].start, index), max(arrays[array].stop, index + 1))
        names = sorted([*arrays, *(name for name in scalars if name not in aliases)], key=natural_order)
        layout = cls({name: arrays.get(name) for name in names}, aliases)
        LIMITS.check("max_n", layout.size, "", "The number of variables")
        return layout

    @classmethod
    def named(cls, variables: Sequence[str]) -> "Layout":
        """The layout of variables that exist already. A run such as x1, x2, x3 is also an array."""
        extents: dict[str, range | None] = {}
        taken = set(variables)
        for stem, run in groupby(variables, lambda name: name.rstrip("0123456789")):
            names = list(run)
            first = int(names[0][len(stem) :][:9] or 0)
            extent = range(first, first + len(names))
            array = stem.removesuffix("_")
            is_array = array and array not in taken and names == [f"{stem}{i}" for i in extent]
            extents |= {array: extent} if is_array else dict.fromkeys(names)
            taken.add(array)
        return cls(extents, {})

    def covering(self, node: Node, survey: Survey) -> "Layout":
        """With the aliases that a surveyed tree needs. Its names must be variables, or be known to the survey."""
        aliases = dict(self.aliases)
        for name, position in node.free_names().items():
            if self.extents.get(name) is not None:
                raise InputError("", f"{name} is an array. Write {name}[i] … for i = 1..n.", position)
            if entry := self._entry(name):
                aliases[name] = entry
            elif name not in self.extents and name not in survey.scope.values:
                check_not_a_function(name, position)
                raise InputError("", unknown("", "variable", name, self.names()[:100]).message, position)
        for name, (first, last, position) in survey.extents.items():
            extent = self.extents.get(name)
            if extent is None and name not in survey.scope.arrays:
                raise InputError(
                    "", f"There is no array {name}, nor such an entry. Name the variables one by one.", position
                )
            if extent is not None and not (first in extent and last in extent):
                outside = last if first in extent else first
                raise InputError("", f"{name}[{outside}] is outside {extent[0]} to {extent[-1]}.", position)
        return Layout(self.extents, aliases) if aliases != self.aliases else self

    @cached_property
    def _edges(self) -> list[int]:
        return [0, *accumulate(1 if extent is None else len(extent) for extent in self.extents.values())]

    @cached_property
    def _spans(self) -> dict[str, range]:
        return dict(zip(self.extents, map(range, self._edges, self._edges[1:]), strict=True))

    @property
    def size(self) -> int:
        return self._edges[-1]

    def _entry(self, name: str) -> tuple[str, int] | None:
        parts = None if name in self.extents else ENTRY.fullmatch(name)
        return (parts[1], int(parts[2])) if parts and int(parts[2]) in (self.extents.get(parts[1]) or ()) else None

    def places(self, name: str) -> range:
        """Where in the vector a scalar, an entry such as x3, or a whole array lies. Empty for an unknown name."""
        if entry := self._entry(name):
            offset = (self.extents[entry[0]] or range(0)).index(entry[1])
            return self._spans[entry[0]][offset : offset + 1]
        return self._spans.get(name, range(0))

    def names(self) -> list[str]:
        return [f"{name}{i}" for name, extent in self.extents.items() for i in extent or [""]]

    def bind(self, x: Expression, scope: Scope) -> None:
        for (name, extent), part in zip(self.extents.items(), ca.vertsplit(x, self._edges), strict=True):
            if extent is None:
                scope.values[name] = part
            else:
                scope.arrays[name] = part, extent.start
        for alias, (array, index) in self.aliases.items():
            entries, first = scope.arrays[array]
            scope.values[alias] = entries[index - first]


@dataclass(frozen=True)
class Source:
    """What was written: the trees, where their variables lie in x, and what their other names mean."""

    trees: tuple[Node, ...]
    layout: Layout
    known: Scope
