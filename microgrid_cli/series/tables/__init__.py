"""Read any table as people save it: text or a workbook becomes a header and numbered rows.

    table = read_table(path)            # titles, units, empty rows and totals are set aside
    column = table.column("peak")       # in any case, with or without its unit
    table.find("peak", "maximum")       # the first that is there, or None
    column.texts()                      # one string a row
    read_numbers(table, column)         # NaN where a cell is blank
    read_stamps(table, column).seconds  # since 1970, on the file's own clock
    raise table.fault("is too high.", row)  # names the file and the line

Everything that is wrong with a file raises InputError.

A file passes through `files`, then `delimited`, `large` or `workbook`, which split it into rows.
`layout` finds the header, and `rows` and `blocks` set aside what is not data. `numbers` and
`stamps` read a column's cells when they are asked for.
"""

from microgrid_cli.series.tables.files import read_table
from microgrid_cli.series.tables.numbers import read_numbers
from microgrid_cli.series.tables.stamps import Stamps, read_stamps
from microgrid_cli.series.tables.table import Column, Table

__all__ = ["Column", "Stamps", "Table", "read_numbers", "read_stamps", "read_table"]
