"""Tokens to sentences. A heading, a label with its value, and a table's row each count as one."""

from itertools import pairwise
from typing import Literal

from .lexer import joined
from .tokens import Token

Zone = Literal["head", "title", "prose", "table", "furniture"]
OPENS = frozenset({"opens"})
WRAP_WIDTHS = range(24, 181)
FULL = 0.72
"""A line that the next word would take past this share of the longest line near it was wrapped, not ended."""
NEAR_LINES = 4
LONGEST = 400
"""Tokens. A longer run is cut, which keeps every rule's work on a sentence bounded."""
LEADS_ON = ("filler", "per", "and", "article", "of", "link", "on", "basket_of", ",", "(", "+", "=", "/", "&")
STOPS = frozenset({".", "!", "?"})
MAY_OPEN = frozenset({"bullet", "-", "line", "capital"})
"""Without a stop before it, only a token with one of these opens a sentence."""
OPENERS = ("starter", "label", "company_word", "results", "update", "unadjusted", "title")


class Sentence:
    __slots__ = ("first", "is_closed", "last", "section", "tags", "tokens", "zone")

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.first, self.last = tokens, tokens[0], tokens[-1]
        self.tags: frozenset[str] = frozenset().union(*{token.tags for token in tokens})
        self.is_closed = self.last.has(*STOPS) or (self.last.text[-1] == "." and self.has("announce", "filler"))
        """It ends as a sentence does, and not as a heading."""
        self.zone: Zone = "prose"
        self.section: Literal["options", "futures"] | None = None
        """The kind of contract that the heading above it names."""

    def has(self, *tags: str) -> bool:
        return not self.tags.isdisjoint(tags)


def split_sentences(tokens: list[Token]) -> list[Sentence]:
    wrapped = _wrapped(tokens)
    runs: list[list[Token]] = []
    current: list[Token] = []
    for token in tokens:
        may_open = not (token.tags.isdisjoint(MAY_OPEN) and token.prev.tags.isdisjoint(STOPS))
        if not 0 < len(current) < LONGEST or (may_open and _opens(token, current, wrapped)):
            runs.append(current := [])
            token.tags = joined(token.tags, OPENS)
        current.append(token)
    for number, run in enumerate(runs):
        for token in run:
            token.sentence = number
    return list(map(Sentence, runs))


def _width(line: list[Token]) -> int:
    """In characters; 0 for a table's row."""
    start = line[0].start
    for token in line:
        if token is not line[0] and ("\t" in token.gap or "arrow" in token.tags or "strike_row" in token.tags):
            return 0
        if "\n" in token.text:  # A phrase may itself be broken over a line end.
            start = token.start + token.text.rfind("\n") + 1
    return line[-1].end - start


def _wrapped(tokens: list[Token]) -> set[Token]:
    """The tokens that start a line only because the line before was full."""
    starts = [index for index, token in enumerate(tokens) if "line" in token.tags]
    widths = [_width(tokens[start:end]) for start, end in pairwise(starts)]
    found = set()
    for index, (width, start) in enumerate(zip(widths, starts[1:], strict=True)):
        if width and (token := tokens[start]).gap.count("\n") == 1:
            longest = max(widths[max(index - NEAR_LINES, 0) : index + NEAR_LINES + 1])
            if longest in WRAP_WIDTHS and width + len(token.text.split()[0]) + 1 > FULL * longest:
                found.add(token)
    return found


def _opens(token: Token, current: list[Token], wrapped: set[Token]) -> bool:
    before = token.prev
    if not before.tags.isdisjoint(STOPS):
        return _after_stop(token, current)
    if "bullet" in token.tags or ("-" in token.tags and _is_bullet(token)):
        return not before.has("bullet")
    if "line" in token.tags:
        return _after_line_end(token, current, wrapped=token in wrapped)
    return "capital" in token.tags and _within_line(token, current)


def _is_bullet(dash: Token) -> bool:
    if not (dash.next.has("capital") or (dash.has("line") and dash.next.gap == " ")):
        return False
    return dash.has("line") or dash.prev.has(":") or (dash.next.has("starter", "new", "label") and _runs_on(dash))


def _after_stop(token: Token, current: list[Token]) -> bool:
    word = token.prev.prev
    if token.text[0].islower():
        return token.has("line") and not word.has("abbreviation", "legal_form")
    if word.has("whole") and len(current) == 2:
        return False  # "1. Exercises"
    if token.has("figure") and token.next.has("capital") and token.has("line"):
        return True
    if word.has("abbreviation") or (len(word.text) == 1 and word.has("capital")):
        return token.has("capital") and token.has("starter", "company_word", "label")
    if token.has("sign") and not token.has("line", "-", "bullet"):
        return token.has("(") and token.next.has("capital")
    return not token.has("tight") or (token.has("capital") and len(word.text) > 1)


def _after_line_end(token: Token, current: list[Token], *, wrapped: bool) -> bool:
    before = token.prev
    opener = token.has("capital") and token.has(*OPENERS)
    if (
        token.has(":", ",", ")", ".")
        or (token.has("(") and token.next.has("code", "label.isin"))
        or (len(current) == 1 and before.has("bullet", "-", "article"))
    ):
        return False
    if before.has(":"):
        return opener and token.has("label")
    if any("\t" in other.gap for other in current[1:]) and not token.text[0].islower():
        return True
    if token.text[0].islower():
        return not wrapped and before.has("figure", "strike_row", "code", "date") and token.has("new", "old", "size")
    if before.has(*LEADS_ON) and not before.has("capital", "code"):
        return False
    if not wrapped or _ends_title(token, current) or (token.has("numbered") and token.has("capital")):
        return True  # The last is a numbered heading: "AVVISO n. 12"
    return (opener and not token.has("label.isin", "code")) or (token.next.has(":", "=") and not token.has("date"))


def _within_line(token: Token, current: list[Token]) -> bool:
    """In flattened text a label, a heading or a new subject shows where a line once ended."""
    before = token.prev
    if token.has("company_word"):
        return not before.has(":")
    if before.text[-1] == "." and token.has("starter") and not token.has("cell", "legal_form"):
        return True  # "... Example S.A. The shares ..."
    if token.has("cell") or before.has(*LEADS_ON, ":", "-", "new", "old") or before.text.islower():
        return False
    if token.has("label") and not token.has("action", "kind", "contract"):
        return token.next.has(":") or token.has("label.action", "label.other") or before.has("action", "final")
    return _ends_title(token, current) and _runs_on(token)


def _ends_title(token: Token, current: list[Token]) -> bool:
    titled = token.prev.has("action", "final") and token.prev.has("capital") and any(t.has(":") for t in current)
    return titled and not token.has("action", "modifier", "results", "final", "update", "sign")


def _runs_on(token: Token) -> bool:
    """The rest of the line is prose."""
    lower = 0
    while not token.next.has("line") and lower < 3:
        token = token.next
        lower += token.text.islower() and not token.has("name_link")
    return lower == 3
