"""The named problems. Importing a module of them registers its entries."""

from thalweg.problems.catalogue import (
    cutest,
    large,
    mgh_fixed,
    mgh_scalable,
    papers,
    surfaces,
    valleys,
    with_constraints,
)
from thalweg.problems.catalogue.entry import CATALOGUE, Entry, find_entry

__all__ = [
    "CATALOGUE",
    "Entry",
    "cutest",
    "find_entry",
    "large",
    "mgh_fixed",
    "mgh_scalable",
    "papers",
    "surfaces",
    "valleys",
    "with_constraints",
]
