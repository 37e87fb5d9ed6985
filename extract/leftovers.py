"""The last net: whatever looks like a term and was explained by no rule goes to a person."""

from typing import Any

from .names import name_words
from .products import is_acronym, resembles
from .reading import Reading
from .shares import counts_shares
from .tokens import Token

MAX_FINDINGS = 8
SHARE_CUES = tuple(
    f"action.{name}" for name in ("stock_split", "reverse_split", "bonus_issue", "rights_issue", "demerger", "merger")
)


def _known_values(values: dict[str, Any], reading: Reading) -> set[Any]:
    known = {value for field, value in values.items() if field.endswith("isin") or field == "published.ratio"}
    known |= {shares.new for statement in reading.statements.get("terms.shares", ()) for shares in statement.values}
    for holder in (*reading.products.values(), *values.get("basket", ())):
        known.update(value for value in holder.values() if isinstance(value, str))
    return known | set(reading.new_products)


def _what(reading: Reading, token: Token, company: set[str]) -> str | None:
    """Say what the token looks like; None if it is harmless."""
    for tag, what in (("money", "amount"), ("isin", "ISIN"), ("garbled", "value")):
        if token.has(tag):
            return what
    if token.has("arrow"):
        return "row" if token.prev.has("figure", "money") or token.next.has("figure", "money") else None
    if token.has("code"):
        return "product code" if _may_be_product(reading, token, company) else None
    if token.next.has("percent"):
        paid = reading.sentence_has(token, "action.bonus_issue", "action.special_dividend", "amount", "action.demerger")
        return "percentage" if paid and not reading.sentence_has(token, "threshold", "action.takeover") else None
    if token.next.has("scale") or token.prev.has("version", "numbered", "title"):
        return None
    if token.has("figure") and not token.text.isdecimal():
        return None if _is_section(token) else "number"
    if _is_broken_off(token):
        return "number"
    if _starts_bare_row(token):
        return "row"
    return "ratio" if _may_count_shares(reading, token) else None


def _is_numbering(token: Token) -> bool:
    return token.starts_line and (token.next.capital or token.next.is_sign(".)"))


def _is_section(figure: Token) -> bool:
    cited = figure.prev.key.startswith(("sec", "ziff", "art", "num"))
    return figure.text.count(".") == 1 and len(figure.text) < 5 and (cited or _is_numbering(figure))


def _is_broken_off(token: Token) -> bool:
    """Digits right beside a value, as in "EUR 1 250", may belong to it. A footnote mark such as "1)" does not."""
    if token.next.has("money") and token.next.text[0].isdigit() and not token.next.starts_cell:
        return True
    follows_value = token.prev.has("money", "strike_row") or (token.prev.has("figure") and token.prev.used)
    mark = len(token.text) == 1 and token.next.is_sign(").")
    return token.has("figure") and follows_value and not token.starts_cell and not mark


def _starts_bare_row(token: Token) -> bool:
    loose = [other.has("figure") and not other.used for other in (token.prev, token, *token.after(3))]
    return loose == [False, True, True, True, True]


def _may_count_shares(reading: Reading, token: Token) -> bool:
    # Where a share action is announced and no ratio was read, any number but a year may be part of it.
    announced = reading.sentence_has(token, "announce") and reading.sentence_has(token, *SHARE_CUES)
    if announced and not reading.stated("terms.shares") and len(token.text) != 4 and not _is_numbering(token):
        return any(other.has("announce", *SHARE_CUES) for other in token.before(40))
    if reading.sentence_has(token, "delivery", "size", "symbol") or token.next.has("contract", "kind"):
        return False
    partner = token.next.next
    if token.prev.has("ratio_of") or (token.next.text == ":" and partner.has("figure") and not partner.used):
        return True
    in_terms = reading.sentence_has(token, "action", "announce", "per", "into", "ratio_of")
    paired = token.has("figure") and (token.next.has("new", "old") or token.prev.has("per"))
    return in_terms and not _is_numbering(token) and (paired or token.next.has("right") or counts_shares(token))


def _may_be_product(reading: Reading, token: Token, company: set[str]) -> bool:
    """Capitals within a name are part of it. Others count if they stand like a code, or resemble a known one."""
    if token.key in company or token.next.has("legal_form", "share", "announce") or len(token.text) > 4:
        return False
    listed = token.skip_back(signs=",/").has("code") and token.skip_back(signs=",/").used
    if listed or token.prev.has("kind") or any(resembles(token.text, code) for code in reading.products):
        return True
    in_name = any(
        word.text.istitle() and not word.tags and not later.starts_cell
        for word, later in ((token.prev, token), (token.next, token.next))
    )
    in_table = "\t" in token.gap or (token.starts_cell and token.next.starts_cell and len(token.text) > 2)
    in_context = reading.sentence_has(token, "kind", "size", "settlement", "strike_row", "open_interest", "unadjusted")
    return not in_name and not is_acronym(token) and (in_table or (in_context and len(token.text) > 2))


def read_leftovers(reading: Reading, values: dict[str, Any]) -> None:
    known = _known_values(values, reading)
    company = {
        word
        for field in ("company", "terms.other_name", "terms.new_name")
        for word in name_words(values.get(field) or "")
    }
    found = 0
    for token in reading.find("money", "count", "isin", "garbled", "arrow", "code"):
        repeats = token.text in known or (
            token.has("isin", "figure") and token.value in known and not token.text.isdecimal()
        )
        if token.used or repeats or not (what := _what(reading, token, company)):
            continue
        found += 1
        if found > MAX_FINDINGS:
            reading.doubt("unexplained", None, "More values than these were explained by no rule.", token)
            return
        first = [token, *token.before(4)][-1]
        context = reading.words(first, [token, *token.after(4)][-1])[:160]
        message = f"No rule explains the {what} {reading.words(token, token)!r} in: {context}"
        reading.doubt("unexplained", "products" if what == "product code" else None, message, token)
