"""The ways in which a written number can be read. Notices and spreadsheets share them."""

import re
from decimal import Decimal

_GROUPED = {
    ".": re.compile(r"(?:\d+|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,2}(?:['’ \xa0\u202f]\d{3})+)(?:\.\d+)?", re.ASCII),
    ",": re.compile(r"(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?:['’ \xa0\u202f]\d{3})+)(?:,\d+)?", re.ASCII),
}
MAX_LENGTH = 30


def number_readings(text: str) -> dict[str, Decimal]:
    """Return the value under each decimal mark that the text allows.

    "27,80" has one reading, "1,250" has two that differ, "100" has two that agree, and "1.2.3" has none.
    """
    if len(text) > MAX_LENGTH:
        return {}
    readings = {}
    for mark, pattern in _GROUPED.items():
        if pattern.fullmatch(text):
            whole, _, decimals = text.partition(mark)
            digits = re.sub(r"\D", "", whole)
            if len(digits) <= 15:
                readings[mark] = Decimal(f"{digits}.{decimals}" if decimals else digits)
    return readings
