"""Published rows in a layout that no rule knows. Proof beats wording: two figures that the ratio links are a row."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby, pairwise

from ..notice import Notice
from ..rule import rule
from ..statements import ProductFact, Row, Statement
from ..text.tokens import EDGE, Token
from .share_grammar import counts_shares

MOST_WORDS_BETWEEN = 10
SHORTEST_RUN = 3


def _follows(exact: Decimal, published: Decimal) -> bool:
    """The published figure is the exact one, rounded at its last place that is no padding."""
    places = max(-int(published.normalize().as_tuple().exponent), 0)
    places = max(places, min(2, -int(published.as_tuple().exponent)))
    return abs(exact - published) <= Decimal("0.5").scaleb(-places) or (
        published == exact.quantize(1) and published >= 5
    )


def _linked(old: Token, new: Token, ratio: Decimal) -> tuple[str, Decimal, Decimal] | None:
    for before in (value for value in old.readings if value):
        for after in (value for value in new.readings if value != before):
            if _follows(before * ratio, after) and not (old.has("whole") and before < 10):
                return "prices", before, after
            if _follows(before / ratio, after) and before >= 10:
                return "sizes", before, after
    return None


def _is_no_cell(notice: Notice, token: Token) -> bool:
    """The ratio links the counts of old and new shares too, but those are the terms."""
    counted = token.next.has("old", "new", "additional") and counts_shares(token)
    return token.next.has("percent", "share", "scale") or (counted and not notice.sentence(token).has("size"))


def _nearest(token: Token, tag: str) -> Token:
    return next((other for other in token.backward() if other.has(tag)), EDGE)


def _row(notice: Notice, old: Token, new: Token, link: tuple[str, Decimal, Decimal]) -> Iterator[Statement]:
    kind, before, after = link
    code, expiry = _nearest(old, "code"), _nearest(old, "expiry_month")
    heads = [token for token in notice.find("strike", "settlement") if token.start < old.start]
    if kind == "sizes":
        table, cells = "sizes", {"old": before, "new": after}
    elif (heads[-1].has("settlement") if heads else False) or (expiry and not notice.sentence(old).has("call", "put")):
        table, cells = "settlements", {"old": before, "new": after, "expiry": expiry.value}
    else:
        table, cells = "strikes", {"old": f"{before:f}", "new": f"{after:f}"}
    product = code.value if code and code.value in notice.ledger.products else None
    yield Row(new, new, table, {"product": product} | cells, takes=(old, new))
    if code and not product and table != "strikes":
        yield ProductFact(code, code, code.value, {}, weak=True)


def _in_two_lines(figures: list[Token]) -> Iterator[tuple[Token, Token]]:
    """One line of old figures, and one of new under it."""
    lines = [list(line) for _, line in groupby(figures, lambda token: token.sentence)]
    for olds, news in pairwise(lines):
        if len(olds) == len(news) >= SHORTEST_RUN:
            yield from zip(olds, news, strict=True)


@rule(
    "proven_rows.pairs",
    needs="results",
    examples={
        "Ratio: 0.95329528\nStrike (old) / Strike (new)\n80.00 / 76.26": "strikes: 80.00 76.26",
        "Ratio: 0.95\nSettlement prices\nMarch 2027: so far 12.7570, adjusted 12.1192": (
            "settlements: 12.7570 12.1192 2027-03"
        ),
        "Ratio: 0.90909091\nCurrent\t120.00\t130.00\t150.00\nAdjusted\t109.09\t118.18\t136.36": (
            "strikes: 130.00 118.18"
        ),
        "Ratio: 0.95329528\n80.00 / 76.62": "",
    },
)
def pairs(notice: Notice) -> Iterator[Statement]:
    if not (ratio := notice.value("published.ratio")):
        return
    free = [token for token in notice.free("figure", "money") if not _is_no_cell(notice, token)]
    figures = [token for token in free if not (token.has("whole") and len(token.text) == 1 and token.prev in free)]
    near = (pair for pair in pairwise(figures) if len(list(pair[0].through(pair[1]))) <= MOST_WORDS_BETWEEN)
    taken: set[Token] = set()
    for old, new in (*_in_two_lines(figures), *near):
        in_terms = notice.sentence(old).has("action", "amount") and notice.sentence(old).is_closed
        if not in_terms and taken.isdisjoint((old, new)) and (link := _linked(old, new, ratio)):
            taken.update((old, new))
            yield from _row(notice, old, new, link)
