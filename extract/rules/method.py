"""By which method the contracts are adjusted, and where their sizes depart from size / ratio."""

from collections.abc import Iterator

from ...model import CLOSE_OUTS, OFFERS, SIDE_ACTIONS
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, Fact, Statement
from ..text.patterns import Match, Pattern
from ..text.tokens import Token
from .actions import BY_RATIO, settled
from .heading import head_lines
from .stage import SURE

NONE = Pattern("@results&capital ':' word:none '.'|line")
NEGATED_AFTER = Pattern("@method !sign~3 qualifier.negated|cancel")
_PASSIVE = "filler|is|article|of|kind|contract|old|link"
KEPT = (
    Pattern(f"size|strike {_PASSIVE}~5 @cue:unchanged|unadjusted"),
    Pattern("@cue:keep|unadjusted article|old|of|link|product|and* size|strike"),
    Pattern("@cue:qualifier.negated size|strike qualifier.negated size|strike"),
)
DEPARTURES = (
    Pattern(f"@strike {_PASSIVE}~5 operation.divided link|by|article~3 ratio|ratio_letter"),
    Pattern(f"@size {_PASSIVE}~5 operation.multiplied link|by|article~3 ratio|ratio_letter"),
    Pattern("@operation.cut"),
)
ENDED = Pattern(f"open_interest|contract|kind {_PASSIVE}|unknown~4 @wound_up")
CONTINUED = Pattern("open_interest|contract|kind !sign&!and~8 @carry_on")
RENAMINGS = {"name_change", "isin_change"}


def _method(token: Token, method: str | None, **marks: object) -> Fact:
    return Fact(token, token, "method", [method], shared=True, **marks)  # pyright: ignore[reportArgumentType]


def _waivers(notice: Notice) -> list[Token]:
    """Where the notice says, without a condition, that the contracts as a whole are not adjusted."""
    cues = [match["word"] for match in notice.match(NONE)]
    cues += notice.free("unadjusted")
    cues += [
        t for t in notice.free("unchanged") if t.skip_back("filler", "is").has("contract") and t.prev.key[-1] in "sn"
    ]
    narrow = ("open_interest", "amount.ordinary_dividend", "code")
    return [
        cue
        for cue in cues
        if not (
            notice.qualified(cue, "conditional")
            or notice.sentence(cue).has(*narrow)
            or (cue.has("unchanged") and notice.sentence(cue).has("size", "strike", "count"))
        )
    ]


def _terms_stay(notice: Notice) -> list[Token]:
    """ "Strikes and sizes stay" is no adjustment, where no method is named and no action calls for one."""
    cues = [token for token in notice.find("unchanged", "unadjusted") if notice.sentence(token).has("size", "strike")]
    return [] if settled(notice) & BY_RATIO or "demerger" in settled(notice) else cues


@rule(
    "method.named",
    needs="stage.reached",
    examples={
        "Norda AG: Spin-off\nPackage Method.": "method=basket",
        "Norda AG: Takeover\nSettlement at fair value will not be processed.": "method=fair_value?",
        "Norda AG: Spin-off\nBasket Method\nR-Factor: 0.68": "doubt conflict",
        "Corporate action: Special dividend\nAdjustments: None.": "method=none",
    },
)
def named(notice: Notice) -> Iterator[Statement]:
    methods = {token.subtag("method"): token for token in reversed(notice.find("method"))}
    published = [found.first for found in notice.facts("published.ratio")]
    if notice.value("stage") == "cancellation" and not published:
        yield _method(notice.facts("stage")[0].first, "none", inferred=True)
    elif headed := [token for token in head_lines(notice) if token.has("unadjusted")]:
        yield _method(headed[0], "none", inferred=True, vouches=("unadjusted", "x-scope"))
    elif "basket" in methods:
        yield _method(methods["basket"], "basket")
        if published or "ratio" in methods:
            yield Doubt(
                methods["basket"], methods["basket"], "conflict", "method", "The notice uses both a basket and a ratio."
            )
    elif published:
        yield _method(methods.get("ratio", published[0]), "ratio")
        for token in notice.find("basket", "basket_of", "basket_isin")[:1]:
            yield Doubt(token, token, "conflict", "method", "The notice publishes a ratio, but speaks of a basket too.")
    elif waived := [
        t for t in _waivers(notice) if not methods or notice.leanings(notice.sentence(t))["unadjusted"] > 0.5
    ]:
        plainly = waived[0].has("none") or settled(notice) <= RENAMINGS
        sure = not methods and (plainly or notice.leanings(notice.sentence(waived[0]))["unadjusted"] > SURE)
        doubt = (
            None if sure else "The text says that there is no adjustment. Confirm that this holds for all contracts."
        )
        yield _method(waived[0], "none", doubt=doubt, inferred=True)
    else:
        for method, token in sorted(methods.items(), key=lambda entry: entry[1].start):
            yield _method(
                token, method, doubt="The method is named with a negation." if NEGATED_AFTER.at(token) else None
            )


@rule(
    "method.implied",
    needs="method.named",
    examples={
        "Norda AG: Merger\nStrikes are multiplied by the R-factor.": "method=ratio",
        "Norda AG: Stock Split": "method=ratio",
        "Norda AG: Name Change": "method=none",
        "Norda AG: Takeover": "",
    },
)
def implied(notice: Notice) -> Iterator[Statement]:
    actions = {item.value: item.first for item in notice.items("actions")}
    main = actions.keys() - SIDE_ACTIONS
    if notice.facts("method"):
        return
    if notice.items("seen.part"):
        yield _method(notice.items("seen.part")[0].first, "basket")
    elif cues := [
        t for t in notice.find("ratio") if t.key != "ratio" or notice.sentence(t).has("size", "strike")
    ] or notice.find("strike_row"):
        yield _method(cues[0], "ratio")
    elif main and main <= BY_RATIO:
        yield _method(actions[min(main)], "ratio", inferred=True)
    elif cues := _terms_stay(notice) or (list(actions.values()) if actions.keys() <= RENAMINGS else []):
        yield _method(cues[0], "none", inferred=True)


@rule(
    "method.size_rule",
    examples={"C2 = (C1*X1)/X2": "size_rule=by_strike", "The remainder goes into an O-class.": "size_rule=o_class"},
)
def size_rule(notice: Notice) -> Iterator[Statement]:
    for token in notice.find("size_by_strike", "size_rule"):
        yield Fact(token, token, "size_rule", [token.subtag("size_rule") or "by_strike"], vouches=("x-method",))


@rule(
    "method.mechanics",
    needs="method.implied",
    examples={
        "Basket Method. Lot sizes and exercise prices are unaffected.": "aside as the method has it",
        "Ratio Method. The contract size stays the same.": "doubt conflict",
        "Ratio Method. Strike prices are divided by the ratio.": "doubt conflict",
        "Ratio Method. Strike prices are multiplied by the ratio and rounded down.": "doubt conflict",
        "Ratio Method. Strike prices are multiplied by the ratio, and lot sizes are divided by it.": "",
    },
)
def mechanics(notice: Notice) -> Iterator[Statement]:
    """What the notice says happens to strikes and sizes must be what its method does to them."""
    method = notice.value("method")
    for match in notice.match(*KEPT):
        cue = match["cue"]
        if notice.qualified(cue, "conditional") or notice.sentence(cue).has("open_interest", "standard_size"):
            continue
        if method in ("basket", "none"):
            yield Aside(cue, cue, "as the method has it", shared=True, vouches=("unadjusted", "x-method"))
        elif method == "ratio" and notice.is_free(cue):
            yield Doubt(match.first, match.last, "conflict", "method", _departure(notice, match))
    for match in notice.match(*DEPARTURES) if method == "ratio" else ():
        yield Doubt(match.first, match.last, "conflict", "method", _departure(notice, match))
    for token in notice.find("basket")[: method == "ratio" and not notice.facts("published.ratio")]:
        yield Doubt(
            token, token, "conflict", "method", "The notice names the ratio method, but speaks of a basket too."
        )


def _departure(notice: Notice, match: Match) -> str:
    return f"{notice.name(match.tokens)!r} is not what the ratio method does. Check the notice."


@rule(
    "method.fate",
    needs="method.implied",
    examples={
        "Ratio Method. Open futures are terminated.": "doubt conflict",
        "Ratio Method. Futures without open interest are terminated.": "",
        "Fair Value Method. Settlement date: 4 May 2027. The options remain open.": "doubt conflict",
        "Fair Value Method. Settlement date: 4 May 2027. The options remain open until then.": "",
    },
)
def fate(notice: Notice) -> Iterator[Statement]:
    """A close-out ends the contracts, and no other method does."""
    method = notice.value("method")
    if method in CLOSE_OUTS:
        dated = any(map(notice.facts, ("settlement_date", "last_trading_date", "effective_date")))
        contrary = [match for match in notice.match(CONTINUED) if dated and not _for_a_while(notice, match.last)]
    else:
        may_end = not method or settled(notice) & {*OFFERS, "delisting"}
        contrary = [] if may_end else [match for match in notice.match(ENDED) if not _in_due_course(notice, match.last)]
    for match in contrary:
        hedged = notice.qualified(match.last, "conditional", "negated") or notice.sentence(match.last).has("lacking")
        if not hedged:
            message = f"{notice.name(match.tokens)!r} does not fit the notice's method. Check what becomes of them."
            yield Doubt(match.first, match.last, "conflict", "method", message)


def _in_due_course(notice: Notice, cue: Token) -> bool:
    """An adjusted future is closed to new expiries, and withdrawn when its last position is closed."""
    return cue.next.has(",", "per", "to") or notice.sentence(cue).has("meanwhile", "old", "new")


def _for_a_while(notice: Notice, cue: Token) -> bool:
    """Contracts that are to be closed out go on until then, but not until they expire."""
    sentence = notice.sentence(cue)
    ends = sentence.has("meanwhile", "date", "label.last_trading_date", "tendered")
    settles = any(token.has("when.settlement_date", "wound_up", "method") for token in cue.onward())
    return settles or (ends and not sentence.has("expiry"))
