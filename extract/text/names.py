"""Names of companies: where one ends, and whether two are the same."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import islice, takewhile

import regex

from ..vocabulary import key_of, lexicon
from .tokens import Token

MAX_TOKENS = 12
NEVER_IN_NAME = frozenset(
    {"action", "announce", "bullet", "close", "company_word", "date", "exchange", "isin", "kind", "label.action"}
    | {"label.isin", "method", "money", "page_title", "ratio", "results", "share", "share_class", "skip"}
    | {
        "strike_row",
        "title",
        "update",
        "per_share",
        "house_style",
        "holders_of",
        "column.underlying_isin",
        "column.isin",
    }
)
SMALL_WORDS = ("starter", "article", "link", "on", "of", "per", "qualifier", "time", "count", "turn")
"""With a capital only because they open a sentence."""


def fits_name(token: Token) -> bool:
    if not token.tags.isdisjoint(NEVER_IN_NAME):
        return False
    if token.has("sign"):
        dotted = token.has(".") and (token.prev.has("abbreviation", "legal_form") or token.next.has("tight"))
        return dotted or token.has("&", "+", "'") or (token.has(",") and token.next.has("legal_form"))
    return not token.text.islower() or token.has("name_link", "legal_form", "unknown")


def name_run(tokens: Iterable[Token]) -> list[Token]:
    """Take the tokens that can be a name, and return them in reading order, without small words at either end."""
    run: list[Token] = []
    for token in islice(tokens, MAX_TOKENS):
        if not fits_name(token) or (run and _parted(run[-1], token)):
            break
        run.append(token)
    run.sort(key=lambda token: token.start)
    while run and (run[0].has("sign") or (run[0].has("name_link", *SMALL_WORDS) and not _begins_name(run[0]))):
        run.pop(0)
    while run and not run[-1].has("legal_form") and (run[-1].text.islower() or run[-1].has("&", ".", "'", ",")):
        run.pop()
    return run


def _begins_name(token: Token) -> bool:
    """The "De" of "De Bock NV", the "L'" of "L'Orée" and the "3" of "3 Rivers", but not a "The" that opens."""
    return (token.has("capital") and not token.has("opens")) or (token.text[-1] == "'" and token.next.has("capital"))


def _parted(taken: Token, token: Token) -> bool:
    """A name ends with its legal form, its sentence or its cell."""
    earlier, later = (taken, token) if taken.start < token.start else (token, taken)
    if later.has("."):
        return False
    ended = earlier.has("legal_form") and not later.has("legal_form", "&", "+")
    ended = ended and (
        later.text.islower() or (earlier.prev.has("capital") and not earlier.prev.has("opens", "starter"))
    )
    return ended or earlier.sentence != later.sentence or "\t" in later.gap


def name_after(token: Token) -> list[Token]:
    """The name that begins at the token."""
    return name_run((token, *islice(token.onward(), MAX_TOKENS))) if token else []


def name_before(token: Token) -> list[Token]:
    """The name that ends at the token."""
    return name_run((token, *islice(token.backward(), MAX_TOKENS))) if token else []


def proper(run: list[Token]) -> list[Token]:
    """The end of a run that has capitals throughout, but for links: of "sold to Bank of Norda AG", the name."""
    kept = list(takewhile(lambda token: not token.text.islower() or token.has("name_link", "legal_form"), run[::-1]))
    if len(kept) < len(run) and (len(kept) < 2 or kept[-1].gap == "-"):
        kept = run[::-1][: len(kept) + 1]  # "dormakaba AG", "ams-OSRAM AG"
    for index, token in enumerate(kept):
        if token.has("article", "and") and token.text.islower() and index > 1:
            kept = kept[:index]  # "Hauptversammlung der Norda AG"
            break
    return name_run(kept)


def mentions(legal_forms: list[Token]) -> list[list[Token]]:
    runs = (proper(name_before(form)) for form in legal_forms if not form.next.has("legal_form"))
    return [run for run in runs if len(run) > 1 and (run[-1].has("capital") or run[-2].has("capital"))]


@lru_cache(maxsize=1024)
def name_words(name: str) -> list[str]:
    table = lexicon().table(("en",))
    words = (key_of(word) for word in regex.findall(r"\w+", name.replace(".", "")))
    return [
        word for word in words if table.get((word,), frozenset()).isdisjoint(("legal_form", "name_link", "article"))
    ]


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
