"""The report page: its findings, tables and assumptions."""
