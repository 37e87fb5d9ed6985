"""The last net: whatever looks like a term and was explained by no rule goes to a person."""

from typing import Any

from .names import name_words
from .reading import Reading
from .shares import counts_shares
from .tokens import Token

MAX_FINDINGS = 8


def _known_values(values: dict[str, Any], reading: Reading) -> set[Any]:
    known = {value for field, value in values.items() if field.endswith("isin") or field == "published.ratio"}
    for holder in (*reading.products.values(), *values.get("basket", ())):
        known.update(value for value in holder.values() if isinstance(value, str))
    return known | set(reading.new_products)


def _what(reading: Reading, token: Token, company: set[str], codes: set[str]) -> str | None:
    if token.has("money"):
        return "amount"
    if token.has("isin"):
        return "ISIN"
    if token.has("garbled"):
        return "value"
    if token.has("arrow"):
        return "row" if token.prev.has("figure", "money") or token.next.has("figure", "money") else None
    if token.has("code"):
        return "product code" if _may_be_product(token, company, codes) else None
    if token.next.has("percent"):
        terms = reading.sentence_has(
            token, "action.bonus_issue", "action.special_dividend", "amount", "action.demerger"
        )
        return "percentage" if terms and not reading.sentence_has(token, "threshold", "action.takeover") else None
    if token.next.has("scale") or token.prev.has("version", "numbered", "title"):
        return None
    numbering = token.starts_line and (token.next.capital or token.next.is_sign(".)"))
    if token.has("figure") and not token.text.isdecimal():
        section = (
            token.text.count(".") == 1
            and len(token.text) < 5
            and (numbering or token.prev.key.startswith(("sec", "ziff", "art", "num")))
        )
        return None if section else "number"
    if token.prev.has("money") and not token.starts_cell and token.next.text != ")" and token.has("figure"):
        return "number"  # "EUR 1 250", or a decimal mark that was lost
    if token.next.has("money") and token.next.text[0].isdigit() and not token.next.starts_cell:
        return "number"
    in_ratio = (
        token.next.text == ":" and token.next.next.has("figure") and not token.next.next.used
    ) or token.prev.has("ratio_of")
    in_terms = reading.sentence_has(token, "action", "announce", "per", "into", "ratio_of")
    if in_ratio or (
        in_terms
        and (counts_shares(token) or token.next.has("right", "new", "old") or token.prev.has("per"))
        and not numbering
    ):
        return (
            None if reading.sentence_has(token, "delivery", "size") or token.next.has("contract", "kind") else "ratio"
        )
    return None


def _may_be_product(token: Token, company: set[str], codes: set[str]) -> bool:
    """Capitals next to a name are part of it. Others count if they stand like a code or resemble a known one."""
    if token.key in company or token.next.has("legal_form", "share", "announce") or len(token.text) > 4:
        return False
    alone = token.starts_cell and (token.next.starts_cell or token.next.is_sign(",/"))
    listed = token.skip_back(signs=",/").has("code") and token.skip_back(signs=",/").used
    akin = any(
        len(set(token.text) & set(code)) >= 2 and (token.text[0] == code[0] or token.text[0] in "1T") for code in codes
    )
    return listed or akin or (alone and (("\t" in token.gap) or token.prev.has("kind"))) or token.prev.has("kind")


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
        if token.used or repeats or not (what := _what(reading, token, company, set(reading.products))):
            continue
        found += 1
        if found > MAX_FINDINGS:
            reading.doubt("unexplained", None, "More values than these were explained by no rule.", token)
            return
        first = [token, *token.before(4)][-1]
        context = reading.words(first, [token, *token.after(4)][-1])[:160]
        message = f"No rule explains the {what} {reading.words(token, token)!r} in: {context}"
        reading.doubt("unexplained", "products" if what == "product code" else None, message, token)


def read_damage(reading: Reading, values: dict[str, Any]) -> None:
    """A text that breaks off within its terms, or has lost characters, cannot be vouched for."""
    document = reading.document
    for doubt in document.doubts:
        reading.doubt("unreliable_text", None, doubt)
    if lost := next((token for token in reading.tokens if "\ufffd" in token.text), None):
        reading.doubt("unreliable_text", None, f"A character of {lost.text[:40]!r} could not be read.", lost)
    if reading.end < len(document.plain):
        return
    last = reading.tokens[-1]
    ends_line = "\n" in document.plain[last.end :]
    tail = (
        last.prev
        if last.is_sign(".,")
        and not last.gap
        and last.prev.has("money", "figure")
        and "." not in last.prev.text
        and "," not in last.prev.text
        else last
    )
    fields = [
        field
        for field, evidence in reading.evidence.items()
        if evidence.end >= tail.start + 1 and not field.startswith("arrangements")
    ]
    rows_only = all(
        field.startswith(("published.s", "published.equal", "published.ratio", "stage", "method", "exchange"))
        for field in fields
    )
    stated = [
        s.first.sentence for field, found in reading.statements.items() if field.startswith("terms.") for s in found
    ]
    closed = last.text[-1] in ".!" and tail is last
    if fields and not (ends_line and rows_only) and not closed and not (ends_line and _is_complete(last)):
        reading.doubt(
            "cut_off", fields[0], f"The text ends on {reading.words(tail, last)!r}, which may be cut short.", tail, last
        )
    elif (
        not closed
        and not values.get("published.ratio")
        and (last.sentence in stated or (not ends_line and reading.sentence_has(last, "action", "amount", "update")))
    ):
        reading.doubt("cut_off", None, "The text breaks off in the middle of its terms.", last)


def _is_complete(last: Token) -> bool:
    return last.has("isin", "date")
