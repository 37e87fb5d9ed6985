"""When a value that was read counts as the one in the label."""

import re
import unicodedata
from decimal import Decimal, InvalidOperation
from typing import Any

from ...model import SIDE_ACTIONS

Record = dict[str, Any]
NAME_LETTERS = 6
"""One notice gives a company's name in long and short forms, which share only their beginning."""
NAME_EXCESS = 40
"""A name that is longer than the other by more letters has swallowed a sentence."""


def figure(value: Any) -> Any:
    """So that 2.4 and "2.40" are equal. What is no number stays as it is."""
    try:
        return Decimal(str(value)) if isinstance(value, str | int | float) and not isinstance(value, bool) else value
    except InvalidOperation:
        return value


def _spelling(name: str) -> str:
    return "".join(re.findall("[a-z0-9]", unicodedata.normalize("NFKD", name.lower())))


def same_company(wanted: str, found: str) -> bool:
    one, other = (_spelling(name.lower().removeprefix("the ")) for name in (wanted, found))
    shared = min(len(one), len(other), NAME_LETTERS)
    return shared > 0 and one[:shared] == other[:shared] and abs(len(one) - len(other)) <= NAME_EXCESS


def begins_with_name(wanted: str, found: str) -> bool:
    return _spelling(found).startswith(_spelling(wanted))


def main_actions(actions: list[str]) -> set[str]:
    """Notices use "merger" and "takeover" for one deal, and need not name a change of name or ISIN as an action."""
    named = {"takeover" if action == "merger" else action for action in actions}
    return (named - SIDE_ACTIONS) or (named - {"other"})


def holds(wanted: Any, found: Any) -> bool:
    """A record need only have what the label states. A list must be whole, in any order."""
    if isinstance(wanted, dict):
        return isinstance(found, dict) and all(holds(value, found.get(key)) for key, value in wanted.items())
    if isinstance(wanted, list):
        return len(wanted) == len(found or ()) and all(any(holds(item, other) for other in found) for item in wanted)
    return figure(wanted) == figure(found)
