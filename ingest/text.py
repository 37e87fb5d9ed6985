"""Text to a Document. Markup is blanked in place, so that every offset holds for the original too."""

import html
import re
import unicodedata

from ..model import Document, ExdateError
from . import limits

_SPACES = "\xa0\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u200a\u205f\u3000"
_ONE_FOR_ONE = (
    dict.fromkeys(_SPACES, " ")
    | dict.fromkeys("‐‑‒–—―−", "-")
    | dict.fromkeys("‘’`´ʼ", "'")
    | dict.fromkeys("“”„«»", '"')
    | dict.fromkeys("\f\v\x85\u2028\u2029", "\n")
    | {"×": "*", "∗": "*", "⋅": "*", "÷": "/", "⁄": "/", "\u2009": "\u202f"}
)
_UNUSUAL = re.compile(r"[^\t\n -_a-~]")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]|\xad(?!\n)")
_LIGATURE = re.compile("[\ufb00-\ufb06]")
_ENTITY = re.compile(r"&(?:amp;)?(?:[a-zA-Z]{2,8}|#\d{2,5}|#x[0-9a-fA-F]{2,4});")
_BREAKS = re.compile(r"</?(?:br|p|div|li|tr|title|content|summary|entry|id|updated|name|h\d)\b[^<>]{0,200}>", re.I)
_TABLE_RULE = re.compile(r"^[ \t|:+]*+[-=_]{2}[-=_ \t|:+]*+$|(?<=\|)(?: ?:?-{2,}+:? ?\|){2,}", re.M)
_MARKUP = re.compile(
    r"<!\[CDATA\[|\]\]>|<[/?]?[a-zA-Z][\w:]{0,20}(?:\s[^<>]{0,400})?/?>"  # stray tags
    r"|\*\*|__|(?<=\])\([^()\s]{0,300}\)|^[ ]{0,3}(?:#{1,6} |(?:> ?)+)"  # Markdown, and quoting in e-mail
    r"|\$\$|\\(?:left|right|quad)\b|\\[,;! \[\]()]",  # LaTeX other than its operators
    re.M,
)
_EMPHASIS = re.compile(r"(?<![\w*)])\*(\w[^*\n]{0,60}\w)\*(?![\w*(])|\\([-_.#])")
_DELIMITED = re.compile(r"[^;\t]{0,40}(?<! )(?:;(?! )[^;\t]{0,40}){1,30}")
_ALIGNED = re.compile(r"[^\s.] {3}|\.{4}| \.{3} ")
_COLUMN_GAP = re.compile(r"(?<=\S)(?: ?\.{3,}+ *+| {2,}+)(?=\S)")
_LATEX_TEXT = re.compile(r"(\\(?:text\w{0,4}|math\w{2})\{)([^{}]{0,200})\}")
_FRACTION_BAR = re.compile(r"^[ ]*(\S[^\n]{0,150})\n([^\n=]{1,60}= *)([-─_]{4,}) *\n +(\S[^\n]{0,150})$", re.M)


def _blank(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _usual(match: re.Match[str]) -> str:
    letter = match[0]
    if letter >= "\U0001d400" or "\uff01" <= letter <= "\uff5e":  # Mathematical and full-width letters
        return unicodedata.normalize("NFKC", letter)[:1]
    return _ONE_FOR_ONE.get(letter, letter)


def tidy(text: str) -> str:
    """Undo what only typesetting added. This alone may change the length."""
    if text.isascii():
        return text
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).replace("\xad", "-")
    return _LIGATURE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)


def plain_letters(text: str) -> str:
    return _UNUSUAL.sub(_usual, text)


def check_length(characters: int) -> None:
    if characters > limits.CHARACTERS:
        raise ExdateError(f"holds more than the limit of {limits.CHARACTERS:,} characters")


def _pipes_to_tabs(line: str) -> str:
    line = re.sub(r"^ *\|", _blank, line)
    return (re.sub(r"\| *$", _blank, line)).replace("|", "\t")


def _cells_to_tabs(line: str) -> str:
    """Columns that are set with spaces, dot leaders or semicolons."""
    if ";" in line and _DELIMITED.fullmatch(line):
        return line.replace(";", "\t").replace("_", " ")
    if "\t" not in line and _ALIGNED.search(line):
        return _COLUMN_GAP.sub(lambda match: "\t".ljust(len(match[0])), line)
    return line


def text_document(text: str) -> Document:
    check_length(len(text))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = tidy(_ENTITY.sub(lambda match: html.unescape(match[0].replace("&amp;", "&")), text))
    if "--" in text or "──" in text or "__" in text:
        text = _FRACTION_BAR.sub(r"\2(\1) / (\4)", text)
    lines = _TABLE_RULE.sub(_blank, text).split("\n")
    plain = plain_letters("\n".join(_pipes_to_tabs(line) if "|" in line else _cells_to_tabs(line) for line in lines))
    plain = _EMPHASIS.sub(lambda match: f" {match[1]} " if match[1] else f" {match[2]}", plain)
    # A break within a table row is a wrapped cell, not a new row.
    plain = "\n".join(
        _BREAKS.sub(_blank if "\t" in line else lambda match: "\n".ljust(len(match[0])), line) if "<" in line else line
        for line in plain.split("\n")
    )
    plain = _LATEX_TEXT.sub(lambda match: f"{' ' * len(match[1])}{match[2]} ", plain)
    return Document(text=text, plain=_MARKUP.sub(_blank, plain))
