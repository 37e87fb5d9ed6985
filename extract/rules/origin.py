"""Who issued the notice, under which number, and which rules and earlier notices it cites."""

from collections.abc import Iterator

from ...model.exchanges import market_of
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Fact, Item, Statement
from ..text.patterns import Pattern
from ..text.tokens import Token

NUMBERED = Pattern("@cue:numbered|reference abbreviation|'.'|':'|'°'* number:whole")
WITH_YEAR = Pattern("@number:whole '/' year:whole")
SEQUEL = Pattern("@title|caption number:whole")
SECTION = Pattern("@section to|':'|'.'* first:skip|figure")
SUBSECTION = Pattern("@skip|figure '(' whole last:')'")
IN_BODY = ("action", "announce", "legal_form", "share", "contract", "kind", "date", "money", "city", "loose_exchange")
"""A sentence with none of these, such as a cookie banner, does not end the head."""
SIGNATURE = Pattern("@venue&loose_exchange.euronext&opens legal_form? opens")
REFERRED_TO = Pattern("reference|update|cancel any~7 @any")


def _cited_numbers(notice: Notice) -> Iterator[tuple[str, Token, Token]]:
    yield from ((token.value, token, token) for token in notice.find("notice_number"))
    for match in notice.match(NUMBERED):
        number, cue = match["number"], match["cue"]
        if not WITH_YEAR.at(number) and len(number.text) > 3 and (cue.has("capital") or " " in cue.key):
            yield number.text, number, number
        while (dated := WITH_YEAR.at(number)) and len(dated["year"].text) in (2, 4):
            yield f"{number.text}/{dated['year'].text}", number, dated.last
            number = dated.last.skip("and", ",")


@rule(
    "origin.number",
    examples={
        "No. CA270302DE\nReference: CA270201DE": "notice_number=CA270302DE | references+=CA270201DE",
        "eurex circular 012/27\nRelated circulars: 007/27, 009/27": "notice_number=012/27 | references+=009/27",
    },
)
def numbers(notice: Notice) -> Iterator[Statement]:
    """The first number that no "Reference" introduces is the notice's own; the others are earlier notices."""
    own, cited = None, set()
    head = next((token.start for token in notice.find("label.issue_date") if token.has("opens")), 0)
    for number, first, last in sorted(_cited_numbers(notice), key=lambda entry: entry[1].start):
        earlier = bool(REFERRED_TO.at(first))
        if first.has("notice_number") and first.start < head:
            earlier = False  # Above the head's other fields, "Reference" labels the notice's own number.
        if not (earlier or own):
            own = number
            yield Fact(first, last, "notice_number", [number])
        elif number == own or number in cited:
            yield Aside(first, last, "notice number")
        else:
            cited.add(number)
            yield Item(first, last, "references", number)


@rule("origin.sequel", examples={"Corporate Action Information 002": "seen.sequel+=2"})
def sequel(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(SEQUEL):
        if (number := match["number"]).text.startswith("00"):
            yield Item(number, number, "seen.sequel", number.value)


@rule(
    "origin.sections",
    examples={
        "Rules & Regulations\tContract Specifications, section(s) 1.6.7 (2), 2.6.10.1": (
            "rulebook_sections+=1.6.7 (2) | rulebook_sections+=2.6.10.1"
        ),
        "For outages read the chapters 3.1, 3.4 and 5.2.": "aside section",
    },
)
def sections(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(SECTION):
        number = match["first"]
        if match.first.key.startswith("num") and number.text.count(".") < 2:
            continue
        in_rulebook = notice.sentence(number).has("rulebook") or notice.sentence(match.first.prev).has("rulebook")
        while number.has("skip", "figure") and number.text[0].isdigit() and not number.has("opens"):
            last = part["last"] if (part := SUBSECTION.at(number)) else number
            if in_rulebook:
                yield Item(number, last, "rulebook_sections", notice.words(number, last))
            else:
                yield Aside(number, last, "section")
            number = last.next.next.next if last.next.has("abbreviation") else last.skip("and", ",", "/", ";")
            if number is last.next:
                break


@rule(
    "origin.exchange",
    examples={
        "Eurex adjusts the options.": "exchange=eurex",
        "Paris Market": "exchange=euronext",
        "R-Factor: 0.5\n2000 0 -> 1000 1": "exchange=eurex",
        "ICE Futures Europe adjusts options on shares at Euronext Paris.": "doubt other_exchange",
        "Nasdaq will recalculate the options.": "doubt other_exchange",
    },
)
def exchange(notice: Notice) -> Iterator[Statement]:
    named = {
        "eurex": notice.find("exchange.eurex") or [token for token in notice.find("skip") if "eurex" in token.key],
        "euronext": notice.find("exchange.euronext", "market", "notice_number"),
    }
    loose = [token for token in notice.find("loose_exchange") if not token.prev.has("on", "filler", "of")]
    foreign = notice.find("exchange.other")
    if not foreign and not any(named.values()):
        named["eurex"] = _eurex_house_style(notice)
        named["euronext"] = [] if named["eurex"] else [t for t in loose if t.has("loose_exchange.euronext")]
        foreign = [] if any(named.values()) else [token for token in loose if token.has("loose_exchange.other")]
    if foreign:
        message = (
            f"The text names {notice.name(foreign[:1])}: it may be another exchange's notice, "
            "whose rules exdate does not know."
        )
        yield Doubt(foreign[0], foreign[0], "other_exchange", "exchange", message)
        return
    for name, tokens in sorted(named.items(), key=lambda entry: -len(entry[1])):
        yield from (Fact(token, token, "exchange", [name], shared=True) for token in tokens[:1])


def _eurex_house_style(notice: Notice) -> list[Token]:
    """Eurex's result pages do not name it, but no other exchange writes R-factors and versions in this way."""
    r_factors = [token for token in notice.find("ratio", "method.ratio") if token.key.startswith("r f")]
    signs = [r_factors, notice.find("strike_row"), notice.find("house_style"), notice.find("version")]
    return (r_factors or signs[1]) if sum(map(bool, signs)) >= 2 else []


@rule(
    "origin.market",
    needs="origin.exchange",
    examples={
        "Marché de Paris": "market=paris",
        "No. CA270302DE\n\nEuronext Brussels\n\nDetails": "market=brussels",
        "We use cookies.\n\nEuronext Lisbon\n\nNo. CA270302DE": "market=lisbon",
    },
)
def market(notice: Notice) -> Iterator[Statement]:
    if notice.value("exchange") != "euronext":
        return
    body = (sentence for sentence in notice.sentences if sentence.is_closed and sentence.has(*IN_BODY))
    head = next((sentence.first.start for sentence in body), notice.end)
    places = [t for t in notice.find("city", "loose_exchange.euronext") if t.start < head or SIGNATURE.at(t)]
    places = [t for t in places if _market(t) and not notice.sentence(t).has("close", "label.company")]
    for token in (notice.find("market") or places)[:1]:
        joint = token.prev.has("&", "/", ",", "and") and token.prev.prev.has("city", "venue", "market")
        joint = joint or (token.next.has("&", "/", "and") and token.next.next.has("city", "market"))
        doubt = "The notice seems to be for several markets." if joint else None
        yield Fact(token, token, "market", [_market(token)], doubt=doubt)


def _market(token: Token) -> str | None:
    return token.subtag("market") or token.subtag("city") or market_of(token.subtag("venue"))
