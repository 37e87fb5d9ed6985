"""A day that is postponed or brought forward, "from 15 March to 22 March": which day it is, and whether it holds."""

from collections.abc import Iterator
from itertools import takewhile

from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, Statement, fact
from ..text.patterns import Pattern
from ..text.tokens import EDGE, Token
from .date_roles import CUES, FIELDS, LINKS, is_close_out, role_of

MOVES = ("amend", "deferred")
CLAUSE_ENDS = ("turn", "unchanged", ";")
_DAY = "article|time|','*"
FROM_TO = (
    Pattern(f"first:from|back {_DAY} former:date ','? to|time.until {_DAY} @later:date"),
    Pattern(f"first:from|back {_DAY} whole '.'|time? to|time.until {_DAY} @later:date"),
    Pattern(f"first:to|time.until {_DAY} @later:date ','|'('? from {_DAY} former:date"),
)


def _subjects(first: Token, last: Token) -> set[str]:
    """The roles that the clause names, but for those of its other dates: "announced on 1 March"."""
    before = takewhile(
        lambda t: not t.has(*CLAUSE_ENDS) and not (t.has("and") and t.prev.has("date")), first.backward()
    )
    after = takewhile(lambda t: not t.has(*CLAUSE_ENDS, ",", "and"), last.onward())
    cues = [token for token in (*before, *after) if token.has(*CUES)]
    own = set(first.through(last))
    free = (cue for cue in cues if not (day := cue.skip(*LINKS)).has("date") or day in own)
    return set(map(role_of, free)) - {"announcement"}


@rule(
    "dates.moved",
    needs="dates.instalments",
    examples={
        "The ex date, announced on 1 March 2027, is postponed from 15 March 2027 to 22 March 2027.": (
            "effective_date=2027-03-22 | effective_date=2027-03-15 (former)"
        ),
        "The split is postponed from 15 March 2027 to 22 March 2027.": "doubt uncertain",
        "The general meeting is postponed from 15 March 2027 to 22 March 2027.": "",
    },
)
def moved(notice: Notice) -> Iterator[Statement]:
    fields = FIELDS[1:] if is_close_out(notice) else ("effective_date", "last_cum_date")
    for match in notice.match(*FROM_TO):
        later, former, first = match["later"], match["former"], match["first"]
        cue = next((token for token in (*first.backward(), *match.last.onward()) if token.has(*MOVES)), EDGE)
        subjects = _subjects(first, match.last)
        if not (cue and later.value) or (subjects and subjects.isdisjoint(fields)):
            continue
        field = min(subjects) if len(subjects) == 1 else None
        if notice.qualified(cue, "negated", "conditional") or cue.skip_back("filler", "is").has("qualifier"):
            yield from _asked(field or "effective_date", "It is not certain that the day is moved", former, later)
        elif field:
            yield fact(field, later, vouches=("x-timing",), amends=True)
            yield from [fact(field, former, former=True)] if former.value else ()
        else:
            yield from _asked(
                "effective_date", "It is not clear that the effective date is what is moved", later, former
            )


def _asked(field: str, doubt: str, likelier: Token, other: Token) -> Iterator[Statement]:
    days = [day for day in (likelier, other) if day.value]
    first, last = min(days, key=lambda day: day.start), max(days, key=lambda day: day.start)
    offers = tuple(str(value) for day in days for value in day.readings)
    yield fact(field, days[0], weak=True)
    message = f"{doubt}. Choose the day that holds: {' or '.join(offers)}."
    yield Doubt(first, last, "uncertain", field, message, takes=days, offers=offers, vouches=("x-timing",))
