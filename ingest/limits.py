"""Limits on what is read, each far above a real notice. docs/formats.md and docs/tables.md lists them."""

MB = 1024 * 1024
FILE_BYTES = 50 * MB
PAGES = 500
CHARACTERS = 2_000_000
EXPANDED_BYTES = 200 * MB
WORKBOOK_BYTES = 1000 * MB
MEMBERS = 5000
NESTING = 3
PIXELS = 60_000_000
RULES_PER_PAGE = 600
"""A page with more distinct lines is a drawing, and is read without looking for ruled tables."""
CELL_CHARACTERS = 10_000
LINE_CHARACTERS = 1_000_000
COLUMNS = 1000
"""Empty cells beyond these do not count: a spreadsheet may save 16,384 to a line."""
SHEET_CELLS = 50_000_000
"""Rows times columns of an XLS, XLSB or ODS sheet, which is held in memory."""
WORKBOOK_SECONDS = 300
WORKBOOK_MEMORY_BYTES = 4096 * MB
"""For the process that reads the values of an XLS or XLSB file."""
