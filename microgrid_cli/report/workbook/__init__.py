"""The comparison as an Excel workbook."""
