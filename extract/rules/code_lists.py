"""Lists of product codes, and what a code's letters show."""

from collections.abc import Iterable
from itertools import islice

import regex

from ..text.patterns import Pattern
from ..text.tokens import Token

# Eurex lists dividend futures (A2BC), tracking futures (1ABC) and total return futures (TABC) under "Futures" too,
# and Euronext its dividend futures (AB8).
MAYBE_NO_STOCK_FUTURE = regex.compile(r"[A-Z]\d..|[1T]...|..8")
MOST_CODES = 100
AFTER_KIND = (
    Pattern("@kind '(' !code&!')'~8 ')' ':'? code:code"),
    Pattern("@kind caption? ':'|'('? code:code"),
)
NOTE = Pattern("@'(' !code&!')'&!isin~4 ')' '/'|','|and")
LONGEST_ACRONYM = 6


def code_run(token: Token) -> list[Token]:
    """ "ABC, ABCD / A2BC and ABCF". A code that turns out to begin a company's name is left out."""
    codes = []
    while token.has("code") and not token.next.has("legal_form", "announce", "share") and len(codes) < MOST_CODES:
        codes.append(token)
        end = note.last.prev if (note := NOTE.at(token.next)) else token  # "AB1 (American), AB3"
        token = end.skip("and", ",", "/", ";", "&")
        if token is end.next and token.has("line"):
            break
    return codes


def resembles(code: str, other: str) -> bool:
    """The codes on one share are made of the same letters: ABC, ABCF, A2BC, 1ABC, TABC."""
    return len(set(code) & set(other)) >= 2 and (code[0] == other[0] or code[0] in "1T" or other[0] in "1T")


def is_acronym(code: Token) -> bool:
    words = " ".join(token.text for token in reversed(list(islice(code.prev.backward(), LONGEST_ACRONYM)))).split()
    return len(code.text) > 2 and "".join(word[0] for word in words).endswith(code.text)


def plain_future(code: str, others: Iterable[str]) -> str | None:
    """A future is on the stock if its code begins with another product's, as ABCF does, or with its stem (ABC5)."""
    stems = {stem for other in others if other != code for stem in (other, regex.sub(r"(?<=^\D{3})\d$", "", other))}
    on_stock = code.startswith(tuple(stems))
    return "future" if on_stock or not MAYBE_NO_STOCK_FUTURE.fullmatch(code) else None


def kind_of(cue: Token) -> dict[str, str | None]:
    return {"family": "future"} if cue.has("kind.any_future") else {"kind": cue.subtag("kind")}


def codes_after(kind: Token) -> list[Token]:
    """The codes of "Options (COB & Flex): ABC" or "Options (ABC, ABC1)"."""
    return next((code_run(match["code"]) for pattern in AFTER_KIND if (match := pattern.at(kind))), [])
