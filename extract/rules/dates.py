"""Give each date its role: a field of the event, or one that changes no term. A date without a role is a finding."""

from collections.abc import Iterator
from datetime import timedelta

from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Fact, Item, Statement, fact
from ..text.patterns import Pattern, first_match
from ..text.tokens import EDGE, Token
from .date_roles import CLOSE_OUT_FIELDS, CUES, FIELDS, is_close_out, role_in_prose, role_of, written_on

EVE = timedelta(5)
_LINKED = "filler|on|time|is|to|amend|article|':'|','|'('*"
ISSUED = (
    Pattern("@label.issue_date&capital ':'|time|on* day:date"),
    Pattern("opens @label.date&capital&!opens ':' any~3 day:date"),
    Pattern("@label.date&capital&opens ':'? !date~2 day:date"),
)
PAGE_DATES = (Pattern("page_title|furniture @date"), Pattern("!label&!':' @date&line line|exchange"))
LABELLED = Pattern(f"@label:{'|'.join(CUES[1:])} of|results|':'* evening:when.last_cum_date? {_LINKED} day:date")
MOVED = (
    Pattern("from time? @former:date to|time.until time? later:date"),
    Pattern("@former:date ','|'('? amend+ to|on time? later:date"),
    Pattern("@later:date ','|'('|':'* former time|on* former:date"),
)
PERIOD = Pattern("earlier:date time.until|'-' time? @day:date")


@rule(
    "dates.issue",
    needs="origin.number",
    examples={
        "Date de publication : 1er février 2027": "issue_date=2027-02-01",
        "Date:\nFrankfurt, November 7, 2026": "issue_date=2026-11-07",
        "AVVISO n. 20731\n12 Ottobre 2023": "issue_date=2023-10-12",
        "Corporate actions\nOct 14, 2024\nNorda AG: Stock Split": "page_date=2024-10-14",
    },
)
def issue(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(*ISSUED):
        if match["day"].value:
            yield fact("issue_date", match["day"], weak=not match.first.has("label.issue_date"))
    numbers = notice.facts("notice_number")
    for day in (day for day in notice.find("date")[:1] if day.value):
        if numbers and _dates_the_head(notice, day):
            yield fact("issue_date", day, weak=True)
        elif first_match(PAGE_DATES, day) or not day.prev:
            yield Fact(day, day, "page_date", [day.value])


def _dates_the_head(notice: Notice, day: Token) -> bool:
    """In a numbered notice, "Frankfurt, 6 July 2027" or the date after the number is the day of issue."""
    sentence = notice.sentence(day)
    on_page = any(token.start < day.start for token in notice.find("page_title")) or (
        day.has("line") and sentence.zone == "furniture" and notice.facts("notice_number")[0].first.start > day.start
    )
    return not (on_page or sentence.is_closed or sentence.has(*CUES[1:], "when.effective_date", "reference"))


def _moved(day: Token) -> tuple[Token, Token]:
    """The day that stands, and the one that it replaces: "from 3 May to 10 May", "10 May (instead of 3 May)"."""
    match = first_match(MOVED, day)
    return (match["later"], match["former"]) if match else (day, EDGE)


def _dated(field: str, day: Token) -> Iterator[Statement]:
    later, former = _moved(day)
    if later.value:
        yield fact(field, later, vouches=("x-timing",) if former else (), amends=bool(former))
    if former.value:
        yield fact(field, former, former=True)


@rule(
    "dates.instalments",
    needs="dates.issue",
    examples={
        "19 Sep 2023\nIt is due in 2 instalments (ex day 16.05.2023 and ex day 19.09.2023).": (
            "effective_date=2023-09-19"
        ),
        "1 May 2023\nIt is due in 2 instalments (ex day 16.05.2023 and ex day 19.09.2023).": "doubt instalments",
    },
)
def instalments(notice: Notice) -> Iterator[Statement]:
    """Each instalment is an adjustment of its own. A notice is about the next that is due."""
    written = notice.value("effective_date") or written_on(notice)
    for sentence in dict.fromkeys(map(notice.sentence, notice.find("instalment"))):
        days = [
            t for t in sentence.tokens if t.has("date") and t.value and role_in_prose(notice, t) == "effective_date"
        ]
        coming = [day for day in days if written and day.value >= written]
        if len(days) > 1 and coming:
            yield fact("effective_date", coming[0], vouches=("x-timing",))
            yield from (Aside(day, day, "another instalment") for day in days)
            for day in coming[1:2] if not notice.find("strike_row") else ():
                message = f"The instalment that goes ex on {day.value} needs an adjustment of its own."
                yield Doubt(day, day, "instalments", None, message)


@rule(
    "dates.labelled",
    needs="dates.moved",
    examples={
        "Ingangsdatum: 19 mei 2027": "effective_date=2027-05-19",
        "Effective Date: 5 January 2027, now moved to 12 January 2027": (
            "effective_date=2027-01-12 | effective_date=2027-01-05 (former)"
        ),
        "Data di efficacia: chiusura delle negoziazioni del 13 ottobre 2023": (
            "effective_date=2023-10-13 | last_cum_date=2023-10-13"
        ),
    },
)
def labelled(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(LABELLED):
        role, day = role_of(match["label"]), match["day"]
        in_prose = notice.sentence(match.first).zone == "prose" and day.sentence == match.first.sentence
        if (in_prose and role_in_prose(notice, day) != role) or (role in CLOSE_OUT_FIELDS and not is_close_out(notice)):
            continue
        yield from _dated(role, day)
        if match["evening"] and day.value:  # Milan dates an adjustment to the evening on which it is made.
            yield fact("last_cum_date", day, shared=True)


@rule(
    "dates.prose",
    needs="dates.labelled heading",
    examples={
        "The due date of this spin-off is 19 September 2016.": "effective_date=2016-09-19",
        "Ex-Tag für diese Maßnahme ist der 17. Oktober 2018.": "effective_date=2018-10-17",
        "Après la clôture du 24 mai 2027, les contrats seront ajustés.": "last_cum_date=2027-05-24",
        "Fair value settlement is effective 10 May 2027, and positions are booked out effective 11 May 2027.": (
            "settlement_date=2027-05-10 | aside booking"
        ),
        "Fair value applies. Friday, 13 January 2023, was the last trading day.": "last_trading_date=2023-01-13",
        "The general meeting is on 4 May 2027.": "aside meeting",
        "The regular dividend will go ex on 15 June 2027.": "seen.ordinary_ex+=2027-06-15",
    },
)
def in_prose(notice: Notice) -> Iterator[Statement]:
    for day in notice.free("date"):
        role = role_in_prose(notice, day)
        if role == "ordinary_ex":
            yield Item(day, day, "seen.ordinary_ex", day.value)
        elif role in FIELDS:
            yield from _dated(role, day)
        elif role:
            yield Aside(day, day, role)


@rule(
    "dates.harmless",
    needs="dates.prose",
    examples={
        "Issue Date: 2 March 2027\nThe plant was sold on 4 January 2027.": "aside past",
        "The subscription period runs from 3 May 2027 to 14 May 2027.": "aside period",
        "Effective Date: 13 May 2027\nThe adjustment is made on 12 May 2027.": "aside eve",
        "Effective Date: 13 May 2027\nThe adjustment is made on 20 May 2027.": "",
    },
)
def harmless(notice: Notice) -> Iterator[Statement]:
    written, effective = written_on(notice), notice.value("effective_date")
    known = {found.value for field in (*FIELDS, "page_date") for found in notice.facts(field)}
    for day in notice.free("date"):
        period = PERIOD.at(day)
        if period and isinstance(notice.ledger.claims.get(period["earlier"]), Aside):
            yield Aside(day, day, "period")
        elif day.value in known:
            yield Aside(day, day, "repeat")
        elif written and day.value and day.value < written:
            yield Aside(day, day, "past")
        elif (
            effective
            and day.value
            and timedelta(0) < effective - day.value <= EVE
            and notice.sentence(day).has("results", "method", "ratio", "contract", "kind")
        ):
            yield Aside(day, day, "eve")


@rule(
    "dates.proposed",
    needs="dates.harmless",
    examples={"Norda AG: Stock Split\nThe contracts are adjusted on 27 July 2027.": "effective_date=2027-07-27?"},
)
def proposed(notice: Notice) -> Iterator[Statement]:
    """Where no effective date is given, a date without a role may be it; so may a new share's first day."""
    if notice.facts("effective_date") or is_close_out(notice):
        return
    firsts = [said.first for said in notice.ledger.statements if isinstance(said, Aside) and said.role == "first_day"]
    for day in [day for day in (*notice.free("date"), *firsts) if day.value and notice.sentence(day).is_closed][:1]:
        doubt = f"{day.value} was taken for the effective date, though no rule fits its wording."
        yield fact("effective_date", day, doubt=doubt, shared=True)


@rule(
    "dates.close_out",
    needs="dates.prose",
    examples={"Settlement at fair value is effective 5 October 2026.": "effective_date=2026-10-05"},
)
def close_out(notice: Notice) -> Iterator[Statement]:
    """A close-out takes effect when the contracts are settled."""
    for found in notice.facts("settlement_date")[-1:]:
        yield fact("effective_date", found.first, weak=True, inferred=True, shared=True)
