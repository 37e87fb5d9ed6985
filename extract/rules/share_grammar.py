"""The word orders in which a sentence gives new shares for old, found by a spaCy matcher."""

from collections.abc import Iterator
from functools import cache
from itertools import groupby, islice
from typing import NamedTuple

from spacy.matcher import Matcher
from spacy.tokens import Doc

from ..notice import Notice
from ..text.names import fits_name
from ..text.patterns import Pattern
from ..text.sentences import Sentence
from ..text.tokens import EDGE, Token
from ..vocabulary import lexicon
from .heading import announced

# A sentence is reduced to N (a count), S (share), R (right), P (per), I (into), X (replaces), and one letter for each
# run of other words: a (up to 2 words), b (up to 9), c (up to 14) or d. Counted repeats would make the matcher
# exponential. A role before a colon names that count; an absent old count is one. Earlier patterns are preferred.
GRAMMAR = (
    "new:N ab? S abcSI* P a? old:N",  # 3 new shares for each 10
    "new:N ab? S abcSI* P ab? S",  # 0.2 Example shares for each share
    "old:N ab? SR abcSI* I ab? new:N",  # 10 old shares become 1
    "new:N ab? S ab? X ab? old:N",  # 3 new shares replace 1
    "X old:N ab? S ab? new:N",  # in place of 1 share come 3
    "P old:N ab? SR abcSI* new:N",  # every 9 shares carry the right to 4 new shares
    "P ab? S abcSI* new:N ab? S",  # each share is split into 3 shares
    "P ab? S abS* I a? new:N",  # each share is split into 3
    "new:N a? P old:N",  # 3 for 1
    "new:N P ab? S",  # 0.25 for each share
)
RUNS = ((2, "a"), (9, "b"), (14, "c"))
SYMBOLS = (("share", "S"), ("replaces", "X"), ("per", "P"), ("into", "I"), ("right", "R"))
MEANINGFUL = frozenset({"count", "indefinite", "action.bonus_issue", "per_share", "per_new_share", *dict(SYMBOLS)})
"""A token with none of these is just a word, "w"."""
PASSED_OVER = frozenset({"abbreviation", ".", "(", ")"})
MAX_MATCH = 14
NAME_REACH = 9
FOOTNOTE = Pattern("!'('&!':' @whole ')'")


class Phrasing(NamedTuple):
    """A ratio's two counts, with the tokens and symbols of its place. `old` is empty where no number is written."""

    new: Token
    old: Token
    place: list[Token]
    symbols: list[str]


@cache
def _matcher() -> Matcher:
    matcher = Matcher(lexicon().vocab)
    for rank, wording in enumerate(GRAMMAR):
        pattern = []
        for step in wording.split():
            symbols = step.rpartition(":")[2].rstrip("?*")
            test = symbols if len(symbols) == 1 else {"IN": list(symbols)}
            pattern.append({"ORTH": test} | ({"OP": step[-1]} if step[-1] in "?*" else {}))
        matcher.add(rank, [pattern])
    return matcher


def counts_shares(token: Token) -> bool:
    """True if only a name and adjectives lie between the token and the word "share"."""
    for other in islice(token.onward(), NAME_REACH):
        if other.has("share"):
            return True
        if not (fits_name(other) or other.has("new", "old", "additional", "ordinary", "-", "article")):
            return False
    return False


def _is_count(notice: Notice, token: Token) -> bool:
    if token.has("count"):
        return (
            notice.is_free(token)
            and not token.next.has("percent", "scale", "instalment", "decimals")
            and not FOOTNOTE.at(token)
        )
    article = token.has("indefinite") and not token.prev.has("money") and (token.text.islower() or token.has("opens"))
    return article and (
        token.next.has("share", "new", "additional", "old", "action.bonus_issue")
        or (token.next.has("capital") and counts_shares(token))
    )


def _symbols(notice: Notice, token: Token, so_far: list[str]) -> str:
    if _is_count(notice, token):
        return "N"
    if token.has("action.bonus_issue") and token.prev.has("count", "indefinite", "new"):
        return "S"  # "1 bonus share for every 10"
    # In "at EUR 5 per share for every 4 held", "per share" is the unit of the price.
    priced = token.skip_back("amount.cash", "filler").has("money") or token.prev.has("money")
    if token.has("per_share", "per_new_share"):
        unit = (
            "rights_issue" in announced(notice)
            or any(later.has("per") for later in token.onward())
            or "S" not in so_far
        )
        return "w" if (priced and unit) or token.prev.has("figure") else "PS"
    if token.has("per") and priced and not token.next.has("count") and "S" not in so_far:
        return "w"
    return next((symbol for tag, symbol in SYMBOLS if tag in token.tags), "w")


def reduced(notice: Notice, sentence: Sentence) -> tuple[list[str], list[Token]]:
    symbols: list[str] = []
    tokens: list[Token] = []
    for token in sentence.tokens:
        if token.tags.isdisjoint(PASSED_OVER):
            found = "w" if token.tags.isdisjoint(MEANINGFUL) else _symbols(notice, token, symbols)
            symbols += found
            tokens += [token] * len(found)
    short: list[tuple[str, Token]] = []
    for plain, group in groupby(zip(symbols, tokens, strict=True), key=lambda pair: pair[0] == "w"):
        run = list(group)
        short += [(next((letter for most, letter in RUNS if len(run) <= most), "d"), run[0][1])] if plain else run
    return [symbol for symbol, _ in short], [token for _, token in short]


def phrasings(symbols: list[str], tokens: list[Token]) -> Iterator[Phrasing]:
    taken: set[int] = set()
    for rank, start, end in sorted(_matcher()(Doc(lexicon().vocab, words=symbols))):
        counts = [tokens[index] for index in range(start, end) if symbols[index] == "N"]
        if end - start <= MAX_MATCH and taken.isdisjoint(range(start, end)) and all(count.value for count in counts):
            taken.update(range(start, end))
            roles = dict(zip((step[:3] for step in GRAMMAR[rank].split() if ":" in step), counts, strict=True))
            yield Phrasing(roles["new"], roles.get("old", EDGE), tokens[start:end], symbols[start:end])
