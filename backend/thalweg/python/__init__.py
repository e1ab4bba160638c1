"""The Python interface. It solves in the calling process, and needs no server or database."""

from thalweg.python.benchmarking import Benchmark, benchmark
from thalweg.python.bridge import scipy_method
from thalweg.python.calls import minimize, problem_fields
from thalweg.python.fitting import fit, try_shapes
from thalweg.python.solution import Solution

__all__ = ["Benchmark", "Solution", "benchmark", "fit", "minimize", "problem_fields", "scipy_method", "try_shapes"]
