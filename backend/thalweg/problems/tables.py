"""The first release documented `read_table` under this name."""

from thalweg.tables import Table, read_table

__all__ = ["Table", "read_table"]
