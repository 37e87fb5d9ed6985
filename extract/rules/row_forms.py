"""The forms in which notices write a published row, and how its old and new figure are read together."""

from decimal import Decimal

import regex

from ..text.patterns import Pattern
from ..text.tokens import Token

_NOISE = "new|old|size|lepo|is|contract|':'*"
VERSION = Pattern("@version '.'? number:whole")
VERSION_STEP = Pattern("@version '.'? number:whole arrow whole ':'")
PAIRS = (
    Pattern(f"@old:figure|money '.'? share? arrow {_NOISE} version '.'? whole {_NOISE} new:figure|money"),
    Pattern(f"@old:figure|money version was:whole arrow {_NOISE} new:figure|money"),
    Pattern(f"@old:figure|money '.'? share? arrow {_NOISE} new:figure|money"),
)
SIZE_IN_WORDS = (
    Pattern("from @old:figure share? to|time.until new:figure"),
    Pattern("@new:figure share? '('|','? former size|of* old:figure"),
    Pattern("@old:figure share? ','? into|is|after|new ':'? new:figure"),
    Pattern("old ':' @old:figure ')' ':' new:figure"),
)
BARE_STRIKE_ROW = Pattern("@old:whole was:whole new:whole now:whole")
EQUALISATIONS = (
    Pattern("code:code? @expiry:expiry_month strike:figure side:call|put '='|':'? sign:'-'|'+'? amount:figure|money"),
    Pattern("code:code? @expiry:expiry_month side:call|put strike:figure '='|':'? sign:'-'|'+'? amount:figure|money"),
)
OLD_SIZE = Pattern("old? size old|before? code? ':'? @figure")
NO_SIZE = (Pattern("@figure times|divided|decimals"), Pattern("@whole&line '.'"))
"""A factor, a number of decimals, or the number of a list's point."""
SAME_SCALE = 30


def old_and_new(old: Token, new: Token, ratio: Decimal | None, *, sizes: bool) -> tuple[Decimal | None, Decimal]:
    """Read "1,000 -> 1016.7187": of the ways to read the two, take the pair that the ratio links best."""

    def readings(token: Token) -> list[Decimal]:
        found = list(token.readings)
        if sizes and regex.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", token.text):
            found += [Decimal(token.text.replace(",", ".")), Decimal(regex.sub(r"\D", "", token.text))]
        return found if sizes else sorted(found)

    if not old:
        return None, readings(new)[0]
    factor = (1 / ratio if sizes else ratio) if ratio else Decimal(1)
    pairs = [(before, after) for before in readings(old) for after in readings(new)]
    return next((pair for pair in pairs if pair[1] / SAME_SCALE <= pair[0] * factor <= pair[1] * SAME_SCALE), pairs[0])
