"""Prices, series and positions from the files that people keep them in.

Every sheet, column and row is used, or passed over and named in the notes, or stops the file.
"""

from .readers import read_prices, read_series
from .shaping import picker
from .table import Table
from .titles import COLUMN_FIELDS, PRICE_TITLES, SERIES_TITLES, UnknownColumnError, check_mapping, title_key
from .words import trimmed

__all__ = [
    "COLUMN_FIELDS",
    "PRICE_TITLES",
    "SERIES_TITLES",
    "Table",
    "UnknownColumnError",
    "check_mapping",
    "picker",
    "read_prices",
    "read_series",
    "title_key",
    "trimmed",
]
