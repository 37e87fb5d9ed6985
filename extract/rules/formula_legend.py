"""Where a notice says what the letters of its formula stand for."""

from collections.abc import Iterator
from typing import NamedTuple

from ..notice import Notice
from ..text.patterns import Pattern
from ..text.tokens import Token
from .formula_grammar import COUNT_WORDS, DEFINED, NAMES, OPERATORS, count_at, is_letter

MEANINGS = ("close", *COUNT_WORDS, *NAMES)
LINKS = ("=", ":", "is", "stands_for", "article", "legend_filler", "share")
"""All that may stand between a letter and its meaning. Any other word, such as "half" or "not", may change it."""
MOST_LINKS = 6
LONGEST_ABBREVIATION = 4
_MEANING = "meaning:" + "|".join(MEANINGS)
TERSE = (
    Pattern(f"letter:capital '='|':'|is article? @{_MEANING}"),
    Pattern(f"letter:capital&line&!code&!kind @{_MEANING}"),
)
"""Entries so plain that the classifier need not see them."""
_DESCRIPTION = "of|on|article|share|per_share|per_new_share|money|venue|city|date~8"
LETTER_LAST = (
    Pattern(f"@{_MEANING} {_DESCRIPTION} '(' letter:capital ')'"),
    Pattern(f"@{_MEANING} letter:capital&!cell !'='&!':'&!stands_for"),
    Pattern("@meaning:old|new|share old|new|share '(' letter:capital ')'"),
)


class Entry(NamedTuple):
    letter: Token
    meaning: Token
    """The first token of what it stands for."""


def legend(notice: Notice) -> list[Entry]:
    """ "S stands for the closing price" goes before "the closing price (S)", where one place reads both ways."""
    entries = {match["letter"]: match["meaning"] for match in notice.match(*TERSE)}
    for letter, meaning in (*_letter_first(notice), *_letter_last(notice)):
        entries.setdefault(letter, meaning)
    return [Entry(letter, meaning) for letter, meaning in entries.items() if is_symbol(letter)]


def is_symbol(token: Token) -> bool:
    abbreviated = token.has("capital") and token.has("unknown") and len(token.text) <= LONGEST_ABBREVIATION
    return (is_letter(token) or abbreviated) and not token.has(*DEFINED)


def _letter_first(notice: Notice) -> Iterator[Entry]:
    for meaning in notice.find(*MEANINGS, "old", "new", "share"):
        if not (meaning.has(*MEANINGS) or count_at(meaning)):
            continue
        letter, links = meaning.prev, 0
        while letter.has(*LINKS) and not is_letter(letter) and links < MOST_LINKS:
            letter, links = letter.prev, links + 1
        if letter.has(")") and letter.prev.prev.has("(") and letter.next.has(":", "=", "is"):
            letter = letter.prev
        ends_formula = letter.prev.has(*OPERATORS) and not letter.prev.has("line")
        if links and not ends_formula and not (letter.next.has("opens") and letter.next.has("word")):
            yield Entry(letter, meaning)


def _letter_last(notice: Notice) -> Iterator[Entry]:
    for match in notice.match(*LETTER_LAST):
        meaning = match["meaning"]
        # In "the closing price less the dividend (S)" the letter stands for more than the dividend.
        computed = any(token.has(*OPERATORS) and not token.has("line") for token in meaning.backward())
        if not computed and (meaning.has(*MEANINGS) or count_at(meaning)):
            yield Entry(match["letter"], meaning)
