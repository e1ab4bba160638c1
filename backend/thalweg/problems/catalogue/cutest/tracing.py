"""Runs S2MPJ's NumPy code on symbols, so that it writes its own CasADi graph."""

import builtins
import operator
from collections.abc import Callable
from functools import partial
from types import FunctionType, SimpleNamespace
from typing import Any, NoReturn

import casadi as ca
import numpy as np

from thalweg.problems.catalogue.cutest.groups import Native


class Branches(Exception):
    """The code asked about a variable's value, so no single graph describes it."""


class Symbol:
    """A scalar of the graph. NumPy treats it as an object: `np.exp(s)` calls `s.exp()`."""

    __slots__ = ("node",)

    def __init__(self, node: ca.SX) -> None:
        self.node = node

    def item(self) -> "Symbol":
        return self

    def _branch(self, *_: object) -> NoReturn:
        raise Branches

    __bool__ = __float__ = __int__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _branch


def node(value: Any) -> Any:
    """The graph of a symbol or a number, which may be alone in an array."""
    value = _scalar(value)
    return value.node if isinstance(value, Symbol) else float(value)


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) else value


def _lifted(operation: Callable[..., ca.SX], order: int = 1) -> Callable[..., Symbol]:
    return lambda *operands: Symbol(operation(*map(node, operands[::order])))


for _name in ("add", "sub", "mul", "truediv", "pow"):
    setattr(Symbol, f"__{_name}__", _lifted(getattr(operator, _name)))
    setattr(Symbol, f"__r{_name}__", _lifted(getattr(operator, _name), order=-1))
for _name in ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"):
    setattr(Symbol, _name, _lifted(getattr(ca, _name)))
for _name in ("sin", "cos", "tan", "tan2"):
    setattr(Symbol, f"arc{_name}", _lifted(getattr(ca, f"a{_name}")))
for _name, _operation in (("neg", operator.neg), ("pos", ca.SX), ("abs", ca.fabs)):
    setattr(Symbol, f"__{_name}__", _lifted(_operation))

# The functions import NumPy themselves, and store symbols in its arrays of zeros.
_NUMPY = SimpleNamespace(**vars(np) | {"zeros": partial(np.full, fill_value=0.0, dtype=object)})


def _import(name: str, *rest: Any) -> Any:
    return _NUMPY if name == "numpy" else builtins.__import__(name, *rest)


class Traced:
    """A problem of S2MPJ whose functions take symbols. They are copies: the originals stay as they are."""

    def __init__(self, native: Native) -> None:
        self._native = native

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._native, name)
        if isinstance(found, FunctionType):
            names = {"__builtins__": vars(builtins) | {"__import__": _import}, "to_scalar": _scalar}
            found = FunctionType(found.__code__, found.__globals__ | names)
        setattr(self, name, found)
        return found

    def value(self, function: str, argument: Any, number: int) -> Any:
        return node(getattr(self, function)(self, 1, argument, number))
