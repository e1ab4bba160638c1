"""Symmetric operators and their factors, Krylov solvers, and the subproblems of trust regions."""
