"""Signs that the text itself is damaged or breaks off, so that a value may be only a part of what was written."""

from typing import Any

import regex

from .lexer import TIMEOUT
from .reading import Reading
from .tokens import Token

LOST = regex.compile(
    r"[\ufffd\x00-\x08\x0e-\x1f]"  # a character that was not decoded
    r"|(?<=\w)[#§?~^¤](?=\w)|(?<=[a-z] )[#?¤](?= [a-z])"  # a stray sign in a word, or in place of one
    r"|(?:[#§?~^¤]|\b[OIl])[.,]\d|\d[.,][OIl](?![a-z])"  # a sign or a letter in place of a digit
)
MAY_TOUCH = "()[]{}<>.,:;/*+-=%&'\"®™°!"
VALUES = ("figure", "money", "code", "isin", "notice_number", "date", "strike_row")
NOT_VALUES = ("arrangements", "stage", "method", "exchange", "actions")


def read_damage(reading: Reading, values: dict[str, Any]) -> None:
    document = reading.document
    for doubt in document.doubts:
        reading.doubt("unreliable_text", None, doubt)
    spots = (
        match.start() for match in LOST.finditer(document.plain, reading.tokens[0].start, reading.end, timeout=TIMEOUT)
    )
    if token := next(
        (token for spot in spots if not (token := reading.token_at(spot + 1).prev or reading.tokens[-1]).has("skip")),
        None,
    ):
        reading.doubt(
            "unreliable_text", None, "A character could not be read.", token.prev or token, token.next or token
        )
    elif marred := next(filter(_is_marred, reading.find(*VALUES)), None):
        first, last = marred.prev or marred, marred.next or marred
        reading.doubt("unreliable_text", None, f"{reading.words(first, last)!r} looks damaged.", first, last)
    if reading.end == len(document.plain):
        _check_end(reading, values)


def _is_marred(token: Token) -> bool:
    """A stray sign touches the value, or a decimal mark stands loose before it, as in "1 .00"."""
    touching = [sign for sign, later in ((token.prev, token), (token.next, token.next)) if sign and not later.gap]
    if any(
        len(sign.text) == 1 and not (sign.text.isalnum() or sign.tags or sign.text in MAY_TOUCH) for sign in touching
    ):
        return token.used or token.has("figure", "money")
    return token.has("figure") and not token.gap and token.prev.is_sign(".,") and token.prev.gap != ""


def _check_end(reading: Reading, values: dict[str, Any]) -> None:
    last = reading.tokens[-1]
    ends_line = "\n" in reading.document.plain[last.end :]
    whole_number = last.prev.has("money", "figure") and not regex.search("[.,]", last.prev.text)
    if (
        last.text[-1] in ".!"
        and not (whole_number and not last.gap and last.prev.has("money"))
        and (ends_line or not whole_number)
    ):
        return
    tail = last if ends_line and not last.is_sign(".,-") else [last, *last.before(3)][-1]
    fields = [f for f, place in reading.evidence.items() if place.end > tail.start and not f.startswith(NOT_VALUES)]
    # A row that lost digits no longer follows from the ratio, which the calculator reports.
    checked = ("published.s", "published.equal", "published.ratio") if ends_line or last.has("strike_row") else ()
    open_fields = [field for field in fields if not field.startswith(checked)]
    terms = [
        s.first.sentence for field, found in reading.statements.items() if field.startswith("terms.") for s in found
    ]
    within_terms = last.sentence in terms or (
        not ends_line and reading.sentence_has(last, "action", "amount", "update")
    )
    if open_fields and not (ends_line and last.has("isin", "date")):
        reading.doubt(
            "cut_off",
            open_fields[0],
            f"The text ends on {reading.words(tail, last)!r}, which may be cut short.",
            tail,
            last,
        )
    elif within_terms and not values.get("published.ratio"):
        reading.doubt("cut_off", None, "The text breaks off in the middle of its terms.", last)
