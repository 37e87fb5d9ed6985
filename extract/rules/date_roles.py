"""The role of a date in prose, from the cues around it."""

from datetime import date
from itertools import takewhile

from ...model import OFFERS, SPLITS
from ..notice import Notice
from ..text.tokens import Token
from .heading import announced

CLOSE_OUT_FIELDS = ("last_trading_date", "settlement_date", "value_date")
FIELDS = ("issue_date", "effective_date", "last_cum_date", *CLOSE_OUT_FIELDS)
CUES = ("when", *(f"label.{field}" for field in FIELDS[1:]))
LINKS = ("filler", "on", "time", "is", "to", "amend", "article", ":", ",", "(")
OTHER_STEPS = ("when.booking", "when.listing", "when.settlement_date", "when.last_trading_date")
"""Steps that "take effect" too."""


def is_close_out(notice: Notice) -> bool:
    return bool(notice.find("method.fair_value", "method.intrinsic_value"))


def written_on(notice: Notice) -> date | None:
    return notice.value("issue_date") or notice.value("page_date")


def _distance(cue: Token, day: Token) -> int:
    first, last = sorted((cue, day), key=lambda token: token.start)
    words = sum(not token.has(*LINKS) for token in first.next.through(last.prev))
    return words + (cue is last) + 2 * (role_of(cue) not in FIELDS)


def role_of(cue: Token) -> str:
    roles = [tag.partition(".")[2] for tag in cue.tags if tag.startswith("when.") or tag in CUES[1:]]
    return min(roles, key=lambda role: (role not in FIELDS, role))


def _cues_around(day: Token) -> list[Token]:
    """The cues of the date's own part of the sentence, which ends at its neighbouring dates."""
    left = list(takewhile(lambda token: not token.has("date"), day.backward()))
    right = list(takewhile(lambda token: not token.has("date"), day.onward()))
    if (right[-1] if right else day).next.has("date"):
        right = list(takewhile(lambda token: not token.has(",", ";", "and", "/", "link"), right))
    return sorted((token for token in (*left, *right) if token.has(*CUES)), key=lambda cue: _distance(cue, day))


def role_in_prose(notice: Notice, day: Token) -> str | None:
    written = written_on(notice)
    ahead = bool(written and day.value and day.value > written)
    cues = [cue for cue in _cues_around(day) if not (ahead and role_of(cue) == "announcement")]
    if not cues:
        return None
    role, labelled = role_of(cues[0]), cues[0].has("label")
    steps = [role_of(cue) for cue in cues if cue.has(*OTHER_STEPS)]
    if is_close_out(notice):
        if role == "effective_date" and steps and not labelled:
            return steps[0]
        return "last_trading_date" if role == "last_cum_date" and "last_trading_date" in steps else role
    return _outside_close_out(notice, day, cues[0], role, steps)


def _outside_close_out(notice: Notice, day: Token, cue: Token, role: str, steps: list[str]) -> str | None:
    sentence = notice.sentence(day)
    if role == "prices" and cue.has("close") and not announced(notice) & OFFERS:
        return "last_cum_date"  # The close that counts is that day's.
    if role == "last_trading_date" and sentence.has("when.last_cum_date"):
        return "last_cum_date"  # "trade cum rights for the last time on"
    if role == "last_trading_date":
        return "rights trading" if sentence.has("right") else "last_cum_date" if cue.has("label") else "listing"
    if role in CLOSE_OUT_FIELDS:
        return "payment"
    if role == "first_day" and announced(notice) & SPLITS:
        return "effective_date"  # The split shares' first day is the ex date.
    if role == "effective_date" and sentence.has("amount.ordinary_dividend") and not sentence.has("action", "special"):
        return "ordinary_ex"
    if role == "effective_date" and "listing" in steps and notice.facts("effective_date") and not cue.has("label"):
        return "listing"
    return role
