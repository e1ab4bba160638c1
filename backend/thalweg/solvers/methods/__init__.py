"""The methods, one family to a module. Importing a module registers them."""

from importlib import import_module

from thalweg.solvers.registry import METHODS

FAMILIES = (
    "gradient",
    "spectral",
    "diagonal",
    "two_gradient",
    "momentum",
    "conjugate",
    "spectral_conjugate",
    "newton",
    "quasi_newton",
    "truncated_newton",
    "trust_region",
    "least_squares",
    "nelder_mead",
    "constrained",
    "rivals",
    "global_search",
    "auto",
)

for family in FAMILIES:
    import_module(f"{__name__}.{family}")

# `auto` is built from the others, so it is registered after them, but listed first.
for method_id in list(METHODS)[:-1]:
    METHODS[method_id] = METHODS.pop(method_id)
