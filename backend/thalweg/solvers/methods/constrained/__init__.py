"""Methods for bounds and constraints. Importing a module registers them."""

from importlib import import_module

for module in ("projected", "damped", "sequential", "sqp", "interior"):
    import_module(f"{__name__}.{module}")
