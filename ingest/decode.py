"""Bytes to text, in whatever encoding they were saved."""

import codecs
import re
from contextlib import suppress

from ..model import ExdateError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ("cp1252", "iso8859-15", "cp858", "mac-roman")
# What Western European financial text holds, where it holds it: accents within words, signs before amounts.
LIKELY = re.compile(
    r"(?<=[A-Za-z])[äöüßéèêàâçìîòôùûñáíóúåøæë’]|[ÄÖÜÉÅØäöüé](?=[a-z])|[€£§](?=\s?\d)|(?<= )[–•àè€](?=\s)"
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


def guess_encoding(head: bytes, declared: str | None = None) -> str:
    """`head` may end within a character."""
    if name := unicode_encoding(head):
        return name
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"
    with suppress(LookupError, UnicodeError):
        # As in browsers, a page that says Latin-1 means Windows-1252.
        if declared and not codecs.lookup(declared).name.startswith(("utf", "iso8859-1", "ascii")):
            head.decode(declared)
            return declared
    as_utf8 = head.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return "utf-8"  # Damaged UTF-8, whose replacement characters raise a doubt.
    return max(CODE_PAGES, key=lambda name: len(LIKELY.findall(head.decode(name, "replace"))))


def decode(data: bytes, declared: str | None = None) -> str:
    text = data.decode(guess_encoding(data, declared), "replace").rstrip("\x00\x1a")
    head = text[:4000]
    if len(re.findall(r"[\x00-\x08\x0e-\x1f]", head)) * 50 > len(head):
        raise ExdateError("is not text, PDF, HTML, DOCX, e-mail, ZIP or an image")
    if re.search("Ã[\x80-\xbfŸœ–„]|â[‚€]|Â[£\xa0]", text):
        with suppress(UnicodeError):  # UTF-8 that some program read as Windows-1252, and saved again.
            text = text.encode("cp1252").decode("utf-8")
    return text
