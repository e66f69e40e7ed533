"""What a row reports: its columns, tables and notes, all read from a design."""
