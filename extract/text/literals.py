"""Give tokens their values: dates, numbers, amounts, ISINs, expiries and product codes."""

from decimal import Decimal
from typing import Any

import regex

from ...model.spelling import number_readings
from ..vocabulary import Table
from .codes import CODE_SHAPE, PLAIN_CODE, keeps_its_meaning, listed_codes
from .days import EXPIRY, GARBLED, read_days
from .tokens import EDGE, Token

ISIN, MONEY, SKIP = (frozenset({tag}) for tag in ("isin", "money", "skip"))
FIGURE = frozenset({"figure", "count"})
"""A number in digits is a figure. A count is a figure or a number in words."""
WHOLE = FIGURE | {"whole"}
_ISIN = regex.compile(r"[A-Z]{2}(?=.*\d.*\d)[A-Z0-9]{9}\d")
_NEAR_ISIN = regex.compile(r"[A-Z]{2}(?=(?:.*\d){5})[A-Za-z0-9\ufffd]{7,12}")
_MISREAD_NUMBER = regex.compile(r"(?=.*\d.*\d)\d*[Ol]\d*")
_NOTICE_NUMBER = regex.compile(r"CA\d{6}[A-Z]{2,3}\d{0,2}")
_EXPIRY = regex.compile(r"(\p{L}{3})(\d\d|20\d\d)")
_GROUP = regex.compile(r"\d{3}(?:,\d+)?")
_SHOUTED_WORDS = 4
NUMBER_WORDS = frozenset({"number", "indefinite", "ordinal"})


def read_literals(tokens: list[Token], text: str, table: Table, language: dict[str, Any]) -> list[Token]:
    read_days(tokens, text)
    if language.get("groups_by_space"):
        for token in _linked(tokens):
            _join_groups(token, text)
    tokens = _linked(tokens)
    marks = _Marks(tokens, language["decimal_mark"])
    capitals = [token for token in tokens if token.text.isupper()]
    shouted, listed = _shouted(capitals), listed_codes(capitals)
    for token in tokens:
        if "digits" in token.tags:
            marks.read(token)
        elif token.text.islower() and token.tags.isdisjoint(NUMBER_WORDS):
            continue
        elif "word" in token.tags and token.prev.end <= token.start:
            _word(token, text, table, shouted=token in shouted)
            if token.text in listed and "word" in token.tags and not keeps_its_meaning(token):
                token.become(PLAIN_CODE, token.text)
    for token in [token for token in tokens if "figure" in token.tags]:
        if "figure" in token.tags and token.prev.end <= token.start:
            _money(token, text)
    return _linked(tokens)


def _linked(tokens: list[Token]) -> list[Token]:
    """Return the tokens that others have not absorbed."""
    linked, token = [], tokens[0] if tokens else EDGE
    while token:
        linked.append(token)
        token = token.next
    return linked


def _join_groups(token: Token, text: str) -> None:
    """ "1 250,00 EUR" and "1 000" are one number each, but "100 104" may be two cells of a row."""
    if not (
        "digits" in token.tags and token.text.isdecimal() and len(token.text) <= 3 and token.prev.end <= token.start
    ):
        return
    last = token
    while last.next.gap == " " and last.text.isdecimal() and _GROUP.fullmatch(last.next.text):
        last = last.next
    if last is not token and ("currency" in token.prev.tags | last.next.tags or token.next.text[0] == "0"):
        token.absorb(last, text, frozenset({"digits"}))


def _shouted(capitals: list[Token]) -> set[Token]:
    """The words of headings in capitals, where a short word is no product code."""
    runs: list[list[Token]] = []
    for token in capitals:
        if not token.text[-1].isdigit():
            if runs and _adjoins(runs[-1][-1], token):
                runs[-1].append(token)
            elif "\t" not in token.gap or (runs and runs[-1][-1] is token.skip_back("-", "'")):
                runs.append([token])
    headings = (run for run in runs if any(len(word.text) > 5 for word in run))
    return {word for run in headings if sum(len(w.text.split()) for w in run) >= _SHOUTED_WORDS for word in run}


def _adjoins(earlier: Token, later: Token) -> bool:
    """Only hyphens and apostrophes lie between them, in one cell."""
    between = earlier.next
    while between is not later and between.has("-", "'") and "\t" not in between.gap:
        between = between.next
    return between is later and "\t" not in later.gap


def _word(token: Token, text: str, table: Table, *, shouted: bool) -> None:
    word = token.text
    if not word.islower() and (word.isupper() or word[-1].isdigit()):
        _identifier(token, text, table, shouted=shouted)
    if not token.tags.isdisjoint(NUMBER_WORDS) and "code" not in token.tags:
        token.value = Decimal(token.subtag("number") or token.subtag("ordinal") or 1)
        # An accent makes a number of the Dutch article: "één" is one.
        if "number" in token.tags or ("indefinite" in token.tags and not word.isascii()):
            token.tags |= {"count"}


def _identifier(token: Token, text: str, table: Table, *, shouted: bool) -> None:
    word = token.text
    expiry = _EXPIRY.fullmatch(word)
    months = [tag[6:] for tag in table.get((expiry[1].lower(),), ()) if tag.startswith("month.")] if expiry else []
    if len(word) < 12 and token.next.gap and _ISIN.fullmatch(word + token.next.text) and not word.isalpha():
        token.absorb(token.next, text, ISIN, word + token.next.text)
    elif _NOTICE_NUMBER.fullmatch(word):
        token.become(frozenset({"notice_number"}), word)
    elif _ISIN.fullmatch(word):
        token.become(ISIN, word)
    elif _NEAR_ISIN.fullmatch(word) or _MISREAD_NUMBER.fullmatch(word):
        token.become(GARBLED)
    elif expiry and months:
        token.become(EXPIRY, f"20{expiry[2][-2:]}-{int(months[0]):02}")
    elif CODE_SHAPE.fullmatch(word) and not token.has("not_code", "legal_form", "currency") and not shouted:
        token.tags, token.value = token.tags | {"code"}, word


class _Marks:
    """What a notice shows about its own way of writing numbers."""

    def __init__(self, tokens: list[Token], native: str) -> None:
        self.native = native
        self.decimal: set[str] = set()
        self.grouping: set[str] = set()
        self.readings = {token.text: number_readings(token.text) for token in tokens if "digits" in token.tags}
        for text, readings in self.readings.items():
            if len(readings) == 1:
                self.decimal.update(mark for mark in readings if mark in text)
                self.grouping.update(mark for mark in ".," if mark in text and mark not in readings)

    def read(self, token: Token) -> None:
        readings = self.readings[token.text]
        if not readings:  # A section such as 1.6.7 is no number, but 1,2,3 is a broken one.
            token.become(GARBLED if "," in token.text or len(token.text) > 14 else SKIP)
            return
        token.become(WHOLE if token.text.isdecimal() else FIGURE, next(iter(readings.values())))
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
    if currency := _currency(before):
        first = before
    if (unit := _currency(after)) and (not currency or (unit == "GBX" and "line" not in after.tags)):
        # In "version 1 EUR 5.00" the currency belongs to the number after it.
        owned = "figure" in after.next.tags and "cell" not in after.next.tags
        if not (owned and ("cell" in after.tags or "whole" in figure.tags)):
            currency, last = unit, after
    value, other = figure.value, figure.other
    if "cents" in last.next.tags:
        last, value, other = last.next, value.scaleb(-2), other and other.scaleb(-2)
        currency = currency or ("EUR" if last.key.startswith("euro") else None)
    elif not currency:
        return
    first.absorb(last, text, MONEY, value)
    first.currency, first.other = currency, other
