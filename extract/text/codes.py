"""Product codes that are spelt like a word, a currency or a legal form: only their place tells them."""

from collections.abc import Iterator

import regex

from .tokens import Token

CODE_SHAPE = regex.compile(r"(?=.*[A-Z])[A-Z0-9]{2,5}")
PLAIN_CODE = frozenset({"word", "capital", "unknown", "code"})
EMPTY = frozenset({"NONE", "NIL", "NA", "NO"})
NO_PRODUCT = EMPTY | {"YES", "ALL", "TBA", "TBD", "ISIN", "ISINS", "FLEX", "COB", "LEPO"}
"""What a list of products may hold in place of a code."""
SEPARATORS = (",", "/", ";", "&", "and")
MOST_LISTED = 6
LONGEST_LIST = 60
"""Tokens."""


def is_shaped(token: Token) -> bool:
    return "word" in token.tags and token.text.isupper() and bool(CODE_SHAPE.fullmatch(token.text))


def listed_codes(tokens: list[Token]) -> set[str]:
    """The words that a list of products gives as codes. "AGE" or "OST" is one there, whatever it means elsewhere."""
    shaped = (token for token in tokens if token.text not in NO_PRODUCT and is_shaped(token))
    return {t.text for t in shaped if _in_product_cell(t) or (_in_product_line(t) and not t.has("kind", "lepo"))}


def in_product_list(token: Token) -> bool:
    return _in_product_cell(token) or _in_product_line(token)


def keeps_its_meaning(token: Token) -> bool:
    """Where NOK or SPA is a product, "NOK 5.00" is still an amount, and "Norda SPA" a company."""
    if token.has("currency"):
        return any(after.has("digits", "figure") for after in (token.next, token.prev) if _share_cell(token, after))
    named = token.prev.has("capital") and not token.prev.has("kind", "product", "article", "contract")
    return token.has("legal_form") and named and not token.has("cell")


def _share_cell(one: Token, other: Token) -> bool:
    return not (other if other.start > one.start else one).has("cell")


def _in_product_cell(token: Token) -> bool:
    """The line is a kind of contract and its codes."""
    first = last = token
    for _ in range(MOST_LISTED):
        if not (first.prev.has(",", "/") and is_shaped(first.prev.prev)):
            break
        first = first.prev.prev
    label = first.prev.prev if first.prev.has(":") else first.prev
    if not (label.has("kind") and ("\t" in first.gap or (first.prev.has(":") and "\n" not in first.gap))):
        return False
    for _ in range(MOST_LISTED):
        last = last.next.next if last.next.has(",", "/") and is_shaped(last.next.next) else last
    return last.next.has("line")


def _in_product_line(token: Token) -> bool:
    """ "Products: options OST, futures OSTF" has a label, and then nothing but kinds of contract and their codes."""
    led = token.prev.has("kind", ":", *SEPARATORS) or (token.prev.has("(") and token.prev.prev.has("kind"))
    ended = token.next.has("line", "(", ")", ".", *SEPARATORS)
    if not (led and ended) or token.has("line"):
        return False
    line = list(_line(token))
    labelled = line[0].has("product", "kind", "contract") and line[0].next.has(":")
    return labelled and all(t.has("product", "kind", "contract", "sign", "and") or is_shaped(t) for t in line)


def _line(token: Token) -> Iterator[Token]:
    for _ in range(LONGEST_LIST):
        if token.has("line"):
            break
        token = token.prev
    for _ in range(LONGEST_LIST):
        yield token
        if (token := token.next).has("line"):
            return
