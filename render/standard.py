"""What an action does to one plain contract of each kind. The caller works it out, since no figure originates here."""

from dataclasses import dataclass

from ..model import AdjustedSeries, Rule


@dataclass(frozen=True)
class Example:
    contract: AdjustedSeries
    products: tuple[str, ...]
    is_standard: bool
    """The notice or the series give its size. Otherwise the size only serves to illustrate."""


@dataclass(frozen=True)
class Standard:
    examples: tuple[Example, ...] = ()
    rules: tuple[Rule, ...] = ()
    """The rules that the examples' figures rest on."""
    practice: tuple[Rule, ...] = ()
    """How the exchange treats versions, sizes and their rounding; known before any price is."""

    def follows(self, name: str) -> str | None:
        return next((rule.value for rule in self.practice if rule.name == name), None)
