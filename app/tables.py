"""Prices, series and positions from the files that people keep them in."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..adjust import isin_is_valid
from ..ingest.sheets import NoHeaderError, Sheet
from ..model import Close, ExdateError, Series, explain
from .cells import AmbiguousError, parse_date, parse_expiry, parse_number, signed_readings, slash_order

# Titles are compared by their letters alone. Where a file has two titles of one column, the earlier here counts.
SERIES_TITLES = {
    "product": "product productcode productid underlyingsymbol code symbol produkt",
    "kind": "kind assetclass producttype instrumenttype",
    "expiry": "expiry expirationdate expirydate expiration maturity contractmonth verfall",
    "call_put": "callput putcall cp pc optiontype",
    "strike": "strike strikeprice exerciseprice basispreis",
    "version": "version versnum versionnumber",
    "size": "size contractsize multiplier lotsize lot",
    "settlement_price": (
        "settlementprice previousdaysettlementprice dailysettlemprice dailysettlementprice markprice settlement"
    ),
    "decimals": "decimals",
    "quantity": "quantity qty position contracts anzahl",
    "account": "account clientaccountid accountid konto",
    "isin": "underlyingisin underlyingsecurityid isin",
    "currency": "currency currencyprimary ccy",
    "volatility": "volatility impliedvolatility vol",
    "style": "style exercisestyle",
    "accrued_distributions": "accrueddistributions",
    "accrued_funding": "accruedfunding",
}
PRICE_TITLES = {
    "isin": "isin",
    "date": "date day tradedate datum",
    "close": "close closingprice closeprice price schlusskurs kurs",
    "currency": "currency ccy whrung",
}
KINDS = {
    "option": "option options opt ostk",
    "future": "future futures fut fstk ssf",
    "lepo": "lepo",
    "flex_option": "flexoption flex",
    "dividend_future": "dividendfuture ssdf",
    "total_return_future": "totalreturnfuture trf etrf",
    "tracking_future": "trackingfuture",
}
NO_DERIVATIVES = {"stk", "stock", "share", "cash", "bond", "fund", "etf", "cfd", "war", "fop"}
WORDS = {
    "kind": {word: kind for kind, words in KINDS.items() for word in words.split()},
    "call_put": {"c": "C", "call": "C", "p": "P", "put": "P"},
    "style": {"a": "american", "american": "american", "e": "european", "european": "european"},
}
TEXTS = {"product", "account", "isin", "currency"}
DATES = {"date": parse_date, "expiry": parse_expiry}
GAPS = {"", "n.a.", "n.a", "n/a", "#n/a", "na", "nan", "null", "none", "-", "--", "–", "—"}
TOTAL = re.compile(r"(?:grand |sub)?totals?:?|summe:?|gesamt:?|```", re.I)
CACHED_CELLS = 50_000


def _letters(text: str) -> str:
    return re.sub(r"[^a-z]", "", re.sub(r"\(.*?\)", "", text.lower()))


def trimmed(text: str) -> str:
    """Without the spaces, invisible marks and text guards (='001', 'x) that spreadsheets leave around a value."""
    text = unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b\x1a\x00").strip())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


class Table:
    """A file whose columns are known by their titles. Errors name the file, the row and the cause."""

    def __init__(self, source: Path | tuple[str, bytes], titles: dict[str, str]) -> None:
        self.name = str(source) if isinstance(source, Path) else source[0]
        self._titles = titles
        known = {title: name for name, words in titles.items() for title in words.split()}
        opener = (lambda: source.open("rb")) if isinstance(source, Path) else (lambda: BytesIO(source[1]))
        with self._errors():
            self._sheet = Sheet(opener, lambda cells: len({known.get(_letters(cell)) for cell in cells} - {None}))
        header = [_letters(cell) for cell in self._sheet.header]
        self.columns: dict[str, int] = {}
        for title, name in known.items():
            if header.count(title) > 1:
                raise ExdateError(f"{self.name}: row {self._sheet.header_row}: has the column {name} twice")
            if title in header:
                self.columns.setdefault(name, header.index(title))
        self.ignored = [
            cell.strip()
            for index, cell in enumerate(self._sheet.header)
            if cell.strip() and index not in self.columns.values()
        ]
        self.parsed: dict[str, dict[str, Any]] = {name: {} for name in self.columns}

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ExdateError(f"{self.name}: {error.strerror or error}") from error
        except NoHeaderError as error:
            raise ExdateError(f"{self.name}: {error} (the columns are {', '.join(self._titles)})") from error
        except ExdateError as error:
            raise ExdateError(f"{self.name}: {error}") from error

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self.columns]:
            raise ExdateError(
                f"{self.name}: row {self._sheet.header_row}: the header lacks the column {' and '.join(missing)}"
            )

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows that hold data, each as wide as the header."""
        header = self._sheet.header
        width = max(index for index, cell in enumerate(header) if cell.strip()) + 1
        usual: set[str] = set()
        with self._errors():
            for number, cells in self._sheet.rows():
                if len(cells) != width:
                    if "".join(cells[width:]).strip() and not self._sheet.is_workbook:
                        raise ExdateError(
                            f"row {number}: has more cells than the header; is a comma in a number not quoted?"
                        )
                    cells = (cells + [""] * width)[:width]
                if cells[0] in usual or self._holds_data(cells, usual):
                    yield number, cells

    def _holds_data(self, cells: list[str], usual: set[str]) -> bool:
        """Not so an empty row, a repeated header or a row of totals. `usual` gathers first cells that begin data."""
        filled = [text for cell in cells if (text := trimmed(cell))]
        if not filled or cells == self._sheet.header[: len(cells)]:
            return False
        if TOTAL.fullmatch(filled[0]) and not any(re.search(r"[^\W\d]", text) for text in filled[1:]):
            return False
        if cells[0] == filled[0] and len(usual) < CACHED_CELLS and not TOTAL.fullmatch(filled[0]):
            usual.add(cells[0])
        return True

    def value(self, number: int, name: str, text: str) -> Any:
        seen = self.parsed[name]
        if text not in seen:
            if len(seen) > CACHED_CELLS:
                seen.clear()
            try:
                seen[text] = self._parse(name, trimmed(text))
            except ExdateError as error:
                raise ExdateError(f"{self.name}: row {number}, {name}: {error}") from error
        return seen[text]

    def record(self, number: int, cells: list[str], build: Callable[..., Any], without: tuple[str, ...] = ()) -> Any:
        values = {
            name: self.value(number, name, cells[index]) for name, index in self.columns.items() if name not in without
        }
        try:
            return build(**values)
        except ValidationError as error:
            raise ExdateError(f"{self.name}: row {number}, {explain(error)}") from error

    def _parse(self, name: str, text: str) -> Any:
        if text.lower() in GAPS and not (name in ("product", "account") and text.isalpha()):
            return None
        if "\ufffd" in text:
            raise ExdateError(f"{text!r} has a character that cannot be decoded: save the file as UTF-8")
        if name in TEXTS:
            return text if name in ("account", "currency") else text.upper()
        if name in WORDS:
            if (word := WORDS[name].get(_letters(text))) is None:
                raise ExdateError(f"{text!r} is not one of {', '.join(dict.fromkeys(WORDS[name].values()))}")
            return word
        parse: Callable[..., Any] = DATES.get(name, parse_number)
        try:
            value = parse(text)
        except AmbiguousError:
            value = parse(text, self._day_first if name in DATES else self._decimal_mark)
        if name == "quantity" and value == int(value):
            return Decimal(int(value))
        return None if name == "strike" and not value else value  # Exports give a future a strike of zero.

    def _texts(self, wanted: Callable[[str], bool]) -> Iterator[str]:
        indexes = [index for name, index in self.columns.items() if wanted(name)]
        return (trimmed(cells[index]) for _, cells in self.rows() for index in indexes)

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The one mark that the file's other numbers use. Commas between cells leave only the point."""
        marks: set[str] = set()
        recent: set[str] = set()
        for text in self._texts(lambda name: name not in TEXTS and name not in WORDS and name not in DATES):
            if text not in recent and not text.isdecimal():
                recent = recent if len(recent) < CACHED_CELLS else set()
                recent.add(text)
                if len(readings := signed_readings(text)) == 1:
                    marks.update(readings)
                elif "," in text and self._sheet.choice == ",":
                    marks.add("?")
        if marks - {"?"}:
            return None if len(marks - {"?"}) > 1 else (marks - {"?"}).pop()
        return "." if self._sheet.choice == "," and not marks else None

    @cached_property
    def _day_first(self) -> bool | None:
        orders = set(map(slash_order, self._texts(DATES.__contains__))) - {None}
        return orders.pop() if len(orders) == 1 else None

    def is_derivative(self, cells: list[str]) -> bool:
        return "kind" not in self.columns or _letters(cells[self.columns["kind"]]) not in NO_DERIVATIVES


def read_series(source: Path | tuple[str, bytes], warn: Callable[[str], object] = lambda _: None) -> list[Series]:
    table = Table(source, SERIES_TITLES)
    if table.ignored:
        warn(f"{table.name}: columns not used: {', '.join(table.ignored)}")
    series = []
    for number, cells in table.rows():
        if table.is_derivative(cells):
            series.append(table.record(number, cells, Series))
        else:
            warn(f"{table.name}: row {number} is no option or future, and is left out")
    return series


def read_prices(source: Path | tuple[str, bytes]) -> list[Close]:
    table = Table(source, PRICE_TITLES)
    table.require("isin", "date", "close")
    closes: dict[tuple[str, Any], Close] = {}
    for number, cells in table.rows():
        if table.value(number, "close", cells[table.columns["close"]]) is None:
            continue  # A price that is not known yet
        close: Close = table.record(number, cells, Close)
        if not isin_is_valid(close.isin):
            raise ExdateError(
                f"{table.name}: row {number}, isin: {close.isin!r} is not an ISIN, or fails its check digit"
            )
        if closes.setdefault((close.isin, close.date), close) != close:
            raise ExdateError(f"{table.name}: row {number}: a second, different close for {close.isin} on {close.date}")
    return list(closes.values())
