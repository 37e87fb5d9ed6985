"""The day of a positions file, as its name or a column gives it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import islice
from pathlib import Path

from ....ingest.tables import SERIES_TITLES, trimmed
from ....ingest.tables.cells import parse_date, slash_order
from ....ingest.tables.sheets.opening import HEADER_WITHIN, open_sheets
from ....ingest.tables.titles import Titles
from ....ingest.tables.words import compact, word_set
from ....model import ExdateError

YEAR_FIRST = re.compile(r"(?<!\d)(20\d\d)([-_. ]?)(\d\d)\2(\d\d)(?:\d{4}|\d{6})?(?!\d)")
"""As in `2027-01-11`, `20270111` and `20270111183000`."""
YEAR_LAST = re.compile(r"(?<!\d)(\d\d)([-_. ]?)(\d\d)\2(20\d\d)(?!\d)")
DAY_TITLES = word_set(
    "asof asofdate reportdate reportingdate businessdate businessday positiondate positionsdate statementdate "
    "valuationdate cob cobdate stichtag geschaftstag peildatum"
)
LOOSE_TITLES = word_set("date day datum data")
"""Such a column may as well say when each position was opened."""
SAMPLED_ROWS = 5000


def _real(*readings: tuple[str, str, str]) -> set[date]:
    days = set()
    for reading in readings:
        with suppress(ValueError):
            days.add(date(*map(int, reading)))
    return days


def days_in_name(name: str) -> set[date]:
    """Every day that the name may mean. Only dots show that the day comes before the month."""
    days = _real(*((year, month, day) for year, _, month, day in YEAR_FIRST.findall(name)))
    for one, mark, other, year in YEAR_LAST.findall(YEAR_FIRST.sub(" ", name) if days else name):
        days |= _real((year, other, one)) if mark == "." else _real((year, other, one), (year, one, other))
    return days


def _date_columns(path: Path) -> Iterator[tuple[str, set[str]]]:
    """The title and the first cells of each."""
    score = Titles(SERIES_TITLES, None).score
    for sheet in open_sheets(lambda: path.open("rb"), score):
        rows = [cells for _, cells in islice(sheet.rows(), SAMPLED_ROWS)]
        start = max(range(min(len(rows), HEADER_WITHIN)), key=lambda index: score(rows[index]), default=None)
        if start is None or not score(rows[start]):
            continue
        for index, title in enumerate(rows[start]):
            if compact(title) in DAY_TITLES | LOOSE_TITLES:
                cells = {trimmed(row[index]) for row in rows[start + 1 :] if index < len(row)}
                yield title, {cell for cell in cells if any(map(str.isdigit, cell))}


def _readings(text: str) -> set[date]:
    days = set()
    for day_first in (True, False) if slash_order(text) is None else (slash_order(text),):
        with suppress(ExdateError):
            days.add(parse_date(text, day_first))
    return days


def days_in_columns(path: Path) -> set[date]:
    """Every day that the file's date column may mean; none if it has no such column."""
    try:
        columns = list(_date_columns(path))
    except OSError as error:
        raise ExdateError(error.strerror or str(error)) from error
    sure = [column for column in columns if compact(column[0]) in DAY_TITLES]
    for title, cells in sure:
        if len({frozenset(days) for days in map(_readings, cells) if days}) > 1:
            raise ExdateError(f"its column {title} gives several days")
    plain = [cells for _, cells in sure] or [cells for _, cells in columns if len(cells) == 1]
    return {day for cells in plain for cell in cells for day in _readings(cell)}


def _listed(days: set[date]) -> str:
    return " or ".join(map(str, sorted(days)))


def other_day(path: Path, as_of: date) -> list[str]:
    """A doubt, if the file's date column speaks against the day that a person gave."""
    try:
        days = days_in_columns(path)
    except ExdateError as error:
        return [f"may not be the book of {as_of} alone: {error}"]
    return [f"is stored for {as_of}, but its date column says {_listed(days)}"] if days and as_of not in days else []


def day_of(path: Path) -> date:
    """Never today, nor the day on which the file was written: a late file would then hide an adjustment."""
    named, stated = days_in_name(path.name), days_in_columns(path)
    days = named & stated if named and stated else named or stated
    if len(days) == 1:
        return days.pop()
    if days:
        raise ExdateError(f"its day may be {_listed(days)}: write it year first")
    if named:
        raise ExdateError(f"its name says {_listed(named)}, but its date column {_listed(stated)}")
    raise ExdateError("its day cannot be told: put it in the name, as YYYY-MM-DD")
