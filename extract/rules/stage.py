"""At which stage the notice is: an announcement, an update, final, or a cancellation."""

from collections.abc import Iterator

from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, Fact, Statement
from ..text.patterns import Pattern, first_match
from ..text.tokens import Token
from .date_roles import CLOSE_OUT_FIELDS, FIELDS, is_close_out
from .heading import head_lines, heading_tokens, is_framed

UPDATE_MARKS = (
    Pattern("@update&line&capital"),
    Pattern("'('|'-'|':' @update"),
    Pattern("@update ':'"),
    Pattern("@update on? date"),
)
FINAL_TITLES = (
    Pattern("!article&!of&!link @final&line"),
    Pattern("title|'-' @final"),
    Pattern("@final&opens&capital opens"),
)
_ACTION = "action|transaction|results|amount.dividend"
OF_THE_ACTION = (Pattern(f"{_ACTION} any~11 @cancel"), Pattern(f"@cancel any~11 {_ACTION}"))
SURE, LIKELY = 0.7, 0.6
"""How far the classifier must lean to be a second witness, and to be a first."""


def update_marks(notice: Notice) -> list[Token]:
    """ "Update on 3 May", "(corrected)", "Correction:", but not "the updated specifications"."""
    return [token for token in notice.find("update") if " " in token.key or first_match(UPDATE_MARKS, token)]


def _cancels(notice: Notice, token: Token) -> bool:
    about = first_match(OF_THE_ACTION, token) is not None
    subject = next((other for other in token.backward() if other.has("trading", "action", "transaction")), token)
    routine = subject.has("trading") or token.skip("of", "article").has("trading", "share", "kind")
    return (
        about and not routine and not token.prev.has("qualifier.negated") and not notice.qualified(token, "conditional")
    )


@rule(
    "stage.cancellation",
    needs="actions.settled",
    examples={
        "Corporate action: Rights issue - Cancellation": "stage=cancellation",
        "Norda AG: Special Dividend\nThe general meeting has rejected the special dividend.": "stage=cancellation",
        "Norda AG: Special Dividend\n\nNo.\n\nCA270302DE": "",
        "Norda AG: Special Dividend\nFor this adjustment all orders are cancelled.": "",
        "Norda AG: Delisting\nThe stock exchange has agreed to revoke admission of the shares.": "",
    },
)
def cancellation(notice: Notice) -> Iterator[Statement]:
    """The words and the classifier are two witnesses; one alone needs a person to confirm."""
    vouches = ("withdrawn", "unadjusted")
    headed = [
        token
        for token in head_lines(notice)
        if token.has("cancel") and not token.skip("of", "article").has("kind", "trading")
    ]
    for token in headed:
        yield Fact(token, token, "stage", ["cancellation"], vouches=(*vouches, "x-scope"))
    if headed:
        return
    cues = {notice.sentence(token): token for token in reversed(notice.find("cancel")) if _cancels(notice, token)}
    prose = [sentence for sentence in notice.sentences if sentence.zone == "prose" and sentence.is_closed]
    prose = [sentence for sentence in prose if not (sentence.first.has("numbered") and sentence.first.next.has("."))]
    judged = [*cues, *prose]
    leaning = {one: leanings["withdrawn"] for one, leanings in zip(judged, notice.all_leanings(judged), strict=True)}
    both = [token for sentence, token in cues.items() if leaning[sentence] > SURE]
    one = [token for sentence, token in cues.items() if not sentence.has("action.delisting")]
    if not both and one[1:]:  # Two sentences say it, and one in a whole phrase such as "will not be executed".
        both = [token for token in one if len(token.key.split()) > 2]
    one += [
        s.first
        for s in prose
        if leaning[s] > LIKELY and not s.has("qualifier.conditional", "action.delisting", "fulfilled")
    ]
    for token in (both or one)[:1]:
        sure = both and not notice.facts("published.ratio")
        doubt = (
            None if sure else "The text seems to say that the action is withdrawn. Confirm that no adjustment stands."
        )
        yield Fact(token, token, "stage", ["cancellation"], doubt=doubt, vouches=vouches, shared=True)


def _fixed_close_out(notice: Notice) -> list[Token]:
    """A close-out is final once its dates or prices are fixed, or its conditions are met."""
    days = [found.first for field in CLOSE_OUT_FIELDS for found in notice.facts(field)]
    signs = [t for t in (*days, *notice.find("fulfilled")) if not notice.qualified(t, "conditional", "negated")]
    return [token for token in signs if not notice.sentence(token).has("time.expected")] if is_close_out(notice) else []


def _final(notice: Notice) -> list[Token]:
    named = [token for token in heading_tokens(notice) if token.has("final")]
    named += [token for match in notice.match(*FINAL_TITLES) for token in match.tokens if token.has("final")]
    rows = [row.first for row in notice.ledger.rows if row.cells.get("old") or row.table != "sizes"]
    # The ratio of a split or a share offer is known from the start, so it takes a result to make it final.
    ratios = [found.first for found in notice.facts("published.ratio")]
    results = notice.facts("published.cum_price") or (not is_framed(notice) and not notice.facts("notice_number"))
    return (
        named
        or (ratios if results else [])
        or ([] if is_framed(notice) and not rows[1:] else rows)
        or _fixed_close_out(notice)
    )


@rule(
    "stage.reached",
    needs="stage.cancellation final_prices dates",
    examples={
        "Corporate action: Special dividend - Final Notice": "stage=final",
        "Norda AG: Takeover\nOpen positions are settled at fair value on 14 June 2027.": "stage=final",
        "Norda AG: Takeover\nShould it succeed, the options would be settled at fair value.": "stage=announcement",
        "Norda AG: Special Dividend\nUpdate: it is now EUR 1.20.": "stage=update",
    },
)
def reached(notice: Notice) -> Iterator[Statement]:
    if notice.facts("stage"):
        return
    amended = [token for token in notice.find("amend") if _amends_term(notice, token)]
    moved = [found.first for field in FIELDS for found in notice.facts(field) if found.amends]
    moved = [day for day in moved if notice.sentence(day).zone == "prose"]  # A head only states the day.
    sequels = [item.first for item in notice.items("seen.sequel") if item.value > 1 and item.first.prev.has("opens")]
    stages = {
        "final": _final(notice),
        "update": update_marks(notice) or amended or sequels or moved,
        "announcement": heading_tokens(notice) or notice.find("action", "announce"),
    }
    for stage, tokens in [entry for entry in stages.items() if entry[1]][:1]:
        yield Fact(tokens[0], tokens[0], "stage", [stage], takes=(), shared=True)


def _amends_term(notice: Notice, cue: Token) -> bool:
    own = [found for field, facts in notice.ledger.facts.items() if field.startswith("terms.") for found in facts]
    return any(
        found.first.sentence == cue.sentence and (found.former or cue.has("rise", "fall", "update")) for found in own
    )


@rule(
    "stage.postponed",
    needs="stage.reached",
    examples={"Norda AG: Stock Split\nThe split is postponed.": "doubt postponed"},
)
def postponed(notice: Notice) -> Iterator[Statement]:
    for token in notice.find("deferred") if notice.value("stage") != "cancellation" else ():
        dated = notice.sentence(token).has("date") or (_is_headword(notice, token) and _gives_new_day(notice))
        if not dated and not notice.qualified(token, "conditional"):
            message = "The text speaks of a postponement, without a new date."
            yield Doubt(token, token, "postponed", "effective_date", message)
            return


def _is_headword(notice: Notice, token: Token) -> bool:
    """ "Special dividend - postponement" leaves the day to the text; "postponed until further notice" does not."""
    return not notice.sentence(token).is_closed and token.next.has("opens", "sign", "of", "article", "label")


def _gives_new_day(notice: Notice) -> bool:
    days = (found for field in FIELDS[1:] for found in notice.facts(field))
    return any(day.amends or notice.sentence(day.first).has("deferred") for day in days)
