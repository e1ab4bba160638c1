"""The methods, one family to a module. Importing a module registers them."""

from importlib import import_module

FAMILIES = (
    "auto",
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
    "rivals",
)

for family in FAMILIES:
    import_module(f"{__name__}.{family}")
