"""Whole files of series and of prices."""

from collections.abc import Callable, Mapping
from datetime import date

from ...model import Close, ExdateError, Series
from ...model.isin import isin_is_valid
from .table import Source, Table
from .titles import PRICE_TITLES, SERIES_TITLES


def read_series(
    source: Source,
    warn: Callable[[str], object] = lambda _: None,
    mapping: Mapping[str, str] | None = None,
    *,
    as_of: date | None = None,
) -> list[Series]:
    table = Table(source, SERIES_TITLES, mapping, as_of=as_of)
    series = []
    for number, cells in table.rows():
        if table.is_derivative(cells):
            series.append(table.record(number, cells, Series))
        else:
            warn(f"{table.where(number)} is no option or future on a share, and is left out")
    for note in table.notes():
        warn(note)
    return series


def read_prices(
    source: Source, warn: Callable[[str], object] = lambda _: None, mapping: Mapping[str, str] | None = None
) -> list[Close]:
    table = Table(source, PRICE_TITLES, mapping)
    table.require("isin", "date", "close")
    closes: dict[tuple[str, date], Close] = {}
    unpriced = []
    for number, cells in table.rows():
        if table.value(number, "close", cells[table.columns["close"]]) is None:
            unpriced.append(table.where(number))
            continue
        close: Close = table.record(number, cells, Close)
        if not isin_is_valid(close.isin):
            raise ExdateError(f"{table.where(number)}, isin: {close.isin!r} is not an ISIN, or fails its check digit")
        if closes.setdefault((close.isin, close.date), close) != close:
            raise ExdateError(f"{table.where(number)}: a second, different close for {close.isin} on {close.date}")
    if unpriced:
        more = f", as are {len(unpriced) - 1:,} more" if len(unpriced) > 1 else ""
        warn(f"{unpriced[0]} has no close and is passed over{more}")
    for note in table.notes():
        warn(note)
    return list(closes.values())
