"""Reading the tables that people save, and writing ours, by the rules of the "Formats" page.

The files, in the order in which a reader meets them:

- `reading.py` runs one call of a reader, and gives its one warning.
- `files.py` and `packed.py` open a file, and `views.py` shows it as rows, with the help of
  `delimited.py`, `workbooks.py` and `rows.py`.
- `sources.py` finds the header, and `roles.py` chooses the columns, by what `contents.py` sees.
- `table.py` loads them, and `cells.py` says what one cell holds.
- `time_columns.py` turns columns of times into minutes. `time_cells.py` reads a time that is
  spelled out, such as 8:30, and `time_units.py` a plain number.
"""

from mobilitylib import old_names
from mobilitylib.old_names import open_table
from mobilitylib.tables.preview import first_lines
from mobilitylib.tables.results import read_table
from mobilitylib.tables.sources import Options
from mobilitylib.tables.table import Table
from mobilitylib.tables.writing import write_table

__all__ = ["Options", "Table", "first_lines", "read_table", "write_table"]

old_names.restore(__name__)
open_table.restore()
