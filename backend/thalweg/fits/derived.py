"""Quantities that the user defines from the parameters, such as half_life = ln(2)/k."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError, LimitError, unknown
from thalweg.fits.data import Indices
from thalweg.fits.rows import RowKernel
from thalweg.fits.spelling import WORD
from thalweg.problems.formula.graph import SCALAR_GRAPH_OPERATIONS, Frame, Scope, Survey
from thalweg.problems.formula.parser import blaming, check_length, parse
from thalweg.problems.formula.variables import constants
from thalweg.problems.kernels import Expression

NAMED = re.compile(rf"\s*({WORD})\s*=(?!=)")
ENTRY = re.compile(rf"({WORD})\[([^\]]*)\]")


@dataclass(frozen=True)
class Formula:
    """One quantity, or one for each group if it uses a parameter that each has its own of."""

    text: str
    names: list[str]
    index: Indices  # For each name, the places in x of the kernel's arguments.
    kernel: RowKernel

    def at(self, x: Vector) -> tuple[Vector, Matrix]:
        """The values, and their derivatives in the arguments."""
        values = self.kernel(np.zeros(0), x[self.index])
        return values[0], values[1:].T


class Definitions:
    """Reads definitions in turn. Each may use the parameters, one group's as in a[control], and those before it."""

    def __init__(
        self, parameters: Sequence[str], variables: Sequence[str], index: Indices, held: Mapping[str, float]
    ) -> None:
        self._variables, self._height = {name: j for j, name in enumerate(variables)}, len(index)
        self._symbols = [ca.SX.sym(name) for name in parameters]
        self._places = list(index.T)
        self._values: dict[str, Expression] = {name: np.float64(value) for name, value in held.items()}
        self._values |= dict(zip(parameters, self._symbols, strict=True))

    def read(self, texts: Sequence[str], labels: Sequence[str]) -> Iterator[Formula]:
        for i, text in enumerate(texts):
            with blaming(f"derived.{i}"):
                check_length(text)
                named = NAMED.match(text)
                name, start = (named[1], named.end()) if named else (" ".join(text.split()), 0)
                if named and name in self._values:
                    raise InputError("", f"{name} is a parameter or is defined already. Choose another name.", 0)
                value = self._values[name] = self._evaluated(" " * start + text[start:])
            used = [k for k, symbol in enumerate(self._symbols) if ca.depends_on(value, symbol)] or [0]
            index, arguments = np.array(self._places)[used].T, ca.vertcat(*(self._symbols[k] for k in used))
            outputs = ca.densify(ca.vertcat(value, ca.gradient(value, arguments)))
            kernel = RowKernel(ca.Function("derived", [ca.SX.sym("none", 0), arguments], [outputs]))
            names = [name] if (index == index[0]).all() else [f"{name}[{label}]" for label in labels]
            yield Formula(text[start:].strip(), names, index[: len(names)], kernel)

    def _evaluated(self, text: str) -> Expression:
        statement = parse(ENTRY.sub(self._stand_in, text))
        if statement.left or statement.family:
            raise InputError("", "Write a name, = and a formula, such as half_life = ln(2)/k.", 0)
        scope = Scope(constants([statement.right], self._values) | self._values)
        for name, position in statement.right.free_names().items():
            if name not in scope.values:
                known = [name for name in self._values if not name.startswith("_")]
                raise InputError("", unknown("", "parameter", name, known).message, position)
        (survey := Survey(scope)).visit(statement.right, Frame())
        for name, (*_, position) in survey.extents.items():
            raise InputError("", f"{name} takes no index here.", position)
        if survey.operations > SCALAR_GRAPH_OPERATIONS:
            raise LimitError("", f"A derived quantity may take {SCALAR_GRAPH_OPERATIONS:,} operations at most.")
        return ca.SX(scope.evaluate(statement.right, Frame()))

    def _stand_in(self, entry: re.Match[str]) -> str:
        """A plain name for a[label] or a[2], as long as it, so that errors still point into the user's text."""
        label = entry[2].strip()
        name = next((name for name in (f"{entry[1]}[{label}]", entry[1] + label) if name in self._variables), None)
        if name is None:
            raise InputError("", unknown("", "parameter", entry[0], list(self._variables)[:100]).message, entry.start())
        self._symbols.append(ca.SX.sym(name))
        self._places.append(np.full(self._height, self._variables[name]))
        self._values[stand_in := f"_{len(self._symbols)}"] = self._symbols[-1]
        return stand_in.ljust(len(entry[0]))
