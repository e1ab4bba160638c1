"""The driver, the methods and their parts, and the verdict. Importing this registers every method."""

from thalweg.solvers import methods

__all__ = ["methods"]
