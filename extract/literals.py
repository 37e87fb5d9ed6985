"""Give tokens their values: dates, numbers, amounts, ISINs, expiries and product codes."""

from collections import Counter
from datetime import date
from decimal import Decimal

import regex

from ..model.spelling import number_readings
from .lexicon import lexicon
from .tokens import Token

DATE, EXPIRY, ISIN, MONEY, GARBLED = (frozenset({tag}) for tag in ("date", "expiry_month", "isin", "money", "garbled"))
FIGURE = frozenset({"figure", "count"})
"""A number in digits is a figure. A count is a figure or a number in words."""
_ISIN = regex.compile(r"[A-Z]{2}(?=.*\d.*\d)[A-Z0-9]{9}\d")
_NEAR_ISIN = regex.compile(r"[A-Z]{2}(?=(?:.*\d){5})[A-Za-z0-9\ufffd]{7,12}")
_NOTICE_NUMBER = regex.compile(r"CA\d{6}[A-Z]{2,3}\d{0,2}")
_EXPIRY = regex.compile(r"(\p{L}{3})(\d\d|20\d\d)")
_CODE = regex.compile(r"(?=.*[A-Z])[A-Z0-9]{2,5}")
_ORDINALS = ("st", "nd", "rd", "th", ".", "°", "º")


def read_literals(tokens: list[Token], text: str) -> list[Token]:
    for token in tokens:
        if "month" in token.tags:
            _named_date(token, text)
    tokens = _linked(tokens)
    marks = _Marks(tokens)
    shouting = sum(token.text.isupper() for token in tokens) * 2 > len(tokens)
    for token in tokens:
        if "digits" in token.tags:
            marks.read(token)
        elif "numeric_date" in token.tags:
            _numeric_date(token, day_first=marks.day_first)
        elif (
            not token.text.islower()
            and (token.text.isupper() or token.text[-1].isdigit())
            and token.prev.end <= token.start
        ):
            _identifier(token, text, shouting=shouting)
        if token.has("number", "indefinite") and "code" not in token.tags:
            token.value = Decimal(token.subtag("number") or 1)
            token.tags |= {"count"} if "number" in token.tags else set()
    tokens = _linked(tokens)
    for token in tokens:
        if "figure" in token.tags:
            _money(token, text)
    return _linked(tokens)


def _linked(tokens: list[Token]) -> list[Token]:
    """Return the tokens that others have not absorbed."""
    return [tokens[0], *tokens[0].after(len(tokens))] if tokens else []


def _day(year: str, month: str, day: str) -> date | None:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None


def _is_digits(token: Token, *lengths: int) -> bool:
    return "digits" in token.tags and token.text.isdecimal() and len(token.text) in lengths


def _named_date(month: Token, text: str) -> None:
    """3 December 2015, 02nd of April 2020, 16. Dez. 2024, March 17, 2006; without a day, an expiry."""
    number = month.subtag("month") or ""
    before = month.prev.prev if month.prev.key == "of" else month.prev
    before = before.prev if before.key in _ORDINALS else before
    after = month.skip(signs=".,/")
    if (_is_digits(before, 1, 2) and _is_digits(after, 4)) or (
        _is_digits(before, 1, 2) and _is_digits(after, 2) and month.gap == after.gap == "-"
    ):
        first, last, day = before, after, before
    elif _is_digits(after, 1, 2) and _is_digits(
        year := (after.next if after.next.key in _ORDINALS else after).skip(signs=","), 4
    ):
        first, last, day = month, year, after
    elif _is_digits(after, 4) or (_is_digits(after, 2) and len(month.text) == 3 and not month.text.islower()):
        month.absorb(after, text, EXPIRY, f"20{after.text[-2:]}-{int(number):02}")
        return
    else:
        return
    value = _day(last.text, number, day.text)
    first.absorb(last, text, DATE if value else GARBLED, value)


def _numeric_date(token: Token, *, day_first: bool) -> None:
    """Dotted dates are day first. 04/03/2027 has two readings unless another date shows the order."""
    first, second, third = regex.findall(r"\d+", token.text)
    token.value = _day(first, second, third) if len(first) == 4 else _day(third, second, first)
    if len(first) < 4 and "." not in token.text:
        swapped = _day(third, first, second)
        token.other = swapped if token.value and swapped != token.value and not day_first else None
        token.value = token.value or swapped
    token.tags = DATE if token.value else GARBLED if len(third) == 4 or len(first) == 4 else frozenset({"skip"})


def _identifier(token: Token, text: str, *, shouting: bool) -> None:
    word = token.text
    if len(word) < 12 and token.next.gap and _ISIN.fullmatch(word + token.next.text) and not word.isalpha():
        token.absorb(token.next, text, ISIN, word + token.next.text)
    elif _NOTICE_NUMBER.fullmatch(word):
        token.tags = frozenset({"notice_number"})
    elif _ISIN.fullmatch(word):
        token.tags, token.value = ISIN, word
    elif _NEAR_ISIN.fullmatch(word):
        token.tags = GARBLED
    elif (expiry := _EXPIRY.fullmatch(word)) and "month" in (tags := lexicon().tags.get((expiry[1].lower(),), ())):
        month = next(tag for tag in tags if tag.startswith("month."))[6:]
        token.tags, token.value = EXPIRY, f"20{expiry[2][-2:]}-{int(month):02}"
    elif (
        _CODE.fullmatch(word) and not token.has("not_code", "legal_form", "currency") and not (shouting and token.tags)
    ):
        token.tags |= {"code"}


class _Marks:
    """What a notice shows about its own way of writing numbers and dates."""

    def __init__(self, tokens: list[Token]) -> None:
        self.decimal: set[str] = set()
        self.grouping: set[str] = set()
        self.readings = {token.text: number_readings(token.text) for token in tokens if "digits" in token.tags}
        for text, readings in self.readings.items():
            if len(readings) == 1:
                self.decimal.update(mark for mark in readings if mark in text)
                self.grouping.update(mark for mark in ".," if mark in text and mark not in readings)
        languages = Counter(map(lexicon().decimal_marks.get, (token.key for token in tokens)))
        self.native = "," if languages[","] > languages["."] else "."
        slashed = (regex.match(r"(\d\d?)[/-]", token.text) for token in tokens if "numeric_date" in token.tags)
        self.day_first = any(match and int(match[1]) > 12 for match in slashed)

    def read(self, token: Token) -> None:
        readings = self.readings[token.text]
        if not readings:  # A section such as 1.6.7 is no number, but 1,2,3 is a broken one.
            token.tags = GARBLED if "," in token.text or len(token.text) > 14 else frozenset({"skip"})
            return
        token.tags, token.value = FIGURE, next(iter(readings.values()))
        if len(set(readings.values())) == 1:
            return
        mark, opposite = (".", ",") if "." in token.text else (",", ".")
        as_decimal, as_group = mark in self.decimal or mark == self.native, mark in self.grouping
        # A decimal comma in a German text is not settled by the language alone where the text also has decimal points.
        contested = mark == "," and mark not in self.decimal and opposite in self.decimal
        token.value = readings[mark if as_decimal and not as_group else opposite]
        if as_decimal == as_group or (contested and as_decimal):
            token.other = next(value for value in readings.values() if value != token.value)


def _currency(token: Token) -> str | None:
    return "GBX" if token.text in ("GBp", "GBx") or (token.text == "p" and not token.gap) else token.subtag("currency")


def _money(figure: Token, text: str) -> None:
    """EUR 1.42, 1.42 EUR, GBp: 240.60, 103p, 35 euro cents."""
    before = figure.prev.prev if figure.prev.text == ":" else figure.prev
    after, first, last = figure.next, figure, figure
    currency = None
    if "money" not in before.tags and (currency := _currency(before)):
        first = before
    if (unit := _currency(after)) and (not currency or (unit == "GBX" and not after.starts_line)):
        # In "version 1 EUR 5.00" the currency belongs to the number after it.
        owned = (
            "figure" in after.next.tags
            and not after.next.starts_line
            and (after.starts_line or figure.text.isdecimal())
        )
        if not owned:
            currency, last = unit, after
    value, other = figure.value, figure.other
    if "cents" in last.next.tags:
        last, value, other = last.next, value.scaleb(-2), other and other.scaleb(-2)
    elif not currency:
        return
    first.absorb(last, text, MONEY, value)
    first.currency, first.other = currency, other
