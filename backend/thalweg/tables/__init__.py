"""Users' data files, read into tables of numbers for curve fits."""

from thalweg.tables.reading import read_table
from thalweg.tables.table import Table

__all__ = ["Table", "read_table"]
