"""Qualifiers, as in ConText: a cue, how far it reaches each way, and what ends it. See qualifiers.toml."""

import tomllib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import islice
from typing import Literal

from pydantic import Field

from ..model import Frozen
from .text.sentences import Sentence
from .text.tokens import EDGE, Token

Effect = Literal["doubt", "omit", "aside"]


class Qualifier(Frozen):
    name: str
    says: str
    forward: int = 0
    backward: int = 0
    ends_at: tuple[str, ...] = ()
    effects: dict[str, Effect] = Field(default_factory=dict)
    unsettles: str | None = None
    beside: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()

    def is_unsettling(self, sentence: Sentence, method: str | None) -> bool:
        cued = sentence.has(f"qualifier.{self.name}") and sentence.has(*self.beside) and not sentence.has(*self.unless)
        return cued and (not self.methods or method in self.methods)

    def effect_on(self, field: str) -> Effect | None:
        return next((effect for start, effect in self.effects.items() if field.startswith(start)), None)

    def cue_for(self, first: Token, last: Token) -> Token:
        """The cue that reaches the place; the empty token if there is none."""
        return self._nearest(first.backward(), self.forward) or self._nearest(last.onward(), self.backward)

    def _nearest(self, tokens: Iterator[Token], reach: int) -> Token:
        cue = f"qualifier.{self.name}"
        for token in islice(tokens, reach):
            if cue in token.tags:
                return token
            if token.has("turn", *self.ends_at):
                break
        return EDGE


@cache
def qualifiers() -> dict[str, Qualifier]:
    table = tomllib.loads((files("exdate.extract") / "qualifiers.toml").read_text(encoding="utf-8"))
    return {name: Qualifier(name=name, **values) for name, values in table.items()}
