"""The value of a cell. What can be read two ways is read as the file's other cells show it to be meant."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from ...model import ExdateError
from .cells import (
    PLAIN,
    PLAIN_BY_MARK,
    AmbiguousError,
    DecadeError,
    parse_date,
    parse_expiry,
    parse_number,
    signed_readings,
    slash_order,
)
from .sheets.rows import UNCALCULATED
from .words import (
    CALL_PUT,
    LEVELS,
    OTHER_ASSET,
    SHARE,
    SIDES,
    STYLES,
    compact,
    currency_of,
    exchange_of,
    is_fault,
    is_gap,
    kind_of,
    trimmed,
)

CACHED_CELLS = 50_000
WORDS = {"call_put": CALL_PUT, "style": STYLES, "side": SIDES, "level": LEVELS}
TEXTS = {"product", "account", "isin", "currency", "exchange", "kind"}
DATES = {"date", "expiry"}
_BARE = {mark: re.compile(rf"\d{{1,15}}[{mark}]\d{{1,12}}", re.ASCII) for mark in ".,"}
NOT_NUMBERS = {*TEXTS, *WORDS, *DATES}
KINDS = "option, future, lepo, flex_option, dividend_future, total_return_future, tracking_future"


class Values:
    """`texts` yields the file's cells in the fields that its argument accepts."""

    def __init__(
        self, texts: Callable[[Callable[[str], bool]], Iterator[str]], delimiter: str | None, as_of: date | None
    ) -> None:
        self._texts, self._delimiter, self._as_of = texts, delimiter, as_of
        self._is_plain = PLAIN.fullmatch

    def plain_amount(self, cell: str) -> Decimal | None:
        """The value of bare digits that this file can mean in one way only; None of any other cell."""
        return Decimal(cell.replace(",", ".")) if self._is_plain(cell) else None

    def parse(self, name: str, cell: str) -> Any:
        if name not in NOT_NUMBERS and (amount := self.plain_amount(cell.removeprefix("-"))) is not None:
            if cell[0] != "-":
                return _as_field(name, amount)
            if amount:
                return _as_field(name, amount.copy_negate())
        text = trimmed(cell)
        if text == UNCALCULATED:
            raise ExdateError("is a formula without a value: open the file in a spreadsheet, calculate and save it")
        if is_fault(text):
            raise ExdateError(f"holds the error {text}")
        is_code = name in ("product", "account") and text.isalpha()
        if is_gap(text) and not is_code and (name, compact(text)) != ("side", "-"):
            return None
        if "\ufffd" in text:
            raise ExdateError(f"{text!r} has a character that cannot be decoded: save the file as UTF-8")
        if name in TEXTS:
            return _text(name, text)
        if name in WORDS:
            if (word := WORDS[name].get(compact(text))) is None:
                raise ExdateError(f"{text!r} is not one of {', '.join(dict.fromkeys(WORDS[name].values()))}")
            return word
        return self._day(name, text) if name in DATES else self._number(name, text)

    def _day(self, name: str, text: str) -> date | str:
        parse = parse_date if name == "date" else parse_expiry
        try:
            return parse(text)
        except DecadeError:
            return parse_expiry(text, earliest_year=self._earliest_year)
        except AmbiguousError:
            return parse(text, self._day_first)

    def _number(self, name: str, text: str) -> Decimal | None:
        try:
            value = parse_number(text)
        except AmbiguousError:
            value = parse_number(text, self._decimal_mark)
            self._is_plain = PLAIN_BY_MARK[self._decimal_mark or "."].fullmatch
        return _as_field(name, value)

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The one mark that the file's other numbers use. Commas between cells leave only the point."""
        marks: set[str] = set()
        recent: set[str] = set()
        says_no_more = None
        for text in self._texts(lambda name: name not in NOT_NUMBERS):
            if text not in recent and not text.isdecimal() and not (says_no_more and says_no_more(text)):
                recent = recent if len(recent) < CACHED_CELLS else set()
                recent.add(text)
                if len(readings := signed_readings(text)) == 1:
                    marks.update(readings)
                    says_no_more = _BARE[next(iter(readings))].fullmatch
                elif "," in text and self._delimiter == ",":
                    marks.add("?")
        if marks - {"?"}:
            return None if len(marks - {"?"}) > 1 else (marks - {"?"}).pop()
        return "." if self._delimiter == "," and not marks else None

    @cached_property
    def _day_first(self) -> bool | None:
        orders = set(map(slash_order, self._texts(DATES.__contains__))) - {None}
        return orders.pop() if len(orders) == 1 else None

    @cached_property
    def _earliest_year(self) -> int | None:
        """The first of the ten years that a code such as H7 can mean. A book may still list last year's series."""
        if self._as_of:
            return self._as_of.year - 1
        years = []
        for text in set(self._texts("expiry".__eq__)):
            with suppress(ExdateError):
                years.append(int(parse_expiry(text, self._day_first)[:4]))
        return min(years) - 3 if years else None


def _as_field(name: str, value: Decimal) -> Decimal | None:
    if name in ("quantity", "long", "short") and value == int(value):
        return Decimal(int(value))
    return None if name == "strike" and not value else value  # Exports give a future a strike of zero.


def _text(name: str, text: str) -> str | None:
    if name == "kind":
        if (kind := kind_of(text)) is None:
            raise ExdateError(f"{text!r} is not one of {KINDS}")
        if kind.name in (SHARE, OTHER_ASSET):
            raise ExdateError(f"{text!r} is no option or future, yet the row is a call or a put")
        return kind.name
    if name == "exchange":
        return exchange_of(text)
    if name == "currency":
        return currency_of(text) or text
    return text if name == "account" else text.upper()
