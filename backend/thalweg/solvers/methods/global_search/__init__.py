"""Methods that search a whole box. Importing a module registers its method."""

from importlib import import_module

for module in ("combined", "multistart", "hopping", "evolution", "cma", "swarm", "annealing", "proof", "rivals"):
    import_module(f"{__name__}.{module}")
