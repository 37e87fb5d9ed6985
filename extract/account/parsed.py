"""Sentences whose every word the rules go by, such as headings and rows. They need no classifier."""

from collections.abc import Container

from ..notice import Notice
from ..statements import Aside, Fact, Row, Statement
from ..text.sentences import Sentence
from ..text.tokens import LITERALS, Token

CAPTION_TOKENS = 7
CAPTIONS = LITERALS | {
    *("sign", "label", "title", "page_title", "results", "final", "part", "update", "caption", "furniture", "column"),
    *("kind", "contract", "product", "size", "strike", "settlement", "final_price", "equalisation", "expiry", "side"),
    *("version", "lepo", "new", "old", "ratio", "ratio_letter", "symbol", "close", "method", "action", "amount"),
    *("exchange", "loose_exchange", "market", "venue", "legal_form", "house_style", "rulebook", "section", "numbered"),
    *("article", "and", "of", "on", "link", "per_share", "per_new_share", "share", "currency", "open_interest", "fx"),
    *("modifier", "redesignation", "reference", "call", "put", "time", "abbreviation", "basket", "topic", "not_code"),
    *("before", "after", "city", "count_old", "count_new", "count_after", "ratio_of", "entitlement", "standard_size"),
    *("new_size_symbol", "size_by_strike"),
}
"""A heading or a row that has only these words says nothing but what rules read."""
PARSED = (
    *("sign", "announce", "company_word", "legal_form", "action", "amount", "filler", "article", "of", "on", "and"),
    *("in_addition", "per", "per_share", "per_new_share", "share", "new", "old", "count", "ratio_of", "label", "is"),
)
LEADS_TO = ("sign", "article", "action", "filler", "caption", "of", "and", "results", "house_style")
NEVER_PLAIN = ("qualifier", "amend", "share_class", "by", "from", "?")


def is_caption(notice: Notice, sentence: Sentence, names: Container[str]) -> bool:
    return all(_fits_caption(token, notice.ledger.claims.get(token), sentence, names) for token in sentence.tokens)


def _fits_caption(token: Token, claim: Statement | None, sentence: Sentence, names: Container[str]) -> bool:
    if claim is not None and (not sentence.is_closed or is_verbatim(claim)):
        return True
    if sentence.is_closed and (len(sentence.tokens) > CAPTION_TOKENS or token.has("link")):
        return token.has("sign")
    if not token.tags.isdisjoint(CAPTIONS):
        return True
    return (token.key in names and not token.has("qualifier")) or (len(token.text) == 1 and token.has("capital"))


def is_parsed(sentence: Sentence, statements: list[Statement], names: Container[str]) -> bool:
    """Rules read terms from it, and each of its words is one that they go by."""
    if sentence.has("action") and sentence.has("results") and sentence.has("house_style"):  # The usual lead-in.
        return all(token.has(*LEADS_TO) and not token.has(*NEVER_PLAIN) for token in sentence.tokens)
    if not any(isinstance(s, Fact) and s.field.startswith(("terms.", "effective", "last_")) for s in statements):
        return False
    return all(
        token.key in names or (token.has(*PARSED) and not token.has(*NEVER_PLAIN)) or token.has("money", "date")
        for token in sentence.tokens
    )


def is_verbatim(claim: Statement) -> bool:
    """A rule has parsed every word of a formula, a row or a table's cell."""
    formula = isinstance(claim, Fact) and claim.field == "formula"
    return (
        formula
        or isinstance(claim, Row)
        or (isinstance(claim, Aside) and claim.role in ("definition", "column titles"))
    )
