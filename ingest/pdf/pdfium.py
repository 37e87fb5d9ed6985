"""The fast reader: glyphs and rules from PDFium. PDFium is not thread-safe; one process reads one file at a time."""

import ctypes
from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise, repeat
from typing import Any

import numpy as np
import pypdfium2
import pypdfium2.raw as raw
from numpy.typing import NDArray

from .glyphs import SPACE, Boxes, glyphs_to_words, turned
from .page import Page, Stroke, strokes_of

Matrix = tuple[float, float, float, float, float, float]
IDENTITY: Matrix = (1, 0, 0, 1, 0, 0)
UNKNOWN = 0xFFFD
SOFT_HYPHEN = 0xAD
DIAGONAL = 45


def _direct(function: Any, result: Any, *arguments: Any) -> Callable[..., Any]:
    """Call a function with plain integers for its pointers, which is several times as fast for a call per glyph."""
    return ctypes.PYFUNCTYPE(result, ctypes.c_void_p, *arguments)(ctypes.cast(function, ctypes.c_void_p).value or 0)


_code = _direct(raw.FPDFText_GetUnicode, ctypes.c_uint, ctypes.c_int)
_box = _direct(raw.FPDFText_GetLooseCharBox, ctypes.c_int, ctypes.c_int, ctypes.c_void_p)
_angle = _direct(raw.FPDFText_GetCharAngle, ctypes.c_float, ctypes.c_int)
_unmapped = _direct(raw.FPDFText_HasUnicodeMapError, ctypes.c_int, ctypes.c_int)


def read_page(pdf: pypdfium2.PdfDocument, index: int) -> Page:
    source = pdf[index]
    try:
        rotation = source.get_rotation()
        source.set_rotation(0)
        x0, y0, x1, y1 = source.get_bbox()
        page = Page(index + 1, x1 - x0, y1 - y0)
        text = source.get_textpage()
        codes, boxes, turns = _glyphs(text, page)
        text.close()
        strokes = np.array(list(_strokes(source.raw, page, IDENTITY, 0)), float).reshape(-1, 4)
    finally:
        source.close()

    def upright(boxes: Boxes, turn: int) -> Boxes:
        left, top, right, bottom = boxes.T
        return turned(np.column_stack((left - x0, y1 - top, right - x0, y1 - bottom)), turn, x1 - x0, y1 - y0)

    counts = np.bincount(turns, minlength=1)
    counts[DIAGONAL : DIAGONAL + 1] = 0  # Diagonal text is a watermark.
    main = int(counts.argmax())
    for turn in np.flatnonzero(counts).tolist():
        words = glyphs_to_words(codes[turns == turn], upright(boxes[turns == turn], turn), page.number)
        if turn == main:
            page.words = words
        elif words:
            size = (page.height, page.width) if turn % 180 else (page.width, page.height)
            printed = turned(np.array([word[1:5] for word in words]), (main - turn) % 360, *size).tolist()
            page.asides.append([word._replace(box=tuple(box)) for word, box in zip(words, printed, strict=True)])
    page.strokes = [Stroke(*stroke) for stroke in upright(strokes, main).tolist()]
    page.turn = (main - rotation) % 360 if len(codes) else 0
    if main % 180:
        page.width, page.height = page.height, page.width
    return page


def _glyphs(text: pypdfium2.PdfTextPage, page: Page) -> tuple[NDArray[np.uint32], Boxes, NDArray[np.intp]]:
    """Return each glyph's character, its box in PDF space, and the turn that makes it upright."""
    count, handle = max(text.count_chars(), 0), ctypes.cast(text.raw, ctypes.c_void_p).value
    codes = np.fromiter(map(_code, repeat(handle), range(count)), np.uint32, count)
    boxes = np.zeros((count, 4), np.float32)
    deque(map(_box, repeat(handle), range(count), range(boxes.ctypes.data, boxes.ctypes.data + 16 * count, 16)), 0)
    # PDFium adds spaces and line ends of its own, without a box.
    blank = np.isin(codes, (9, 10, 13, SPACE, 0xA0))
    drawn = (boxes[:, 2] > boxes[:, 0]) & (boxes[:, 1] > boxes[:, 3])
    bad = np.fromiter(map(_unmapped, repeat(handle), range(count)), np.int8, count) == 1
    codes[(codes == 2) & ~bad] = SOFT_HYPHEN  # Its mark for a hyphen at the end of a line
    bad |= ~blank & ((codes < SPACE) | (codes >= 0xFFFE) & (codes <= 0xFFFF) | (codes > 0x10FFFF))
    codes[blank] = SPACE
    codes[bad] = UNKNOWN
    _join_surrogates(codes)
    page.unmapped = int(bad.sum())
    starts = np.flatnonzero(~blank & np.append(True, blank[:-1])[:count])
    if not len(starts):
        return codes[:0], np.zeros((0, 4)), np.zeros(0, np.intp)
    degrees = np.degrees(np.fromiter(map(_angle, repeat(handle), starts.tolist()), float, len(starts)))
    quarters = np.round(degrees / 90)
    turns = np.where(np.abs(degrees - quarters * 90) > 25, DIAGONAL, -quarters * 90 % 360).astype(np.intp)
    turns = turns[np.maximum(np.searchsorted(starts, np.arange(count), "right") - 1, 0)]
    shown = raw.FPDFText_GetTextObject(text.raw, int(starts[len(starts) // 2]))
    page.recognised = raw.FPDFTextObj_GetTextRenderMode(shown) == raw.FPDF_TEXTRENDERMODE_INVISIBLE
    kept = (drawn | ~blank) & (codes > 0)
    return codes[kept], np.nan_to_num(boxes[kept].astype(float)), turns[kept]


def _join_surrogates(codes: NDArray[np.uint32]) -> None:
    """Formula letters lie beyond U+FFFF, and may arrive as two halves."""
    for index in np.flatnonzero((codes[:-1] >> 10 == 0x36) & (codes[1:] >> 10 == 0x37)).tolist():
        codes[index] = 0x10000 + ((int(codes[index]) & 0x3FF) << 10) + (int(codes[index + 1]) & 0x3FF)
        codes[index + 1] = 0


def _strokes(holder: Any, page: Page, outer: Matrix, depth: int) -> Iterator[tuple[float, float, float, float]]:
    """Yield the rules of a page or form, in PDF space and in the order of a glyph's box."""
    count, get = (
        (raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject)
        if depth
        else (raw.FPDFPage_CountObjects, raw.FPDFPage_GetObject)
    )
    for index in range(count(holder)):
        item = get(holder, index)
        kind = raw.FPDFPageObj_GetType(item)
        if kind == raw.FPDF_PAGEOBJ_IMAGE:
            page.has_image = True
        elif kind == raw.FPDF_PAGEOBJ_FORM and depth < 5:
            yield from _strokes(item, page, _matrix(item, outer), depth + 1)
        elif kind == raw.FPDF_PAGEOBJ_PATH:
            for left, low, right, high in _path_strokes(item, outer):
                yield left, high, right, low


def _matrix(item: Any, outer: Matrix) -> Matrix:
    m = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(item, m)
    a, b, c, d, e, f = outer
    return (
        m.a * a + m.b * c,
        m.a * b + m.b * d,
        m.c * a + m.d * c,
        m.c * b + m.d * d,
        m.e * a + m.f * c + e,
        m.e * b + m.f * d + f,
    )


def _path_strokes(item: Any, outer: Matrix) -> list[Stroke]:
    fill, outlined = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(item, fill, outlined)
    segments = raw.FPDFPath_CountSegments(item)
    if segments <= 5 and not outlined.value and outer is IDENTITY:  # One filled rectangle: its bounds say all.
        bounds = [ctypes.c_float() for _ in range(4)]
        raw.FPDFPageObj_GetBounds(item, *bounds)
        return strokes_of(*(bound.value for bound in bounds), outlined=False)
    a, b, c, d, e, f = _matrix(item, outer)
    x, y = ctypes.c_float(), ctypes.c_float()
    figures: list[list[tuple[float, float]]] = []
    for index in range(min(segments, 5000)):
        segment = raw.FPDFPath_GetPathSegment(item, index)
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        if not figures or raw.FPDFPathSegment_GetType(segment) == raw.FPDF_SEGMENT_MOVETO:
            figures.append([])
        figures[-1].append((a * x.value + c * y.value + e, b * x.value + d * y.value + f))
    pieces = [pair for figure in figures for pair in pairwise(figure)] if outlined.value else figures
    sides = (tuple(zip(*piece, strict=True)) for piece in pieces)
    return [s for xs, ys in sides for s in strokes_of(min(xs), min(ys), max(xs), max(ys), outlined=False)]
