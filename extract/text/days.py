"""Dates and expiry months, in words and in digits."""

from datetime import date, timedelta

import regex

from .tokens import Token

DATE, EXPIRY, GARBLED = (frozenset({tag}) for tag in ("date", "expiry_month", "garbled"))
MAY_DATE = frozenset({"numeric_date", "numeric_month", "month", "digits"})
LOOKS_BACK = timedelta(90)
"""A day without a year is the first one that lies no further than this before the notice's first full date."""


def read_days(tokens: list[Token], text: str) -> None:
    tokens = [token for token in tokens if not token.tags.isdisjoint(MAY_DATE)]
    numeric = [token for token in tokens if "numeric_date" in token.tags]
    day_first = any((match := regex.match(r"(\d\d?)[/-]", token.text)) and int(match[1]) > 12 for token in numeric)
    for token in numeric:
        _in_digits(token, day_first=day_first)
    for token in (token for token in tokens if "numeric_month" in token.tags):
        token.become(EXPIRY, f"{token.text[3:]}-{token.text[:2]}")
    months = [token for token in tokens if "month" in token.tags]
    yearless = [day for month in months if (day := _in_words(month, text))]
    known = next((token.value for token in tokens if isinstance(token.value, date)), None)
    for token, month, day in yearless:
        found = [_day(str(known.year + step), month, day) for step in (-1, 0, 1)] if known else []
        token.value = next((value for value in found if value and known and value >= known - LOOKS_BACK), None)


def _day(year: str, month: str, day: str) -> date | None:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None


def _digits(token: Token, *lengths: int) -> bool:
    return "digits" in token.tags and token.text.isdecimal() and len(token.text) in lengths


def _in_words(month: Token, text: str) -> tuple[Token, str, str] | None:
    """3 December 2015, 02nd of April 2020, 1er février 2027, March 17, 2006; without a day, an expiry.

    Of a day without a year, return its token, month and day.
    """
    number = month.subtag("month") or ""
    before = month.prev.prev if month.prev.key == "of" else month.prev
    before = before.prev if before.has("time.suffix", ".") else before
    after = month.skip(".", ",", "/")
    after_day = after.next if after.next.has("time.suffix") else after
    led = (_digits(before, 1, 2) and not month.has("cell")) or (_digits(before, 1, 2) and month.gap == "\n")
    if led and (_digits(after, 4) or (_digits(after, 2) and month.gap == after.gap == "-")):
        first, last, day = before, after, before
    elif _digits(after, 1, 2) and _digits(year := after_day.skip(","), 4):
        first, last, day = month, year, after
    elif _digits(after, 4) or (_digits(after, 2) and len(month.text) == 3 and not month.text.islower()):
        month.absorb(after, text, EXPIRY, f"20{after.text[-2:]}-{int(number):02}")
        return None
    elif (led and not month.has("qualifier", "number")) or (led and month.has("capital")):
        day_text = before.text
        before.absorb(month, text, DATE)
        return before, number, day_text
    else:
        return None
    value = _day(last.text, number, day.text)
    first.absorb(last, text, DATE if value else GARBLED, value)
    return None


def _in_digits(token: Token, *, day_first: bool) -> None:
    """Dotted dates are day first. 04/03/2027 has two readings unless another date shows the order."""
    first, second, third = regex.findall(r"\d+", token.text)
    value = _day(first, second, third) if len(first) == 4 else _day(third, second, first)
    if len(first) < 4 and "." not in token.text:
        swapped = _day(third, first, second)
        token.other = swapped if value and swapped != value and not day_first else None
        value = value or swapped
    token.become(DATE if value else GARBLED if len(third) == 4 or len(first) == 4 else frozenset({"skip"}), value)
