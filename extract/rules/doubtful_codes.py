"""Capitals that stand where a product code would, but have another meaning too. A person says which holds."""

from collections.abc import Iterator

from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, ProductFact, Statement
from ..text.codes import EMPTY, NO_PRODUCT, SEPARATORS, in_product_list, is_shaped, keeps_its_meaning
from ..text.patterns import Pattern, first_match
from ..text.tokens import EDGE, Token

TRADE_WORDS = NO_PRODUCT | {"OTC", "TES", "EUREX", "XEUR", "IDEM", "ID", "OI", "UK", "US", "EU"}
"""They are at home beside a word for contracts: "OTC options", "Product ID"."""
BESIDE_CONTRACTS = (
    Pattern("cue:kind|product|contract ':'|'('|'-'|on|of? @word"),
    Pattern("cue:unadjusted|open_interest on|of|link|':'? @word"),
    Pattern("cue:size|strike|settlement|ratio of|on|link? @word&!currency"),
    Pattern("@word '('? cue:kind&!line|contract&!line"),
)


def _is_product(notice: Notice, token: Token) -> bool:
    return token.has("code") and isinstance(notice.ledger.claims.get(token), ProductFact)


def _listed_with_product(notice: Notice, token: Token) -> bool:
    """ "ABC, OST", "OST and ABC"."""
    before, after = token.prev, token.next
    while before.has(*SEPARATORS) and is_shaped(before.prev) and before.sentence == token.sentence:
        if _is_product(notice, before.prev):
            return not (token.has("label", "kind") and after.has(":", "isin", "code"))  # "ABC, ISIN: DE..."
        before = before.prev.prev
    while after.has(*SEPARATORS) and is_shaped(after.next) and after.sentence == token.sentence:
        if _is_product(notice, after.next):
            return True
        after = after.next.next
    return False


def _stands_like_code(notice: Notice, token: Token) -> bool:
    in_list = in_product_list(token) and token.text not in EMPTY and not token.prev.has("(")
    if in_list or _listed_with_product(notice, token):
        return True
    if token.key not in notice.names and len(token.text) > 2 and f"{token.text}F" in notice.ledger.products:
        return True  # A future's code is often the option's with an F.
    if token.text in TRADE_WORDS or token.has("kind", "lepo") or token.key in notice.names:
        return False
    if len(token.text) == 2 and token.text[1].isdecimal():
        return False  # A formula's symbol: "S1", "X2".
    match = first_match(BESIDE_CONTRACTS, token)
    cue = match["cue"] if match else EDGE
    if cue.text.isupper() and not is_shaped(cue):  # In a heading in capitals, every short word has a code's shape.
        return token.has("unknown") and cue.sentence == token.sentence
    return bool(cue)


@rule(
    "products.doubtful",
    needs="products.prose identity",
    examples={
        "The OST options are adjusted.": "doubt uncertain",
        "Eurex adjusts the options (ABC, NOK).": "doubt uncertain",
        "The Norda AG options and all OTC options are adjusted.": "",
    },
)
def doubtful(notice: Notice) -> Iterator[Statement]:
    known = {*notice.ledger.products, *notice.listed("new_products")}
    for token in notice.find("capital"):
        plain = token.has("code") and token.has("unknown")  # The account answers for these.
        if plain or not is_shaped(token) or token.text in known or keeps_its_meaning(token):
            continue
        if _stands_like_code(notice, token):
            known.add(code := token.text)
            message = f"{code} stands where a product code would, but has another meaning too. Is it a product?"
            yield Doubt(token, token, "uncertain", f"products.{code}.code", message, offers=(code,))
