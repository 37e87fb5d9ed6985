"""What a holder needs besides the figures: orders, flex positions, new contracts, exercises and conditions."""

from collections.abc import Iterator, Sequence

from ...model import Arrangement
from ..account.wording import body
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Fact, Item, Statement
from ..text.patterns import Pattern
from ..text.sentences import Sentence
from ..text.tokens import Token
from .date_roles import is_close_out

LABEL_TOKENS = 4
MAX_TOKENS = 70
TOPICS = ("block_trades", "equalisation", "flex", "exercise", "orders", "new_contracts")
"""A sentence on several is filed under the first."""
ON_APPROVAL = (Pattern("@condition any~13 approval"), Pattern("approval any~13 @condition"))
BARE_CONDITION = 9
"""A sentence of no more tokens has no room for anything but the condition."""


@rule(
    "arrangements.standard_size",
    examples={
        "New series with standard contract size 100 and version number 0 follow.": "standard_size=100",
        "The standard contract size changes from 10 shares to 100 shares.": "standard_size=100",
    },
)
def standard_size(notice: Notice) -> Iterator[Statement]:
    for cue in notice.find("standard_size"):
        figures = [t for t in cue.onward() if t.has("figure") and t.value and t.value % 1 == 0]
        if figures := [t for t in figures if notice.is_free(t) and not t.skip_back("filler").has("version")]:
            size = next((figure for figure in figures if figure.prev.has("to")), figures[0])
            yield Fact(size, size, "standard_size", [size.value], weak=True)
            yield from (Aside(figure, figure, "standard size") for figure in figures)


def _wording(sentence: Sentence) -> Sequence[Token]:
    """A sentence of prose without its bullet or label; nothing if it is not fit to be quoted."""
    tokens = body(sentence.tokens)
    colon = next((index for index, token in enumerate(tokens[:LABEL_TOKENS]) if token.has(":")), -1)
    tokens = tokens[colon + 1 :]
    return tokens if 3 <= len(tokens) <= MAX_TOKENS and sentence.zone == "prose" and sentence.is_closed else ()


def _applies_to(sentence: Sentence) -> str | None:
    kinds = {token.has("kind.option") for token in sentence.tokens if token.has("kind")}
    return sentence.section or (None if len(kinds) != 1 else "options" if kinds.pop() else "futures")


@rule(
    "arrangements.topics",
    examples={
        "Futures\n- All orders are deleted on the last cum day.": "arrangements+=orders for futures",
        "Block Trades: They may be entered until the order book closes.": "arrangements+=block_trades",
    },
)
def topics(notice: Notice) -> Iterator[Statement]:
    seen = set()
    for sentence in dict.fromkeys(map(notice.sentence, notice.find("topic", "unadjusted"))):
        topic = next((topic for topic in TOPICS if sentence.has(f"topic.{topic}")), "open_interest")
        if sentence.has("unadjusted") and sentence.has("open_interest"):
            topic = "open_interest"
        if worded := _wording(sentence):
            # A condition on open interest closes the notice, and holds for the contracts of all sections.
            applies_to = None if topic == "open_interest" else _applies_to(sentence)
            entry = Arrangement.model_validate({"topic": topic, "text": notice.name(worded), "applies_to": applies_to})
            if entry not in seen:
                seen.add(entry)
                yield Item(worded[0], worded[-1], "arrangements", entry, takes=())


@rule(
    "arrangements.conditions",
    needs="stage",
    examples={
        "Norda AG: Stock Split\nThe split is subject to approval by the general meeting.": (
            "conditions+=The split is subject to approval by the general meeting."
        ),
        "Norda AG: Takeover\nIt is subject to approval. All conditions have been met, so fair value applies.": "",
    },
)
def conditions(notice: Notice) -> Iterator[Statement]:
    """What the action still depends on. A result, a fixed close-out or a cancellation depends on nothing more."""
    stage = notice.value("stage")
    met = [token for token in notice.find("fulfilled") if not notice.qualified(token, "conditional", "negated")]
    if stage == "cancellation" or (stage == "final" and (is_close_out(notice) or notice.facts("published.ratio"))):
        return
    numbers = {match.first.sentence for match in notice.match(*ON_APPROVAL)}
    for sentence in (notice.sentences[number] for number in sorted(numbers)):
        open_still = not any(
            token.sentence > sentence.first.sentence and notice.sentence(token).has("approval") for token in met
        )
        worded = _wording(sentence)
        vouches = ("x-timing", "x-terms") if len(sentence.tokens) <= BARE_CONDITION else ()
        if worded and open_still and not sentence.has("open_interest"):
            yield Item(worded[0], worded[-1], "conditions", notice.name(worded), takes=(), vouches=vouches)
