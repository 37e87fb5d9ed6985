"""Signs that the text itself is damaged or breaks off, so that a value may be only a part of what was written."""

from collections.abc import Iterator

import regex

from ...model import Finding
from ..notice import Notice
from ..resolve import Resolved
from ..text.lexer import time_limit
from ..text.tokens import Token

LOST = regex.compile(
    r"[\ufffd\x00-\x08\x0e-\x1f]"  # a character that was not decoded
    r"|(?<=\w)[#§?~^¤](?=\w)|(?<=[a-z] )[#?¤](?= [a-z])"  # a stray sign in a word, or in place of one
    r"|(?:[#§?~^¤]|\b[OIl])[.,]\d|\d[.,][OIl](?![a-z])"  # a sign or a letter in place of a digit
)
MAY_TOUCH = "()[]{}<>.,:;/*+-=%&'\"®™°º!"
VALUES = ("figure", "money", "code", "isin", "notice_number", "date", "strike_row")
NOT_VALUES = ("arrangements", "conditions", "stage", "method", "exchange", "actions")


def damage(notice: Notice, resolved: Resolved) -> Iterator[Finding]:
    document = notice.document
    yield from (Finding(code="unreliable_text", message=doubt) for doubt in document.doubts)
    start = notice.tokens[0].start
    spots = LOST.finditer(document.plain, start, notice.end, timeout=time_limit(notice.end - start))
    lost = (notice.token_at(spot.start() + 1).prev or notice.tokens[-1] for spot in spots)
    if token := next((token for token in lost if not token.has("skip")), None):
        yield _finding(
            notice, "unreliable_text", None, "A character could not be read.", token.prev or token, token.next or token
        )
    elif marred := next((token for token in notice.find(*VALUES) if _is_marred(notice, token)), None):
        first, last = marred.prev or marred, marred.next or marred
        yield _finding(notice, "unreliable_text", None, f"{notice.words(first, last)!r} looks damaged.", first, last)
    if notice.end == len(document.plain) and _breaks_off(notice):
        yield from _cut_off(notice, resolved)


def _finding(notice: Notice, code: str, field: str | None, message: str, first: Token, last: Token) -> Finding:
    return Finding(code=code, field=field, message=message, evidence=notice.cite(first, last, code))


def _is_marred(notice: Notice, token: Token) -> bool:
    """A stray sign touches the value, or a decimal mark stands loose before it, as in "1 .00"."""
    touching = [sign for sign, later in ((token.prev, token), (token.next, token.next)) if later.has("tight")]
    if any(sign.has("sign") and not sign.has(*MAY_TOUCH, "currency", "bullet") for sign in touching):
        return not notice.is_free(token) or token.has("figure", "money")
    return token.has("figure") and token.has("tight") and token.prev.has(".", ",") and not token.prev.has("tight")


def _ends_line(notice: Notice) -> bool:
    return "\n" in notice.document.plain[notice.tokens[-1].end :]


def _breaks_off(notice: Notice) -> bool:
    """A full stop ends the text, unless it may be the point of a number whose decimals are lost."""
    last = notice.tokens[-1]
    whole_number = last.prev.has("money", "figure") and not regex.search("[.,]", last.prev.text)
    in_number = whole_number and ((last.has("tight") and last.prev.has("money")) or not _ends_line(notice))
    return last.text[-1] not in ".!" or in_number


def _cut_off(notice: Notice, resolved: Resolved) -> Iterator[Finding]:
    last, ends_line = notice.tokens[-1], _ends_line(notice)
    tail = last if ends_line and not last.has(".", ",", "-") else notice.tokens[-4:][0]
    # A row that lost digits no longer follows from the ratio, which the calculator reports.
    checked = ("published.s", "published.equal", "published.ratio") if ends_line or last.has("strike_row") else ()
    passed = (*NOT_VALUES, *checked, *(("published.final", "rulebook", "market") if ends_line else ()))
    fields = [
        field for field, place in resolved.evidence.items() if place.end > tail.start and not field.startswith(passed)
    ]
    terms = {
        fact.first.sentence
        for field, facts in notice.ledger.facts.items()
        if field.startswith("terms.")
        for fact in facts
    }
    within_terms = last.sentence in terms or (not ends_line and notice.sentence(last).has("action", "amount", "update"))
    if fields and not (ends_line and last.has("isin", "date", "code")):
        message = f"The text ends on {notice.words(tail, last)!r}, which may be cut short."
        yield _finding(notice, "cut_off", fields[0], message, tail, last)
    elif within_terms and not resolved.values.get("published.ratio"):
        yield _finding(notice, "cut_off", None, "The text breaks off in the middle of its terms.", last, last)
