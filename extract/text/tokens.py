"""A token is a word, a phrase of the vocabulary, a number, an amount, a date or a sign, with its place in the text."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

LITERALS = frozenset(
    {"arrow", "code", "count", "date", "expiry_month", "figure", "garbled", "isin", "money", "notice_number"}
    | {"skip", "strike_row"}
)
SHAPES = frozenset({"capital", "cell", "line", "opens", "sign", "tight", "unknown", "whole", "word"})
"""A token that starts a `line` starts a `cell` too. It `opens` a sentence, is `tight` against the token before, and
is `unknown` if it is a word of no concept. A `whole` figure has digits only. A sign also has itself as a tag."""


@lru_cache(maxsize=4096)
def _subtag(tags: frozenset[str], family: str) -> str | None:
    return min((tag[len(family) + 1 :] for tag in tags if tag.startswith(f"{family}.")), default=None)


class Token:
    """Tokens are linked both ways. Past either end lies an empty token that leads to itself."""

    __slots__ = ("currency", "end", "gap", "key", "next", "other", "prev", "sentence", "start", "tags", "text", "value")

    def __init__(self, text: str, key: str, start: int, end: int, gap: str, tags: frozenset[str]) -> None:
        self.text = text
        self.key = key
        self.start = start
        self.end = end
        self.tags = tags
        self.gap = gap
        """What lies between it and the token before: spaces, tabs, line ends, a hyphen."""
        self.value: Any = None
        self.other: Any = None
        """A second reading of the value, where the notice does not settle it."""
        self.currency: str | None = None
        self.sentence = -1
        self.prev = self.next = self

    def __repr__(self) -> str:
        return f"<{self.text!r} {' '.join(sorted(self.tags))}>"

    def has(self, *tags: str) -> bool:
        return not self.tags.isdisjoint(tags)

    def subtag(self, family: str) -> str | None:
        """For a token tagged "action.demerger", `subtag("action")` is "demerger"."""
        return _subtag(self.tags, family) if family in self.tags else None

    @property
    def readings(self) -> tuple[Any, ...]:
        return (self.value,) if self.other is None else (self.value, self.other)

    @property
    def smaller(self) -> Any:
        """Of two readings the smaller: as a weight, ratio or rate, "1,250" is no thousand."""
        return min(self.readings)

    def onward(self) -> Iterator["Token"]:
        """The rest of its sentence."""
        token = self.next
        while token.sentence == self.sentence and token:
            yield token
            token = token.next

    def backward(self) -> Iterator["Token"]:
        """What comes before it in its sentence, the nearest first."""
        token = self.prev
        while token.sentence == self.sentence and token:
            yield token
            token = token.prev

    def skip(self, *tags: str) -> "Token":
        """Return the next token that has none of the tags."""
        token = self.next
        while not token.tags.isdisjoint(tags) and token:
            token = token.next
        return token

    def skip_back(self, *tags: str) -> "Token":
        token = self.prev
        while not token.tags.isdisjoint(tags) and token:
            token = token.prev
        return token

    def through(self, last: "Token") -> Iterator["Token"]:
        token = self
        while token and token.start <= last.start:
            yield token
            token = token.next

    def become(self, tags: frozenset[str], value: Any = None) -> None:
        """Take on a literal's tags in place of a word's, and keep the place in the layout."""
        self.tags, self.value = tags | (self.tags & _PLACES), value

    def absorb(self, last: "Token", source: str, tags: frozenset[str], value: Any = None) -> None:
        """Become one token with all that follow, up to `last`."""
        self.text, self.end = source[self.start : last.end], last.end
        self.become(tags, value)
        self.next = last.next
        if self.next:
            self.next.prev = self


class _Edge(Token):
    """The one token that is false."""

    __slots__ = ()

    def __bool__(self) -> bool:
        return False


_PLACES = frozenset({"line", "cell", "tight"})
EDGE: Token = _Edge("", "", 0, 0, "\n", frozenset({"line", "cell", "opens"}))
