"""The unconstrained CUTEst problems, through the S2MPJ translation that the `cutest` extra installs."""

import csv
import sys
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.problems.base import Problem
from thalweg.problems.catalogue.entry import Choice
from thalweg.problems.catalogue.written import Collection

CUTEST = Collection("CUTEst", "CUTEst, in the S2MPJ translation")


class CutestProblem(Problem):
    is_costly = True

    def __init__(self, native: Any) -> None:
        super().__init__(np.array(native.x0, dtype=float).ravel())
        self._native = native
        self._last_hessian: tuple[Vector, Any] | None = None

    def _evaluate(self, function: str, x: Vector) -> Any:
        try:
            return getattr(self._native, function)(x.reshape(-1, 1).copy())
        except (ArithmeticError, ValueError):
            return None

    def value(self, x: Vector) -> float:
        return _real(self._evaluate("fx", x), 1).item()

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        f, gradient = self._evaluate("fgx", x) or (None, None)
        return _real(f, 1).item(), _real(gradient, self.n)

    def _sparse_hessian(self, x: Vector) -> Any:
        # A Krylov solve asks for many products at one point, and each would cost a whole Hessian.
        last = self._last_hessian
        if last is None or not np.array_equal(last[0], x):
            parts = self._evaluate("fgHx", x)
            last = self._last_hessian = x, parts and parts[2].tocsr()
        return last[1]

    def hessian(self, x: Vector) -> Matrix:
        return _real(self._sparse_hessian(x), self.n**2).reshape(self.n, self.n)

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        hessian = self._sparse_hessian(x)
        return _real(None if hessian is None else hessian @ v, self.n)


def _real(value: Any, size: int) -> Vector:
    """S2MPJ's answer as a flat array; NaN where it failed or left the real numbers."""
    if value is None:
        return np.full(size, np.nan)
    array = np.asarray(value.toarray() if hasattr(value, "toarray") else value).ravel()
    return np.where(array.imag == 0, array.real, np.nan).astype(float)


def _load(folder: Path, name: str, _: Choice) -> Problem:
    # Importing optiprofiler itself takes seconds; its problem files need only their helper beside them.
    if str(folder / "src") not in sys.path:
        sys.path.append(str(folder / "src"))
    return CutestProblem(getattr(import_module(f"python_problems.{name}"), name)())


def _register_installed() -> None:
    package = find_spec("optiprofiler")
    if not package or not package.origin:
        return
    folder = Path(package.origin).parent / "problem_libs" / "s2mpj"
    with (folder / "probinfo_python.csv").open(encoding="utf-8") as index:
        for row in csv.DictReader(index):
            if row["ptype"] == "u":
                name, about = row["problem_name"], "Evaluated in pure Python, so slower than the other problems."
                CUTEST.add(f"cutest-{name.lower()}", name, about, partial(_load, folder, name), n=int(row["dim"]))


_register_installed()
