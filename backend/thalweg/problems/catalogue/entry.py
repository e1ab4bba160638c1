"""A catalogue entry: a family of problems, and the sizes and parameters that pick one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from thalweg.errors import InputError, unknown
from thalweg.limits import LIMITS
from thalweg.problems.base import Problem
from thalweg.problems.region import Part, Region


@dataclass(frozen=True)
class Size:
    """A variable n. `most` is set where the cost grows faster than n."""

    default: int
    least: int = 1
    most: int | None = None
    multiple: int = 1


@dataclass(frozen=True)
class Rows:
    """A variable m, at least n."""

    default: Callable[[int], int]
    most: int | None = None


@dataclass(frozen=True)
class Parameter:
    default: float
    least: float
    most: float
    about: str


@dataclass(frozen=True)
class Choice:
    """One member of a family."""

    n: int
    m: int | None
    parameters: Mapping[str, float]
    expmod: bool = False


@dataclass(frozen=True)
class Restrictions:
    """How many limits a problem has. Each finite side counts, so a range counts twice."""

    bounds: int = 0
    equalities: int = 0
    inequalities: int = 0

    @classmethod
    def of(cls, region: Region) -> "Restrictions":
        low, high = region.constraints.lower, region.constraints.upper
        bounds, sides = np.isfinite([region.lower, region.upper]), np.isfinite([low, high])[:, low != high]
        return cls(int(bounds.sum()), int((low == high).sum()), int(sides.sum()))

    @property
    def constraints(self) -> int:
        return self.equalities + self.inequalities

    @property
    def parts(self) -> frozenset[Part]:
        """What a method must handle, as the built problem's region will say."""
        return frozenset(part for part in get_args(Part) if getattr(self, part))


@dataclass(frozen=True, kw_only=True)
class Entry:
    id: str
    name: str
    group: str
    about: str
    source: str
    build: Callable[[Choice], Problem]
    n: int | Size
    m: Rows | Callable[[int], int] | None = None  # Chosen, fixed by n, or absent when f is no sum of squares.
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    restrictions: Restrictions = Restrictions()  # At the default size, known without building the problem.

    def choose(
        self, n: int | None = None, m: int | None = None, parameters: Mapping[str, float] | None = None
    ) -> Choice:
        n = self._checked_n(n)
        for name, value in (parameters or {}).items():
            if name not in self.parameters:
                raise unknown(f"parameters.{name}", f"{self.id} parameter", name, self.parameters)
            allowed = self.parameters[name]
            if not allowed.least <= value <= allowed.most:
                raise InputError(f"parameters.{name}", f"Must be between {allowed.least:g} and {allowed.most:g}.")
        defaults = {name: parameter.default for name, parameter in self.parameters.items()}
        return Choice(n, self._checked_m(n, m), defaults | dict(parameters or {}))

    def problem(self, choice: Choice) -> Problem:
        problem = self.build(choice)
        problem.name = self.title(choice)
        return problem

    def title(self, choice: Choice) -> str:
        """The name, with whatever differs from the default."""
        usual = self.choose(choice.n)
        changes = [f"n = {choice.n}"] if choice.n != self.choose().n else []
        changes += [f"m = {choice.m}"] if choice.m != usual.m else []
        changes += [
            f"{name} = {value:g}" for name, value in choice.parameters.items() if value != usual.parameters[name]
        ]
        return ", ".join([self.name, *changes])

    def _checked_n(self, n: int | None) -> int:
        size = self.n
        if isinstance(size, int):
            if n not in (None, size):
                raise InputError("n", f"{self.name} has exactly {size} variables, not {n}.")
            return size
        if n is None:
            return size.default
        LIMITS.check("max_n", n, "n", "n")
        if n < size.least or n > (size.most or n):
            span = f"from {size.least} to {size.most}" if size.most else f"of at least {size.least}"
            raise InputError("n", f"{self.name} needs n {span}, not {n}.")
        if n % size.multiple:
            raise InputError("n", f"{self.name} needs n to be a multiple of {size.multiple}, not {n}.")
        return n

    def _checked_m(self, n: int, m: int | None) -> int | None:
        if not isinstance(self.m, Rows):
            fixed = self.m(n) if self.m else None
            if m not in (None, fixed):
                raise InputError("m", f"With n = {n}, {self.name} has {fixed or 'no'} residuals, not {m}.")
            return fixed
        if m is None:
            return self.m.default(n)
        most = self.m.most or 2 * LIMITS.max_n
        if not n <= m <= most:
            raise InputError("m", f"{self.name} needs m from n = {n} to {most:,}, not {m}.")
        return m


CATALOGUE: dict[str, Entry] = {}


def register(entry: Entry) -> None:
    if entry.id in CATALOGUE:
        raise InputError("id", f"A problem {entry.id!r} is already registered.")
    CATALOGUE[entry.id] = entry


def find_entry(problem_id: str) -> Entry:
    if problem_id not in CATALOGUE:
        raise unknown("id", "problem", problem_id, CATALOGUE)
    return CATALOGUE[problem_id]
