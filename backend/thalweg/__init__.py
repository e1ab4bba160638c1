"""Run, see and compare optimizers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from thalweg.version import __version__

if TYPE_CHECKING:
    from thalweg.errors import InputError
    from thalweg.python import Benchmark, Solution, benchmark, fit, minimize, scipy_method, try_shapes
    from thalweg.runs.plugins import register_direction, register_method, register_problem

__all__ = [
    "Benchmark",
    "InputError",
    "Solution",
    "__version__",
    "benchmark",
    "fit",
    "minimize",
    "register_direction",
    "register_method",
    "register_problem",
    "scipy_method",
    "try_shapes",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a server can start its workers, and `--help` answer, without waiting for NumPy.
    if name not in __all__:
        raise AttributeError(f"module 'thalweg' has no attribute {name!r}")
    home = "errors" if name == "InputError" else "runs.plugins" if name.startswith("register") else "python"
    return getattr(import_module(f"thalweg.{home}"), name)
