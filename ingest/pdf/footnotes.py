"""Raised footnote marks, which are no part of the code or amount that they follow."""

import re
from itertools import pairwise

from .glyphs import BELOW_BASELINE, RISE
from .page import Page, Word

MARK = re.compile(r"[(\[]?(\d{1,2}|[a-z]|[*†‡]{1,3})[)\]]?")
ORDINAL = re.compile(r"st|nd|rd|th|er|ère|ème")
RAISED_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
RAISED_ENDING = re.compile(r"(.*[A-Z0-9%)])([⁰¹²³⁴-⁹]{1,2}\)?)([.,;:]?)")
RAISED_OPENING = re.compile(r"([⁰¹²³⁴-⁹]{1,2}\)?)(.*)")
# In heights of the marked word.
REACH, HIGHEST, SMALLER, TOUCHING = 0.4, 0.65, 0.92, 0.1


def set_marks_apart(page: Page) -> None:
    """A mark whose footnote is on the page is dropped, and the footnote stays as prose. Others stay in their line."""
    if page.recognised:
        return
    words = page.words
    marks = [
        index
        for index, (host, word) in enumerate(pairwise(words), 1)
        if word.bottom < host.bottom and _is_raised(word, host, word.left - host.right)
    ]
    openings = [
        index
        for index, (word, host) in enumerate(pairwise(words))
        if word.bottom < host.bottom and index not in marks and _is_raised(word, host, host.left - word.right)
    ]
    endings = [i for i, word in enumerate(words) if not word.text.isascii() and RAISED_ENDING.fullmatch(word.text)]
    if not (marks or openings or endings):
        return
    texts: dict[int, str] = {}
    for index in marks:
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
    for index in endings:
        if match := RAISED_ENDING.fullmatch(words[index].text):
            noted = _take_notes(words, match[2], words[index], openings, texts)
            texts[index] = match[1] + ("" if noted else " " + match[2]) + match[3]
    for index in openings:
        words[index] = _level(words[index], words[index + 1])
    kept = [word._replace(text=text) for index, word in enumerate(words) if (text := texts.get(index, word.text))]
    page.words = [word._replace(order=order) for order, word in enumerate(kept)]


def _height(word: Word) -> float:
    return max(word.bottom - word.top, 1)


def _is_raised(mark: Word, host: Word, gap: float) -> bool:
    height = _height(host)
    rise = host.bottom - mark.bottom - BELOW_BASELINE * (height - _height(mark))
    reach = REACH if _height(mark) < SMALLER * height else TOUCHING if _height(mark) < 1.01 * height else -1
    return RISE < rise / height < HIGHEST and -TOUCHING < gap / height < reach and len(mark.text) <= 6


def _level(mark: Word, host: Word) -> Word:
    return mark._replace(top=host.top, bottom=host.bottom, box=mark.box or mark[1:5])


def _sign(text: str) -> str | None:
    match = MARK.fullmatch(text.translate(RAISED_DIGITS))
    return match[1] if match else None


def _take_notes(words: list[Word], marks: str, host: Word, raised: list[int], texts: dict[int, str]) -> bool:
    """If each of the marks, as in "1,2", opens a footnote further down, strip it from that footnote."""
    rests: dict[int, str] = {}
    for sign in map(_sign, marks.split(",")):
        for index, (word, following) in enumerate(pairwise(words)):
            opening = RAISED_OPENING.fullmatch(word.text)
            if not sign or word.top < host.bottom or _sign(opening[1] if opening else word.text) != sign:
                continue
            small = _height(following) < SMALLER * _height(host) and following.text[0].isupper()
            first = not any(w.left < word.left and w.top < word.bottom - 1 and w.bottom > word.top + 3 for w in words)
            if first and (opening or index in raised or small):
                rests[index] = opening[2] if opening else ""
                break
        else:
            return False
    texts.update(rests)
    return True
