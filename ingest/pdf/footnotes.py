"""Raised footnote marks, which are no part of the code or amount that they follow."""

import re
from itertools import pairwise

from .glyphs import BELOW_BASELINE, RISE
from .page import Page, Word, renumbered

MARK = re.compile(r"[(\[]?(\d{1,2}|[a-z]|[*†‡]{1,3})[)\]]?")
ORDINAL = re.compile(r"st|nd|rd|th|er|ère|ème")
RAISED_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
RAISED_ENDING = re.compile(r"(.*[A-Z0-9%)])([⁰¹²³⁴-⁹]{1,2}\)?)([.,;:]?)")
RAISED_OPENING = re.compile(r"([⁰¹²³⁴-⁹]{1,2}\)?)(.*)")
# In heights of the marked word.
REACH, HIGHEST, SMALLER, TOUCHING = 0.4, 0.65, 0.92, 0.1
SAME_HEIGHT = 1.01
LONGEST_MARK = 6
# In points: how far a word must reach into a line, from below and from above, to stand in it.
FROM_BELOW, FROM_ABOVE = 1, 3


def set_marks_apart(page: Page) -> None:
    """A mark whose footnote is on the page is dropped, and the footnote stays as prose. Others stay in their line."""
    if page.recognised:
        return
    words = page.words
    marks, openings = _raised_words(words)
    endings = [i for i, word in enumerate(words) if not word.text.isascii() and RAISED_ENDING.fullmatch(word.text)]
    if not (marks or openings or endings):
        return
    texts: dict[int, str] = {}
    for index in marks:
        _place_mark(words, index, openings, texts)
    for index in endings:
        if match := RAISED_ENDING.fullmatch(words[index].text):
            noted = _take_notes(words, match[2], words[index], openings, texts)
            texts[index] = match[1] + ("" if noted else " " + match[2]) + match[3]
    for index in openings:
        words[index] = _level(words[index], words[index + 1])
    for index, text in texts.items():
        words[index] = words[index]._replace(text=text)
    page.words = renumbered(word for word in words if word.text)


def _raised_words(words: list[Word]) -> tuple[list[int], list[int]]:
    """The indexes of those that follow their host, and of those that open it."""
    steps = [index for index, (before, word) in enumerate(pairwise(words), 1) if word.bottom != before.bottom]
    marks = [i for i in steps if _is_raised(words[i], words[i - 1], words[i].left - words[i - 1].right)]
    openings = [i - 1 for i in steps if _is_raised(words[i - 1], words[i], words[i].left - words[i - 1].right)]
    return marks, [index for index in openings if index not in marks]


def _place_mark(words: list[Word], index: int, openings: list[int], texts: dict[int, str]) -> None:
    mark, host = words[index], words[index - 1]
    if ORDINAL.fullmatch(mark.text) and host.text[-1].isdigit():
        words[index - 1], texts[index] = host._replace(text=host.text + mark.text, right=mark.right), ""
    elif _take_notes(words, mark.text, host, openings, texts):
        words[index - 1], texts[index] = host._replace(right=mark.right, box=host.box or host[1:5]), ""
        after = words[index + 1] if index + 1 < len(words) else None
        if after and after.text in ".,;:)" and abs(after.left - mark.right) < TOUCHING * _height(host):
            words[index - 1] = words[index - 1]._replace(text=host.text + after.text, right=after.right)
            texts[index + 1] = ""
    else:
        words[index] = _level(mark, host)


def _height(word: Word) -> float:
    return max(word.bottom - word.top, 1)


def _is_raised(mark: Word, host: Word, gap: float) -> bool:
    if mark.bottom >= host.bottom or len(mark.text) > LONGEST_MARK:
        return False
    height = _height(host)
    rise = host.bottom - mark.bottom - BELOW_BASELINE * (height - _height(mark))
    reach = REACH if _height(mark) < SMALLER * height else TOUCHING if _height(mark) < SAME_HEIGHT * height else -1
    return RISE < rise / height < HIGHEST and -TOUCHING < gap / height < reach


def _level(mark: Word, host: Word) -> Word:
    return mark._replace(top=host.top, bottom=host.bottom, box=mark.box or mark[1:5])


def _sign(text: str) -> str | None:
    match = MARK.fullmatch(text.translate(RAISED_DIGITS))
    return match[1] if match else None


def _opens_line(word: Word, words: list[Word]) -> bool:
    top, bottom = word.top + FROM_ABOVE, word.bottom - FROM_BELOW
    return not any(other.left < word.left and other.top < bottom and other.bottom > top for other in words)


def _take_notes(words: list[Word], marks: str, host: Word, raised: list[int], texts: dict[int, str]) -> bool:
    """If each of the marks, as in "1,2", opens a footnote further down, strip it from that footnote."""
    rests: dict[int, str] = {}
    for sign in map(_sign, marks.split(",")):
        for index, (word, following) in enumerate(pairwise(words)):
            opening = RAISED_OPENING.fullmatch(word.text)
            if not sign or word.top < host.bottom or _sign(opening[1] if opening else word.text) != sign:
                continue
            small = _height(following) < SMALLER * _height(host) and following.text[0].isupper()
            if (opening or index in raised or small) and _opens_line(word, words):
                rests[index] = opening[2] if opening else ""
                break
        else:
            return False
    texts.update(rests)
    return True
