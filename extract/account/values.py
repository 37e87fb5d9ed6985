"""The values of a sentence that no rule explained: amounts, dates, numbers, ISINs and product codes."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from ...model.event import AMOUNTS
from ..notice import Notice
from ..rules.code_lists import is_acronym, resembles
from ..rules.share_grammar import counts_shares
from ..text.patterns import Pattern, first_match
from ..text.sentences import Sentence
from ..text.tokens import Token

ALWAYS = (("money", "amount"), ("date", "date"), ("isin", "ISIN"), ("garbled", "value"))
SHARE_CUES = tuple(
    f"action.{name}" for name in ("stock_split", "reverse_split", "bonus_issue", "rights_issue", "demerger", "merger")
)
OF_CONTRACTS = ("size", "strike", "ratio", "version", "contract", "kind", "delivery")
FOOTNOTE_TOKENS = 9
STANDARD_SIZES = (10, 100, 500, 1000)
NUMBERING = (Pattern("@figure&opens '.'|')'"), Pattern("@figure&opens capital"))
BROKEN_OFF = (Pattern("@figure money&!cell&!capital"), Pattern("money|strike_row @figure&!cell !')'"))
BARE_ROW = Pattern("@figure figure figure figure")
WITH_CASH = Pattern("in_addition|plus|and any~12 @amount.cash")
TIME = (Pattern("@whole ':'&tight whole&tight"), Pattern("whole ':'&tight @whole&tight"))


def _known(notice: Notice, values: dict[str, Any]) -> set[Any]:
    """Values that the event holds, so that a further mention adds nothing."""
    known = {value for field, value in values.items() if field.endswith(("isin", "published.ratio", "cum_price"))}
    known |= {count for found in notice.facts("terms.shares") for one in found.values for count in (one.old, one.new)}
    known |= {item.value.weight for item in notice.items("seen.part")}
    for code, product in notice.ledger.products.items():
        known.update((code, *(value for value in product.values() if isinstance(value, str))))
    return known | notice.listed("new_products")


def unexplained(notice: Notice, values: dict[str, Any]) -> Iterator[tuple[Token, str]]:
    """Each such token, with what it looks like."""
    known = _known(notice, values)
    for token in notice.free(
        "money", "date", "count", "isin", "garbled", "arrow", "code", "strike_row", "month", "expiry_month"
    ):
        sentence = notice.sentence(token)
        repeats = token.value in known and token.has("isin", "code", "figure") and not token.has("whole")
        if not repeats and sentence.zone != "furniture" and (what := _looks_like(notice, token, sentence)):
            yield token, what
    yield from ((token, "currency") for token in _other_currencies(notice, values))
    yield from ((token, "amount") for token in _cash_without_figure(notice, values))


def _cash_without_figure(notice: Notice, values: dict[str, Any]) -> Iterator[Token]:
    """Cash that comes with the new shares is a term, even where words stand for its amount."""
    if not any(values.get(f"terms.{name}") for name in AMOUNTS):
        for found in notice.facts("terms.shares"):
            if not notice.sentence(found.first).has("fraction", "qualifier.negated"):
                yield from (token for token in notice.sentence(found.first).tokens if WITH_CASH.at(token))


def _other_currencies(notice: Notice, values: dict[str, Any]) -> Iterator[Token]:
    """A footnote such as "In US dollars." has no amount, and yet changes one."""
    known = {value for field, value in values.items() if field.endswith("currency")}
    for token in notice.free("currency") if values.get("terms.currency") else ():
        sentence = notice.sentence(token)
        bare = token.prev.has("of") and len(sentence.tokens) <= FOOTNOTE_TOKENS and not sentence.has("money", "column")
        if bare and sentence.zone == "prose" and token.subtag("currency") not in known:
            yield token


def _looks_like(notice: Notice, token: Token, sentence: Sentence) -> str | None:
    """None if it is harmless."""
    if what := next((what for tag, what in ALWAYS if tag in token.tags), None):
        return what
    if token.has("arrow", "strike_row"):
        beside = [other for other in (token.prev, token.next) if other.has("figure", "money") and notice.is_free(other)]
        return "row" if beside or token.has("strike_row") else None
    if token.has("month", "expiry_month") and not token.has("code", "count"):
        named = token.has("expiry_month", "capital") or not token.has("qualifier")
        return "expiry" if named and sentence.is_closed and sentence.has("strike", "size", "expiry") else None
    if token.has("code"):
        return "product code" if _may_be_product(notice, token, sentence) else None
    if token.next.has("percent"):
        paid = sentence.has(
            "action.bonus_issue", "action.special_dividend", "amount.dividend", "size", "strike", "ratio"
        )
        return "percentage" if paid and not sentence.has("threshold", "action.takeover") else None
    return _as_number(notice, token, sentence)


def _as_number(notice: Notice, token: Token, sentence: Sentence) -> str | None:
    numbering = len(token.text) < 5 and first_match(NUMBERING, token) and not token.next.has("share")
    if numbering or token.next.has("scale") or token.prev.has("version", "numbered", "title", "part"):
        return None
    if token.has("figure") and (not token.has("whole") or first_match(BROKEN_OFF, token)):
        return "number"
    if token.has("figure") and token.prev.has("figure") and not notice.is_free(token.prev) and not token.has("cell"):
        return "number"
    if (row := BARE_ROW.at(token)) and all(map(notice.is_free, row.tokens)):
        return "row"
    return "ratio" if _may_count_shares(notice, token, sentence) or _glosses_ratio(notice, token, sentence) else None


def _glosses_ratio(notice: Notice, token: Token, sentence: Sentence) -> bool:
    """A sentence that takes up both counts of the ratio, and is no ratio itself, says how they are meant."""
    shares = notice.value("terms.shares")
    if not shares or token.value != max(shares.old, shares.new) or sentence.has(*OF_CONTRACTS):
        return False
    counts = [other for other in sentence.tokens if other.has("count")]
    apart = sentence.is_closed and all(map(notice.is_free, counts))
    return apart and {count.value for count in counts} == {shares.old, shares.new}


def _may_count_shares(notice: Notice, token: Token, sentence: Sentence) -> bool:
    if any(token.value == item.value.weight * size for item in notice.items("seen.part") for size in STANDARD_SIZES):
        return False  # What one contract on a basket delivers
    # Where a share action is announced and no ratio was read, any number but a year may be part of it.
    unread = not notice.facts("terms.shares") and any(token.has(*SHARE_CUES) for token in notice.find("action"))
    if (
        unread
        and sentence.has("share")
        and sentence.has("per", "into")
        and not sentence.has("size", "contract", "kind")
    ):
        return len(token.text) != 4
    if (
        sentence.has("announce")
        and sentence.has(*SHARE_CUES)
        and not notice.facts("terms.shares")
        and len(token.text) != 4
    ):
        return any(other.has("announce", *SHARE_CUES) for other in token.backward())
    if token.prev.has("filler", "is") and token.skip_back("filler", "is").has("ratio") and not sentence.has("version"):
        return True
    if token.next.has("ordinal") and sentence.has("money"):
        return True  # "for one third of"
    terms = [found for found in notice.facts("terms.shares") if found.first.sentence == token.sentence]
    if terms and len(token.text) != 4 and (counts_shares(token) or token.next.has("sign", "qualifier", "link")):
        return token.value not in (terms[0].value.old, terms[0].value.new)
    if sentence.has("delivery", "size", "symbol") or token.next.has("contract", "kind"):
        return False
    if first_match(TIME, token):
        return not sentence.has("topic", "trading", "when")
    in_terms = sentence.has("action", "announce", "per", "into", "ratio_of")
    paired = token.has("figure") and (token.next.has("new", "old") or token.prev.has("per", "ratio_of"))
    return in_terms and (paired or token.next.has("right") or (counts_shares(token) and len(token.text) != 4))


def _may_be_product(notice: Notice, token: Token, sentence: Sentence) -> bool:
    """Capitals within a name are part of it. Others count if they stand like a code, or resemble a known one."""
    if token.key in notice.names or token.next.has("legal_form", "share", "announce") or len(token.text) > 4:
        return False
    before = token.skip_back(",", "/")
    listed = before.has("code") and not notice.is_free(before)
    if listed or token.prev.has("kind") or any(resembles(token.value, code) for code in notice.ledger.products):
        return True
    neighbours = (*islice(token.backward(), 1), *islice(token.onward(), 1))
    in_name = any(word.text.istitle() and word.has("unknown") for word in neighbours) and sentence.zone != "table"
    in_table = "\t" in token.gap or (token.has("cell") and token.next.has("cell") and len(token.text) > 2)
    in_context = sentence.has("kind", "size", "settlement", "strike_row", "open_interest", "unadjusted", "product")
    return (
        not in_name
        and not is_acronym(token)
        and token.has("unknown")
        and (in_table or (in_context and len(token.text) > 2))
    )
