"""How many new shares for how many old: in words, as a bare ratio such as 3:1, or in a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ...model import OFFERS, SPLITS
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Fact, Item, Statement
from ..text.names import likeness, name_after
from ..text.patterns import Pattern
from ..text.tokens import EDGE, Token
from .heading import announced
from .share_grammar import Phrasing, counts_shares, phrasings, reduced

COUNTS = ("count_old", "count_new")
SAME_COMPANY = 0.7
BARE = (Pattern("@first:figure ':' second:figure"), Pattern("ratio_of filler* @first:count to|'/' second:count"))
RIGHTS_PER_SHARE = (
    Pattern("@count:count|indefinite right !count~7 per|per_share one:count? old? share?"),
    Pattern("per|starter old? share !count~5 @count:count|indefinite right"),
)
REPEATED = Pattern("first:count '(' @count ')'")
COUNTED = {tag: Pattern(f"@{tag} ':'|'='* count:figure") for tag in COUNTS}
OTHER_SHARE = (
    Pattern("@count|indefinite new|ordinary|additional* share new? of article? name:capital|unknown"),
    Pattern("@count|indefinite new|ordinary|additional* name:capital|unknown"),
    Pattern("@count|indefinite new|ordinary|additional* share new? name:capital"),
)


@dataclass(frozen=True, eq=False)
class Shares:
    """Equal when the proportion is: 17 for 10 is 1.7 for 1."""

    old: Decimal
    new: Decimal

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shares) and self.old * other.new == self.new * other.old

    def __hash__(self) -> int:
        return hash(Fraction(self.new) / Fraction(self.old))

    def __str__(self) -> str:
        return f"{self.new:f} new for {self.old:f} old"


def _marked(count: Token, tag: str) -> bool:
    return count.next.has(tag) or (count.next.has("share") and count.next.next.has(tag))


def _in_action(notice: Notice, shares: Shares, new: Token, *, becomes: bool) -> Shares:
    """In a split the old shares become the new; in a bonus issue the new come on top."""
    actions = announced(notice)
    on_top = (
        _marked(new, "additional") or new.next.has("action.bonus_issue") or new.skip("new", "share").has("additional")
    )
    if actions & SPLITS and (on_top or any(token.has("keep") for token in new.backward())):
        return Shares(shares.old, shares.old + shares.new)
    if "bonus_issue" in actions and becomes and shares.new > shares.old and not (on_top or _marked(new, "new")):
        return Shares(shares.old, shares.new - shares.old)
    return shares


def _ratio(notice: Notice, phrasing: Phrasing) -> Fact:
    new, old, place, symbols = phrasing
    if old and (_marked(new, "old") or _marked(old, "new")) and not (_marked(new, "new") or _marked(old, "old")):
        new, old = old, new
    per_share = next((item.value for item in notice.items("seen.rights_per_share")), None) if "R" in symbols else 1
    readings = [
        _in_action(notice, Shares(held, count * (per_share or 1)), new, becomes="I" in symbols)
        for count in new.readings
        for held in (old.readings if old else (Decimal(1),))
    ]
    doubt = None if per_share else "The ratio counts rights; check that one share carries one right."
    if new.has("indefinite") and not old and not new.has("count") and not new.next.has("new", "additional", "share"):
        doubt = "No number is written in this ratio."
    last = place[-1]
    last = (
        next(token for token in last.onward() if token.has("share"))
        if last in (new, old) and counts_shares(last)
        else last
    )
    takes = [
        token
        for token in place[0].through(last)
        if token in (new, old) or not token.has("money", "isin", "date", "garbled", "count")
    ]
    former = place[0].skip_back("filler", "ratio_of").has("former")
    return Fact(place[0], last, "terms.shares", readings, doubt=doubt, former=former, takes=takes)


@rule(
    "shares.rights",
    needs="heading",
    examples={
        "One right is attached to each existing share.": "seen.rights_per_share+=1",
        "Each share carries two subscription rights.": "seen.rights_per_share+=2",
    },
)
def rights(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(*RIGHTS_PER_SHARE):
        of_share = match.first.has("per", "starter") or match.last.has("share", "per_share")
        if of_share and match["one"].value in (None, 1) and not any(token.has("new") for token in match.tokens):
            takes = [match["count"], *match.all("one")]
            yield Item(match.first, match.last, "seen.rights_per_share", match["count"].value, takes=takes)
    for match in notice.match(REPEATED):  # "three (3)"
        if match["first"].value == match.last.prev.value:
            yield Aside(match.last.prev, match.last.prev, "repeat")


@rule(
    "shares.words",
    needs="shares.rights amounts.loose basket.parts",
    examples={
        "Holders get 3 new shares for every 10 held.": "terms.shares=3 new for 10 old",
        "Auf drei gehaltene Aktien entfällt eine zusätzliche Aktie.": "terms.shares=1 new for 3 old",
        "Chaque action Norda SA sera divisée en 4 actions nouvelles.": "terms.shares=4 new for 1 old",
        "Vijf bestaande aandelen geven recht op één nieuw aandeel.": "terms.shares=1 new for 5 old",
        "Norda: Stock Split\nHolders keep their shares and get 3 new shares for each share.": (
            "terms.shares=4 new for 1 old"
        ),
        "Norda: Bonus Issue\nEvery 10 shares become 11 shares.": "terms.shares=1 new for 10 old",
        "13 rights allow the purchase of 4 new shares.": "terms.shares=4 new for 13 old?",
        "13 rights buy 4 new shares, and one right goes to each share.": "terms.shares=4 new for 13 old",
    },
)
def in_words(notice: Notice) -> Iterator[Statement]:
    for sentence in dict.fromkeys(map(notice.sentence, notice.free("count", "indefinite"))):
        worded = sentence.has("share", "right", "action", "ratio_of") and not sentence.has("standard_size", "decimals")
        if not worded or (
            sentence.has("size", "delivery", "strike") and not sentence.has("action", "announce", "ratio_of")
        ):
            continue
        symbols, tokens = reduced(notice, sentence)
        if "N" in symbols:
            found = list(phrasings(symbols, tokens)) or _by_marks(symbols, tokens)
            yield from (_ratio(notice, phrasing) for phrasing in found)


def _by_marks(symbols: list[str], tokens: list[Token]) -> Iterator[Phrasing]:
    """Whatever the verb, of two counts one is of old shares and the other of new."""
    counts = [token for symbol, token in zip(symbols, tokens, strict=True) if symbol == "N" and token.value]
    new = [count for count in counts if _marked(count, "new") or _marked(count, "additional")]
    old = [
        count for count in counts if count not in new and (_marked(count, "old") or count.next.has("share", "right"))
    ]
    if len(counts) == 2 and len(new) == len(old) == 1:
        yield Phrasing(new[0], old[0], counts, ["R"] * old[0].next.has("right"))


@rule(
    "shares.ratio",
    needs="shares.words",
    examples={
        "Norda AG decided on a stock split of 1:10.": "terms.shares=10 new for 1 old",
        "Norda AG decided on a reverse split at a ratio of 10 to 1.": "terms.shares=1 new for 10 old",
        "Norda decided on a rights issue at a ratio of 2:7.": "terms.shares=7 new for 2 old or 2 new for 7 old",
    },
)
def bare_ratio(notice: Notice) -> Iterator[Statement]:
    """ "1:10" and "10:1" can both be forward splits: the kind of split settles the order, and nothing else does."""
    for match in notice.match(*BARE):
        first, second = match["first"], match["second"]
        sentence = notice.sentence(first)
        if not (first.value and second.value and sentence.has("action", "ratio_of", "ratio")) or first.prev.has(
            "version"
        ):
            continue
        moved = first.prev.has("from") and second.next.has("to") and second.next.next.has("figure")
        former = moved or first.skip_back("filler", "ratio_of").has("former")
        doubt = "A number in the ratio can be read two ways." if first.other or second.other else None
        if readings := _orders(first.value, second.value, announced(notice)):
            yield Fact(first, second, "terms.shares", readings, doubt=doubt, former=former)


def _orders(first: Decimal, second: Decimal, actions: set[str]) -> list[Shares]:
    low, high = sorted((first, second))
    if actions & SPLITS:
        return [Shares(low, high) if "stock_split" in actions else Shares(high, low)]
    if "bonus_issue" in actions:
        return [Shares(high, low), Shares(low, high), *([Shares(low, high - low)] if high > low else [])]
    either = actions & {*OFFERS, "rights_issue", "demerger", "special_dividend", "vague"}
    return [Shares(first, second), Shares(second, first)] if either else []


def counted(notice: Notice, tag: str) -> Token:
    return next((match["count"] for match in notice.match(COUNTED[tag]) if match["count"].value), EDGE)


@rule(
    "shares.table",
    needs="shares.ratio",
    examples={
        "Norda: Rights Issue\nNumber of existing shares\t7\nNumber of new shares\t9": (
            "terms.shares=2 new for 7 old or 9 new for 7 old"
        )
    },
)
def table(notice: Notice) -> Iterator[Statement]:
    """Eurex's table of shares before and after. Its "number of new shares" is the total, old ones included."""
    old, new = (counted(notice, tag) for tag in COUNTS)
    if old and new:
        readings = [Shares(old.value, new.value)]
        if announced(notice) & {"rights_issue", "bonus_issue"} and new.value > old.value:
            readings.insert(0, Shares(old.value, new.value - old.value))
        yield Fact(new, new, "terms.shares", readings, takes=(old, new), shared=True)


@rule(
    "shares.other_name",
    needs="shares.words company",
    examples={"Norda AG: Spin-off\nHolders get 1 Luma SA share for every 5 shares.": "terms.other_name=Luma SA"},
)
def other_name(notice: Notice) -> Iterator[Statement]:
    if announced(notice) & {*SPLITS, "rights_issue", "bonus_issue"}:
        return
    own = notice.value("company") or ""
    counts = [token for found in notice.facts("terms.shares") for token in found.claims]
    for match in filter(None, (pattern.at(count) for count in counts for pattern in OTHER_SHARE)):
        if (run := name_after(match["name"])) and likeness(notice.name(run), own) < SAME_COMPANY:
            yield Fact(run[0], run[-1], "terms.other_name", [notice.name(run)], shared=True)
            return
