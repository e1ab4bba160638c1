"""Users' data files, read into tables of numbers for curve fits."""

from thalweg.tables.description import Description, ReadingError, TimeScale
from thalweg.tables.options import ReadOptions
from thalweg.tables.reading import read_table
from thalweg.tables.table import Labels, Selection, Table

__all__ = ["Description", "Labels", "ReadOptions", "ReadingError", "Selection", "Table", "TimeScale", "read_table"]
