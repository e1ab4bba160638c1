"""Other people's solvers as ordinary methods: the same derivatives, counters, clock and stopping test."""

from thalweg.solvers.methods.rivals import ipopt, scipy_solvers

__all__ = ["ipopt", "scipy_solvers"]
