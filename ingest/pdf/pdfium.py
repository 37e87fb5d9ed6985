"""The fast reader: a page as the eye sees it. PDFium is not thread-safe; one process reads one file at a time."""

import re
from contextlib import closing

import numpy as np
import pypdfium2

from ..terms import CHANGE
from . import pictures
from .annotations import apply_annotations, read_annotations
from .drawing import Drawing, Segment, read_drawing
from .frame import Frame
from .glyphs import SPACE, turned
from .letters import DIAGONAL, UNKNOWN, Glyphs, read_glyphs
from .lines import text_of, words_to_lines
from .page import Page, Stroke, Word
from .strikes import find_strikes
from .visibility import hidden_glyphs, switch_off_hidden

MEANINGFUL = re.compile(r"[^\W_]|^[.,-]$")
PHRASE = 3
"""From this many words on, hidden text that is printed anywhere on the page is a copy; fewer may match by chance."""

HARMLESS_MARKS = (
    *("eurex", "euronext", "clearing", "exchange", "deutsche", "börse", "group", "confidential", "vertraulich"),
    *("confidentiel", "internal", "intern", "public", "use", "only", "for", "members", "copy", "kopie", "copie"),
)
LEGAL_FORM_LETTERS = 3
SHORTEST_NAME = 4


def read_page(pdf: pypdfium2.PdfDocument, index: int, layered: bool) -> Page:
    with closing(pdf[index]) as source:
        if rotation := source.get_rotation():
            source.set_rotation(0)
        try:
            return _page(source, index + 1, rotation, read_drawing(source.raw, layered=layered))
        finally:
            if rotation:
                source.set_rotation(rotation)


def _page(source: pypdfium2.PdfPage, number: int, rotation: int, drawing: Drawing) -> Page:
    x0, y0, x1, y1 = source.get_bbox()
    page = Page(number, x1 - x0, y1 - y0, has_image=bool(drawing.images))
    glyphs, hidden = _visible_glyphs(source, page, drawing)
    turns = _turns(glyphs)
    frame = Frame((x0, y0, x1, y1), turns[0] if turns else 0)
    annotations = read_annotations(source, frame)
    struck: dict[Segment, str] = {}
    if glyphs:
        lines = [*drawing.rules, *drawing.slants, *(line for note in annotations for line in note.lines)]
        for turn in turns:
            glyphs = _without_struck(source, page, frame._replace(turn=turn), glyphs, lines, struck)
        page.turn, page.words = (frame.turn - rotation) % 360, frame.words(glyphs, number)
        page.unmapped = int((glyphs.codes == UNKNOWN).sum())
        _add_asides(page, frame, glyphs, sorted(turns[1:]))
    if rules := [(r.x0, r.y1, r.x1, r.y0) for r in drawing.rules if r not in struck]:
        page.strokes = list(map(Stroke._make, frame.points(np.array(rules, float)).tolist()))
    if frame.turn % 180:
        page.width, page.height = page.height, page.width
    page.pictures = pictures.sizeable([frame.rectangle(image) for image in drawing.images], page.width, page.height)
    if len(drawing.outlines) >= pictures.OUTLINES:
        page.pictures += pictures.outlined_text([frame.rectangle(box) for box in drawing.outlines], page.height)
    if glyphs and (slanted := glyphs.turns[glyphs.codes > SPACE] == DIAGONAL).any():
        _doubt_watermark(page, "".join(map(chr, glyphs.codes[glyphs.codes > SPACE][slanted].tolist())))
    apply_annotations(page, annotations, struck)
    if hidden:
        _doubt_hidden(page, [frame._replace(turn=turn).words(hidden, number) for turn in _turns(hidden)])
    return page


def _visible_glyphs(source: pypdfium2.PdfPage, page: Page, drawing: Drawing) -> tuple[Glyphs | None, Glyphs | None]:
    """Return the glyphs to read, and the hidden ones."""
    glyphs = read_glyphs(source)
    if not glyphs or not (hidden := hidden_glyphs(source, glyphs, drawing)).any():
        return glyphs, None
    layer, drawing.images = pictures.ocr_layer(source, glyphs, hidden, drawing.images)
    if layer.any():
        page.recognised = True
        return glyphs.only(~hidden | layer), glyphs.only(hidden & ~layer)
    switch_off_hidden(source, glyphs, hidden)
    rest = read_glyphs(source)
    return rest and rest.only(~hidden_glyphs(source, rest, drawing)), glyphs.only(hidden)


def _doubt_watermark(page: Page, letters: str) -> None:
    """Diagonal text is harmless if it says who sent the notice, or who may see it."""
    names = {word.text.casefold() for word in page.words if word.text.istitle() and len(word.text) >= SHORTEST_NAME}
    rest = letters.casefold()
    for word in sorted((*HARMLESS_MARKS, *(name for name in names if not CHANGE.search(name))), key=len, reverse=True):
        rest = rest.replace(word, "")
    if sum(map(str.isalnum, rest)) > LEGAL_FORM_LETTERS:
        page.doubt("has diagonal text across it, which was not read", letters)


def _turns(glyphs: Glyphs | None) -> list[int]:
    """The directions of the text, the commonest first."""
    counts = np.bincount(glyphs.turns[glyphs.codes > SPACE] if glyphs else [0], minlength=DIAGONAL + 1)
    counts[DIAGONAL] = 0  # Diagonal text is a watermark.
    return sorted(np.flatnonzero(counts).tolist(), key=lambda turn: -counts[turn])


def _without_struck(
    source: pypdfium2.PdfPage,
    page: Page,
    frame: Frame,
    glyphs: Glyphs,
    lines: list[Segment],
    struck: dict[Segment, str],
) -> Glyphs:
    strikes = find_strikes(source, frame, glyphs, lines)
    gone, unsure = np.zeros((2, len(glyphs.codes)), bool)
    for strike in strikes:
        if strike.certain:
            struck[strike.segment] = "".join(map(chr, glyphs.codes[strike.glyphs].tolist()))
            gone |= strike.glyphs
        else:
            unsure |= strike.glyphs
    if (unsure & ~gone).any():
        crossed = text_of(frame.words(glyphs.only(unsure & ~gone), page.number))
        page.doubt("has a line through text, which was read but may be struck out", crossed)
    return glyphs.only(~gone) if strikes else glyphs


def _add_asides(page: Page, frame: Frame, glyphs: Glyphs, turns: list[int]) -> None:
    for turn in turns:
        if words := frame._replace(turn=turn).words(glyphs, page.number):
            size = (page.height, page.width) if turn % 180 else (page.width, page.height)
            sides = tuple(np.array([word[1:5] for word in words]).T)
            printed = np.transpose(turned(sides, (frame.turn - turn) % 360, *size)).tolist()
            page.asides.append([word._replace(box=tuple(box)) for word, box in zip(words, printed, strict=True)])


def _doubt_hidden(page: Page, hidden: list[list[Word]]) -> None:
    visible = [line for words in (page.words, *page.asides) for line in words_to_lines(words)]
    printed = f" {' '.join(map(text_of, visible))} "

    def is_copy(line: list[Word]) -> bool:
        if f" {text_of(line)} " in printed and (len(line) >= PHRASE or text_of(line) in map(text_of, visible)):
            return True
        return all(any(_same_place(word, other) for other in page.words) for word in line)

    lines = [text_of(line) for words in hidden for line in words_to_lines(words) if not is_copy(line)]
    if differing := [line for line in lines if MEANINGFUL.search(line)]:
        page.doubt("has hidden text, which was not read", " / ".join(differing))


def _same_place(word: Word, other: Word) -> bool:
    return (
        word.text == other.text and abs(word.left - other.left) + abs(word.top - other.top) < other.bottom - other.top
    )
