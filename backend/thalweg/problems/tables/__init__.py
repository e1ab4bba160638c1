"""Users' data files, read into tables of numbers for curve fits."""

from thalweg.problems.tables.reading import read_table
from thalweg.problems.tables.table import Table

__all__ = ["Table", "read_table"]
