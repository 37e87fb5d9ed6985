"""Qualifiers, as in ConText: a cue, how far it reaches each way, and what ends it. See qualifiers.toml."""

import tomllib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import islice
from typing import Literal

from ..model import Frozen
from .text.tokens import EDGE, Token

Effect = Literal["doubt", "omit", "aside"]


class Qualifier(Frozen):
    name: str
    forward: int
    backward: int
    ends_at: tuple[str, ...]
    effects: dict[str, Effect]
    says: str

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
