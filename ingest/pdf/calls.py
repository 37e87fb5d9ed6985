"""PDFium's functions for each glyph or object. A page needs some 20,000 calls, so their cost is what counts.

The functions declare no argument types, since converting an argument takes ctypes longer than PDFium takes to answer.
An integer is therefore passed as a C int: an address must go through `pointer` first.
"""

import ctypes
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat, starmap
from typing import Any

import numpy as np
import pypdfium2.raw as raw
from numpy.typing import DTypeLike, NDArray

Pointer = Any
BATCH = 256
"""Rows. The pointers to many more would not stay in the processor's cache."""
OBJECT_BYTES = 64
"""Every page object is larger."""

pointer: Callable[[int | None], Pointer] = ctypes.c_void_p.from_param


def _address_of(handle: Any) -> int:
    return ctypes.cast(handle, ctypes.c_void_p).value or 0


def pointer_to(handle: Any) -> Pointer:
    return pointer(_address_of(handle))


def pointers(addresses: Iterable[int]) -> list[Pointer]:
    return list(map(pointer, addresses))


def each(function: Callable[..., Any], *arguments: Iterable[Any]) -> Iterator[Any]:
    """As `map`, but zip hands every call the same tuple."""
    return starmap(function, zip(*arguments, strict=False))


def integers(function: Callable[..., int], *arguments: Iterable[Any]) -> NDArray[np.int64]:
    return np.fromiter(each(function, *arguments), np.int64)


class _Plain(ctypes._CFuncPtr):  # pyright: ignore[reportAttributeAccessIssue]
    """Without a declared result, ctypes returns a C int and looks up no converter."""

    _flags_ = ctypes.PYFUNCTYPE(None)._flags_  # pyright: ignore[reportAttributeAccessIssue]


def _direct(function: Any, result: Any = ctypes.c_int) -> Callable[..., Any]:
    return (_Plain if result is ctypes.c_int else ctypes.PYFUNCTYPE(result))(_address_of(function))


class _Writing:
    """A function that writes a row of numbers through pointers, one for each of `columns`.

    It writes into the same rows every time, so that their pointers are made once. Like PDFium, it serves one thread.
    """

    def __init__(self, function: Any, dtype: DTypeLike, width: int, columns: Iterable[int], unknown: int = 0) -> None:
        self._function, self._unknown = _direct(function, None), unknown
        self._rows = rows = np.empty((BATCH, width), dtype)
        starts = (rows.ctypes.data + column * rows.itemsize for column in columns)
        self._columns = [pointers(range(start, start + rows.nbytes, rows.strides[0])) for start in starts]

    def __call__(self, items: Sequence[Any], text_page: Pointer = None) -> NDArray[Any]:
        """A row for each pointer to an object, or for each index of a glyph in the text page."""
        leading = [] if text_page is None else [repeat(text_page)]
        found = np.empty((len(items), self._rows.shape[1]), self._rows.dtype)
        for start in range(0, len(items), BATCH):
            batch = items[start : start + BATCH]
            self._rows.fill(self._unknown)
            deque(each(self._function, *leading, batch, *self._columns), 0)
            found[start : start + BATCH] = self._rows[: len(batch)]
        return found


code = _direct(raw.FPDFText_GetUnicode, ctypes.c_uint)
font_size = _direct(raw.FPDFText_GetFontSize, ctypes.c_double)
text = _direct(raw.FPDFText_GetText)
unmapped = _direct(raw.FPDFText_HasUnicodeMapError)
owner = _direct(raw.FPDFText_GetTextObject, ctypes.c_void_p)
loose_boxes = _Writing(raw.FPDFText_GetLooseCharBox, np.float32, 4, [0])
ink_boxes = _Writing(raw.FPDFText_GetCharBox, np.float64, 4, [0, 2, 1, 3])
origins = _Writing(raw.FPDFText_GetCharOrigin, np.float64, 2, [0, 1])
text_matrices = _Writing(raw.FPDFText_GetMatrix, np.float32, 6, [0])

page_object = _direct(raw.FPDFPage_GetObject, ctypes.c_void_p)
form_object = _direct(raw.FPDFFormObj_GetObject, ctypes.c_void_p)
object_type = _direct(raw.FPDFPageObj_GetType)
transparent = _direct(raw.FPDFPageObj_HasTransparency)
render_mode = _direct(raw.FPDFTextObj_GetTextRenderMode)
clip = _direct(raw.FPDFPageObj_GetClipPath, ctypes.c_void_p)
count_clip_paths = _direct(raw.FPDFClipPath_CountPaths)
count_marks = _direct(raw.FPDFPageObj_CountMarks)
set_active = _direct(raw.FPDFPageObj_SetIsActive)
bounds = _Writing(raw.FPDFPageObj_GetBounds, np.float32, 4, range(4))
fill_colours = _Writing(raw.FPDFPageObj_GetFillColor, np.int32, 4, range(4), unknown=-1)

draw_mode = _direct(raw.FPDFPath_GetDrawMode)
count_segments = _direct(raw.FPDFPath_CountSegments)
path_segment = _direct(raw.FPDFPath_GetPathSegment, ctypes.c_void_p)
segment_type = _direct(raw.FPDFPathSegment_GetType)
segment_point = _direct(raw.FPDFPathSegment_GetPoint)
object_matrix = _direct(raw.FPDFPageObj_GetMatrix)
pen_width = _direct(raw.FPDFPageObj_GetStrokeWidth)
count_clip_segments = _direct(raw.FPDFClipPath_CountPathSegments)
clip_segment = _direct(raw.FPDFClipPath_GetPathSegment, ctypes.c_void_p)


def clips(objects: NDArray[np.uint64]) -> list[Pointer]:
    """Each object's clip path. One that lies within the first object is a field, at the same place in all."""
    first = int(objects[0])
    offset = (clip(pointer(first)) or 0) - first
    if 0 <= offset < OBJECT_BYTES:
        return pointers((objects + np.uint64(offset)).tolist())
    return pointers(each(clip, pointers(objects.tolist())))
