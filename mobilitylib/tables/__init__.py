"""Reading the tables that people save, and writing ours, by the rules of the "Formats" page."""

from mobilitylib.tables.preview import first_lines
from mobilitylib.tables.results import read_table
from mobilitylib.tables.table import Options, Table
from mobilitylib.tables.writing import write_table

__all__ = ["Options", "Table", "first_lines", "read_table", "write_table"]
