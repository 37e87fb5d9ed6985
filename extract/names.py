"""Names of companies: where one ends, and whether two are the same."""

import unicodedata
from collections.abc import Iterable

import regex

from .lexicon import lexicon
from .tokens import Token

MAX_TOKENS = 12
_NEVER_IN_NAME = (
    "date",
    "money",
    "isin",
    "action",
    "announce",
    "company_word",
    "title",
    "page_title",
    "results",
    "skip",
    "label.action",
    "exchange.eurex",
    "kind",
    "label.isin",
    "share",
    "bullet",
    "ratio",
    "close",
    "strike_row",
    "update",
    "method",
)


def fits_name(token: Token) -> bool:
    if token.has(*_NEVER_IN_NAME):
        return False
    if token.text[0].isalnum():
        return not token.text.islower() or token.has("name_link", "legal_form") or not token.tags
    return token.is_sign("&+'") or (
        token.text == "." and (token.prev.has("abbreviation", "legal_form") or not token.next.gap)
    )


def name_run(tokens: Iterable[Token]) -> list[Token]:
    """Take the tokens that can be a name, in reading order, without linking words at either end."""
    run: list[Token] = []
    for token in tokens:
        forward = not run or token.start > run[-1].start
        if not fits_name(token) or (run and token.sentence != run[-1].sentence and token.text != "."):
            break
        if run and forward and run[-1].has("legal_form") and token.text.islower() and not token.has("legal_form"):
            break
        run.append(token)
    run.sort(key=lambda token: token.start)
    while run and (run[0].has("name_link", "article") or not run[0].text[0].isalnum()):
        run.pop(0)
    while run and not run[-1].has("legal_form") and (run[-1].text.islower() or run[-1].is_sign("&.'")):
        run.pop()
    return run


def name_words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name.casefold().replace(".", ""))
    tags = lexicon().tags
    words = regex.findall(r"[a-z0-9]+", regex.sub(r"\p{M}", "", plain))
    return [word for word in words if tags.get((word,), frozenset()).isdisjoint(("legal_form", "name_link", "article"))]


def likeness(one: str, other: str) -> float:
    """0 for unrelated names and 1 for the same: "NordStahl" is much like "Nord Stahl Holding"."""
    a, b = name_words(one), name_words(other)
    if not a or not b:
        return 0
    short, long = sorted(("".join(a), "".join(b)), key=len)
    if long.startswith(short):
        return 0.5 + 0.5 * len(short) / len(long)
    if short in ("".join(word[0] for word in words) for words in (a, b)):
        return 0.5
    return 0.8 * len({word[:5] for word in a} & {word[:5] for word in b}) / len({word[:5] for word in a + b})


def closest(name: str, candidates: Iterable[str]) -> str | None:
    """The one candidate that is most like the name; None if none is, or two are equally."""
    ranked = sorted(((likeness(name, candidate), candidate) for candidate in set(candidates)), reverse=True)
    if not ranked or not ranked[0][0] or (len(ranked) > 1 and ranked[1][0] == ranked[0][0]):
        return None
    return ranked[0][1]
