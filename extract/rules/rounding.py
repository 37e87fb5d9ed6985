"""The decimals to which the notice says that figures are rounded."""

from collections.abc import Iterator

from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Fact, Statement
from ..text.patterns import Pattern
from ..text.tokens import Token

PLACES = Pattern("places:count|ordinal ')'? @decimals")
SUBJECTS = ("strike", "size", "settlement", "ratio", "ratio_letter")


def _figure(notice: Notice, places: Token) -> str | None:
    """The figure that the sentence is about: the last one before the count that is not a mere operand."""
    sentence = notice.sentence(places)
    named = [token for token in places.backward() if token.has(*SUBJECTS, "topic.flex")]
    subjects = [t for t in named if not (t.has("ratio", "ratio_letter") and any(o.has(*SUBJECTS[:3]) for o in named))]
    joined = (
        len(subjects) > 1
        and subjects[1].skip("article", "new").has("and")
        and subjects[1].skip("and", "article", "new") is subjects[0]
    )
    if sentence.has("topic.flex"):
        return "flex_strike" if not any(token.has("size", "settlement") for token in subjects) else None
    if not subjects or joined:
        return None
    if subjects[0].has("size"):
        futures = sentence.section == "futures" or (sentence.has("kind") and not sentence.has("kind.option"))
        return "future_size" if futures else "option_size"
    return "strike" if subjects[0].has("strike") else "future_price" if subjects[0].has("settlement") else "ratio"


@rule(
    "rounding.decimals",
    examples={
        "Strike prices are multiplied by the ratio and rounded to three decimals.": "decimals.strike=3",
        "Flex strikes are rounded to four decimal places.": "decimals.flex_strike=4",
        "The R-factor is stated to 8 decimal places.": "decimals.ratio=8",
        "Il prezzo di esercizio è arrotondato alla quarta cifra decimale.": "decimals.strike=4",
    },
)
def decimals(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(PLACES):
        places = match["places"]
        if (figure := _figure(notice, places)) and places.value in range(13):
            yield Fact(places, match.last, f"decimals.{figure}", [int(places.value)])
        else:
            yield Aside(places, match.last, "rounding")
