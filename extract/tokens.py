"""A token is a word, a phrase of the vocabulary, a number, an amount, a date or a sign, with its place in the text."""

from collections.abc import Iterator
from typing import Any

NO_TAGS: frozenset[str] = frozenset()


class Token:
    """Tokens are linked both ways. Past either end lies an empty token that leads to itself."""

    __slots__ = (
        "currency",
        "end",
        "gap",
        "key",
        "next",
        "other",
        "prev",
        "sentence",
        "start",
        "tags",
        "text",
        "used",
        "value",
    )

    def __init__(self, text: str, key: str, start: int, end: int, gap: str, tags: frozenset[str]) -> None:
        self.text, self.key, self.start, self.end, self.tags = text, key, start, end, tags
        self.gap = gap
        """What lies between it and the token before: spaces, tabs, line ends, a hyphen."""
        self.value: Any = None
        self.other: Any = None
        """A second reading of the value, where the notice does not settle it."""
        self.currency: str | None = None
        self.used = False
        self.sentence = -1
        self.prev = self.next = self

    def __repr__(self) -> str:
        return f"<{self.text!r} {' '.join(sorted(self.tags))}>"

    def __bool__(self) -> bool:
        return bool(self.text)

    def has(self, *tags: str) -> bool:
        return not self.tags.isdisjoint(tags)

    def subtag(self, family: str) -> str | None:
        """For a token tagged "action.demerger", `subtag("action")` is "demerger"."""
        if family not in self.tags:
            return None
        return min((tag[len(family) + 1 :] for tag in self.tags if tag.startswith(f"{family}.")), default=None)

    @property
    def starts_line(self) -> bool:
        return "\n" in self.gap or not self.prev

    @property
    def starts_cell(self) -> bool:
        return "\t" in self.gap or self.starts_line

    @property
    def capital(self) -> bool:
        return self.text[:1].isupper()

    @property
    def smaller(self) -> Any:
        """Of two readings the smaller: as a weight, ratio or rate, "1,250" is no thousand."""
        return min(self.value, self.other or self.value)

    def after(self, limit: int) -> Iterator["Token"]:
        token = self.next
        while token and limit:
            yield token
            token, limit = token.next, limit - 1

    def before(self, limit: int) -> Iterator["Token"]:
        token = self.prev
        while token and limit:
            yield token
            token, limit = token.prev, limit - 1

    def skip(self, *tags: str, signs: str = "") -> "Token":
        """Return the next token that has none of the tags and is none of the signs."""
        return next((t for t in self.after(12) if not t.has(*tags) and not t.is_sign(signs)), EDGE)

    def skip_back(self, *tags: str, signs: str = "") -> "Token":
        return next((t for t in self.before(12) if not t.has(*tags) and not t.is_sign(signs)), EDGE)

    def is_sign(self, signs: str) -> bool:
        return len(self.text) == 1 and self.text in signs

    def through(self, last: "Token") -> Iterator["Token"]:
        token = self
        while token and token.start <= last.start:
            yield token
            token = token.next

    def absorb(self, last: "Token", source: str, tags: frozenset[str], value: Any = None) -> None:
        """Become one token with all that follow, up to `last`."""
        self.text, self.end, self.tags, self.value = source[self.start : last.end], last.end, tags, value
        self.next = last.next
        if self.next:
            self.next.prev = self


EDGE = Token("", "", 0, 0, "\n", NO_TAGS)
