"""Bytes to text, in whatever encoding they were saved."""

import codecs
import re
from contextlib import suppress

from ..model import ExdateError
from .codepages import Choice, choose

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unicode_encoding(head: bytes) -> str | None:
    """Name the encoding that a byte-order mark, or the pattern of zero bytes, shows."""
    for mark, name in MARKS:
        if head.startswith(mark):
            return name
    sample = head[:400]
    zeros = [sample[offset::4].count(0) * 8 > len(sample) for offset in range(4)]
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _encoding(head: bytes, declared: str | None) -> Choice:
    if name := unicode_encoding(head):
        return Choice(name)
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return Choice("utf-8")
    with suppress(LookupError, UnicodeError):
        # As in browsers, a page that says Latin-1 means Windows-1252.
        if declared and not re.fullmatch("utf.*|iso8859-1|ascii", codecs.lookup(declared).name):
            head.decode(declared)
            return Choice(declared)
    as_utf8 = head.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return Choice("utf-8")  # Damaged UTF-8, whose replacement characters raise a doubt.
    return choose(head)


def guess_encoding(head: bytes, declared: str | None = None) -> str:
    """`head` may end within a character."""
    return _encoding(head, declared).name


def encoding_doubts(data: bytes, declared: str | None = None) -> list[str]:
    name, word = _encoding(data, declared)
    if word is None:
        return []
    return [f'The text does not name its code page. It was read as {name}: check "{word[:40]}", or save it as UTF-8.']


def decode(data: bytes, declared: str | None = None) -> str:
    text = data.decode(guess_encoding(data, declared), "replace").rstrip("\x00\x1a")
    head = text[:4000]
    if len(re.findall(r"[\x00-\x08\x0e-\x1f]", head)) * 50 > len(head):
        raise ExdateError("is not text, PDF, HTML, DOCX, RTF, e-mail, ZIP or an image")
    if re.search("Ã[\x80-\xbfŸœ–„]|â[‚€]|Â[£\xa0]", text):
        with suppress(UnicodeError):  # UTF-8 that some program read as Windows-1252, and saved again.
            text = text.encode("cp1252").decode("utf-8")
    return text
