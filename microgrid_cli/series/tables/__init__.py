"""Any table as people save it: text or a workbook becomes a header and cells with line numbers.

    table = read_table(path)                  # title, units, empty and total rows are set aside
    column = table.column("peak")             # in any case, with or without its unit; `find` gives None if absent
    column.texts()                            # one string a row
    read_numbers(table, column)               # NaN where blank
    read_stamps(table, column).seconds        # since 1970 as written; `.astype("datetime64[s]")` gives dates
    raise table.fault("is too high.", row)    # names the file and the line

Everything that is wrong with a file raises InputError.
"""

from microgrid_cli.series.tables.files import read_table
from microgrid_cli.series.tables.numbers import read_numbers
from microgrid_cli.series.tables.stamps import Stamps, read_stamps
from microgrid_cli.series.tables.table import Column, Table

__all__ = ["Column", "Stamps", "Table", "read_numbers", "read_stamps", "read_table"]
