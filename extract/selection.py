"""The values in words that a person has selected, read as the rules would read them in their place."""

from collections.abc import Iterator
from typing import get_args

from ..model import Document
from ..model.event import Action
from ..model.selection import Selection, Value
from .driver import run_rules
from .notice import Notice
from .text.tokens import Token

CONTEXT = 20_000
"""Characters on either side, which tell the language, the decimal mark and the order of day and month."""


def read_selection(document: Document, start: int, end: int) -> Selection | None:
    """The span grows to whole tokens, so a click on "1,42" gives "EUR 1,42". None where it touches no token."""
    notice = Notice(document, max(0, start - CONTEXT), min(len(document.plain), end + CONTEXT))
    tokens = [token for token in notice.tokens if token.start < max(end, start + 1) and token.end > start]
    if not tokens:
        return None
    run_rules(notice)
    values = [*_shares(notice, tokens), *(value for token in tokens for value in _literals(token))]
    if not any(token.has("money", "date", "isin") for token in tokens) and any(token.has("word") for token in tokens):
        values.append(Value("words", notice.name(tokens)))
    return Selection(notice.cite(tokens[0], tokens[-1], "selected"), tuple(dict.fromkeys(values)))


def _is_plain(token: Token) -> bool:
    """Neither "5%" nor "EUR 5 million" is five."""
    return not token.next.has("percent", "scale")


def _literals(token: Token) -> Iterator[Value]:
    if token.has("money", "count") and _is_plain(token):
        kind = "amount" if token.has("money") else "number"
        yield from (Value(kind, f"{reading:f}", currency=token.currency) for reading in token.readings)
    elif token.has("date") and token.value:
        yield from (Value("date", reading.isoformat()) for reading in token.readings)
    elif token.has("isin", "code"):
        yield Value("isin" if token.has("isin") else "code", token.value)
    elif currency := token.subtag("currency"):
        yield Value("currency", "GBX" if token.text in ("GBp", "GBx") else currency)
    elif (action := token.subtag("action")) and action in get_args(Action):
        yield Value("action", action)


def _shares(notice: Notice, tokens: list[Token]) -> list[Value]:
    """Where no rule knows the wording, "new" or "old" tells which count is which; failing that, both orders stand."""
    counts = [token for token in tokens if token.has("count") and token.value and _is_plain(token)]
    known = [fact for fact in notice.facts("terms.shares") if any(count in fact.claims for count in counts)]
    pairs = [(shares.new, shares.old) for fact in known for shares in fact.values]
    if not pairs and len(counts) == 2:
        orders = [counts, counts[::-1]]
        marked = [(new, old) for new, old in orders if new.next.has("new", "additional") or old.next.has("old")]
        pairs = [(n, o) for new, old in marked or orders for n in new.readings for o in old.readings]
    return [Value("shares", f"{new:f}", old=f"{old:f}") for new, old in pairs]
