"""Figures under column titles, such as "Exercise price | Adjusted exercise price", with or without their cells."""

from collections.abc import Iterator

import regex

from .literals import EXPIRY
from .tokens import Token

COLUMNS = ("size", "settlement", "strike", "equalisation", "expiry", "product", "version")
CONTENTS = {"expiry": ("expiry_month",), "product": ("code",)}
Column = tuple[str, bool]
"""A title, and whether the column holds the new value. Of two with one title, the first is usually the old."""


def titled_rows(first: Token) -> Iterator[dict[Column, Token]]:
    """Yield the rows of the table whose titles begin at the token; none if they do not."""
    titles = ["product"] if first.prev.has("contract") and first.prev.starts_line and first.starts_cell else []
    token = first
    while (token.has(*COLUMNS, "new", "old", "currency") or token.is_sign("()")) and len(titles) < 12:
        titles += [tag for tag in COLUMNS if tag in token.tags][:1]
        token = token.next
    if len(titles) < 2 or (len(set(titles)) == len(titles) and CONTENTS.keys().isdisjoint(titles)):
        return
    new_first = first.prev.has("new") and not first.starts_cell
    columns = [
        (title, titles.count(title) == 1 or (title in titles[:index]) != new_first)
        for index, title in enumerate(titles)
    ]
    while True:
        row = {}
        for column in columns:
            if column[0] == "expiry":
                _as_expiry(token)
            if not token.has(*CONTENTS.get(column[0], ("figure", "money"))):
                return
            row[column], token = token, token.next
        yield row


def _as_expiry(token: Token) -> None:
    """Under that title, a full date or 202706 is an expiry too."""
    if token.has("date"):
        token.tags, token.value = EXPIRY, f"{token.value:%Y-%m}"
    elif month := regex.fullmatch(r"(20\d\d)(0[1-9]|1[0-2])", token.text):
        token.tags, token.value, token.used = EXPIRY, f"{month[1]}-{month[2]}", True
