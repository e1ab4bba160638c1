"""The one question of the verdict's that a method asks while it runs."""

from thalweg.solvers.verdict import falls_forever

__all__ = ["falls_forever"]
