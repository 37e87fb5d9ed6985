"""The fast reader: glyphs and rules from PDFium. PDFium is not thread-safe; one process reads one file at a time."""

import ctypes
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
import pypdfium2
import pypdfium2.raw as raw
from numpy.typing import NDArray

from .glyphs import SPACE, Boxes, glyphs_to_words, turned
from .page import Page, Stroke, Word, strokes_of

Matrix = tuple[float, float, float, float, float, float]
IDENTITY: Matrix = (1, 0, 0, 1, 0, 0)
UNKNOWN = 0xFFFD
SOFT_HYPHEN = 0xAD
DIAGONAL = 45
ASCENT, DESCENT = 0.9, 0.25


def _direct(function: Any, result: Any, *arguments: Any) -> Callable[..., Any]:
    """Call a function with plain integers for its pointers, which is several times as fast for a call per glyph."""
    return ctypes.PYFUNCTYPE(result, ctypes.c_void_p, *arguments)(ctypes.cast(function, ctypes.c_void_p).value or 0)


_code = _direct(raw.FPDFText_GetUnicode, ctypes.c_uint, ctypes.c_int)
_box = _direct(raw.FPDFText_GetLooseCharBox, ctypes.c_int, ctypes.c_int, ctypes.c_void_p)
_origin = _direct(raw.FPDFText_GetCharOrigin, ctypes.c_int, ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
_text_matrix = _direct(raw.FPDFText_GetMatrix, ctypes.c_int, ctypes.c_int, ctypes.c_void_p)
_font_size = _direct(raw.FPDFText_GetFontSize, ctypes.c_double, ctypes.c_int)
_page_object = _direct(raw.FPDFPage_GetObject, ctypes.c_void_p, ctypes.c_int)
_form_object = _direct(raw.FPDFFormObj_GetObject, ctypes.c_void_p, ctypes.c_ulong)
_object_type = _direct(raw.FPDFPageObj_GetType, ctypes.c_int)
_text = _direct(raw.FPDFText_GetText, ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_void_p)
_bounds = _direct(raw.FPDFPageObj_GetBounds, ctypes.c_int, *[ctypes.c_void_p] * 4)
_unmapped = _direct(raw.FPDFText_HasUnicodeMapError, ctypes.c_int, ctypes.c_int)


class _Glyphs(NamedTuple):
    """Arrays with an entry for each glyph, in PDF space."""

    codes: NDArray[np.uint32]
    boxes: Boxes
    origins: Boxes
    sizes: NDArray[np.float64]
    turns: NDArray[np.intp]


def read_page(pdf: pypdfium2.PdfDocument, index: int) -> Page:
    with closing(pdf[index]) as source:
        rotation = source.get_rotation()
        source.set_rotation(0)
        x0, y0, x1, y1 = source.get_bbox()
        page = Page(index + 1, x1 - x0, y1 - y0)
        with closing(source.get_textpage()) as text:
            glyphs = _glyphs(text, page)
        strokes = np.array(list(_strokes(source.raw, page, IDENTITY, 0)), float).reshape(-1, 4)

    def upright(boxes: Boxes, turn: int) -> Boxes:
        left, top, right, bottom = boxes.T
        return turned(np.column_stack((left - x0, y1 - top, right - x0, y1 - bottom)), turn, x1 - x0, y1 - y0)

    def words_of(glyphs: _Glyphs, turn: int) -> list[Word]:
        # A box's height and left side vary with the letter in some fonts; the origin and the size do not.
        mine = glyphs.turns == turn
        mine = slice(None) if mine.all() else mine
        left, baseline = upright(glyphs.origins[mine], turn).T[:2]
        size, right = glyphs.sizes[mine], upright(glyphs.boxes[mine], turn)[:, 2]
        right[1:] += np.where(np.diff(left) == 0, 0.08 * size[1:], 0)  # A ligature's box ends at its ink.
        boxes = np.column_stack((left, baseline - ASCENT * size, right, baseline + DESCENT * size))
        return glyphs_to_words(glyphs.codes[mine], boxes, page.number)

    main = 0
    if glyphs:
        counts = np.bincount(glyphs.turns)
        counts[DIAGONAL : DIAGONAL + 1] = 0  # Diagonal text is a watermark.
        main = int(counts.argmax())
        page.turn, page.words = (main - rotation) % 360, words_of(glyphs, main)
        for turn in np.flatnonzero(counts).tolist():
            if turn != main and (words := words_of(glyphs, turn)):
                size = (page.height, page.width) if turn % 180 else (page.width, page.height)
                printed = turned(np.array([word[1:5] for word in words]), (main - turn) % 360, *size).tolist()
                page.asides.append([word._replace(box=tuple(box)) for word, box in zip(words, printed, strict=True)])
    page.strokes = [Stroke(*stroke) for stroke in upright(strokes, main).tolist()]
    if main % 180:
        page.width, page.height = page.height, page.width
    return page


def _rows(array: NDArray[Any], column: int = 0) -> range:
    """The address of each row, for PDFium to write into."""
    start = array.ctypes.data + column * array.itemsize
    return range(start, start + array.nbytes, array.strides[0])


def _glyphs(text: pypdfium2.PdfTextPage, page: Page) -> _Glyphs | None:
    count, handle = max(text.count_chars(), 0), repeat(ctypes.cast(text.raw, ctypes.c_void_p).value)
    units = np.zeros(2 * count + 1, np.uint16)
    if count and _text(next(handle), 0, count, units.ctypes.data) == count + 1 and units[:count].max() < 0xD800:
        codes = units[:count].astype(np.uint32)
    else:  # The text in one piece leaves out some glyphs, and splits others in two.
        codes = np.fromiter(map(_code, handle, range(count)), np.uint32, count)
    blank = (codes == SPACE) | (codes == 10) | (codes == 13) | (codes == 9) | (codes == 0xA0)
    if blank.all():
        return None
    inked = np.flatnonzero(~blank)
    indexes = inked.tolist()
    found_boxes, found_origins = np.zeros((len(inked), 4), np.float32), np.zeros((len(inked), 2))
    deque(map(_box, handle, indexes, _rows(found_boxes)), 0)
    deque(map(_origin, handle, indexes, _rows(found_origins), _rows(found_origins, 1)), 0)
    boxes, origins = np.zeros((count, 4)), np.zeros((count, 4))
    boxes[inked], origins[inked, :2], origins[inked, 2:] = found_boxes, found_origins, found_origins

    # A font without a map shows at the start of each word, so small letters within words need no asking.
    opens = ~blank & np.append(True, blank[:-1])
    asked = np.flatnonzero(opens | (~blank & ((codes < ord("a")) | (codes > ord("z")))))
    bad = np.zeros(count, bool)
    bad[asked] = np.fromiter(map(_unmapped, handle, asked.tolist()), np.int8, len(asked)) == 1
    codes[(codes == 2) & ~bad] = SOFT_HYPHEN  # PDFium's mark for a hyphen at the end of a line
    bad |= ~blank & ((codes < SPACE) | (codes >> 1 == 0x7FFF) | (codes > 0x10FFFF))
    codes[blank], codes[bad] = SPACE, UNKNOWN
    _join_surrogates(codes)
    page.unmapped = int(bad.sum())

    # Size and direction are asked for once in each run of glyphs between blanks.
    starts = np.flatnonzero(opens)
    matrices = np.zeros((len(starts), 6), np.float32)
    deque(map(_text_matrix, handle, starts.tolist(), _rows(matrices)), 0)
    a, b, c, d = matrices.astype(float).T[:4]
    sizes = np.abs(np.fromiter(map(_font_size, handle, starts.tolist()), float, len(starts))) * np.hypot(c, d)
    extent = np.abs(boxes[starts, 2:] - boxes[starts, :2]).max(axis=1)
    sizes = np.where((sizes > extent / 3) & (sizes < extent * 12), sizes, extent)  # Type 3 fonts state no true size.
    degrees = np.degrees(np.arctan2(b, a))
    quarters = np.round(degrees / 90)
    turns = np.where(np.abs(degrees - quarters * 90) > 10, DIAGONAL, quarters * 90 % 360).astype(np.intp)
    run = np.maximum(np.searchsorted(starts, np.arange(count), "right") - 1, 0)
    shown = raw.FPDFText_GetTextObject(text.raw, int(starts[len(starts) // 2]))
    page.recognised = raw.FPDFTextObj_GetTextRenderMode(shown) == raw.FPDF_TEXTRENDERMODE_INVISIBLE
    return _Glyphs(codes, boxes, origins, sizes[run], turns[run])


def _join_surrogates(codes: NDArray[np.uint32]) -> None:
    """Formula letters lie beyond U+FFFF, and may arrive as two halves."""
    for index in np.flatnonzero((codes[:-1] >> 10 == 0x36) & (codes[1:] >> 10 == 0x37)).tolist():
        codes[index] = 0x10000 + ((int(codes[index]) & 0x3FF) << 10) + (int(codes[index + 1]) & 0x3FF)
        codes[index + 1] = 0


def _strokes(holder: Any, page: Page, outer: Matrix, depth: int) -> Iterator[tuple[float, float, float, float]]:
    """Yield the rules of a page or form, in PDF space and in the order of a glyph's box."""
    count, get = (raw.FPDFFormObj_CountObjects, _form_object) if depth else (raw.FPDFPage_CountObjects, _page_object)
    addresses = list(map(get, repeat(ctypes.cast(holder, ctypes.c_void_p).value), range(count(holder))))
    for address, kind in zip(addresses, map(_object_type, addresses), strict=True):
        if kind == raw.FPDF_PAGEOBJ_TEXT:
            continue
        item = ctypes.cast(address, raw.FPDF_PAGEOBJECT)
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
        bounds = (ctypes.c_float * 4)()
        _bounds(item, *range(ctypes.addressof(bounds), ctypes.addressof(bounds) + 16, 4))
        return strokes_of(*bounds, outlined=False)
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
