"""A rule is a pure function from a notice to statements, with a name, the rules that it needs, and examples."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from .notice import Notice
from .statements import Statement

Read = Callable[[Notice], Iterable[Statement]]


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    read: Read
    needs: tuple[str, ...]
    """Rules, or families such as "dates", whose statements it reads or whose claims must come before its own."""
    examples: dict[str, str]
    """A text, and what the rule says of it: statements as they print, with " | " between them. They run as tests."""


def rule(name: str, *, needs: str = "", examples: dict[str, str]) -> Callable[[Read], Rule]:
    return lambda read: Rule(name, read, tuple(needs.split()), examples)
