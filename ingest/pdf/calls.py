"""PDFium's functions for each glyph or object, called with plain integers for pointers, which is far faster."""

import ctypes
from collections.abc import Callable
from typing import Any

import pypdfium2.raw as raw
from numpy.typing import NDArray

_INT, _POINTER = ctypes.c_int, ctypes.c_void_p


def _direct(function: Any, result: Any, *arguments: Any) -> Callable[..., Any]:
    return ctypes.PYFUNCTYPE(result, _POINTER, *arguments)(address_of(function))


def address_of(handle: Any) -> int:
    return ctypes.cast(handle, _POINTER).value or 0


def rows(array: NDArray[Any], column: int = 0) -> range:
    """The address of each row, for PDFium to write into."""
    start = array.ctypes.data + column * array.itemsize
    return range(start, start + array.nbytes, array.strides[0] or 1)


code = _direct(raw.FPDFText_GetUnicode, ctypes.c_uint, _INT)
loose_box = _direct(raw.FPDFText_GetLooseCharBox, _INT, _INT, _POINTER)
ink_box = _direct(raw.FPDFText_GetCharBox, _INT, _INT, *[_POINTER] * 4)
origin = _direct(raw.FPDFText_GetCharOrigin, _INT, _INT, _POINTER, _POINTER)
text_matrix = _direct(raw.FPDFText_GetMatrix, _INT, _INT, _POINTER)
font_size = _direct(raw.FPDFText_GetFontSize, ctypes.c_double, _INT)
text = _direct(raw.FPDFText_GetText, _INT, _INT, _INT, _POINTER)
unmapped = _direct(raw.FPDFText_HasUnicodeMapError, _INT, _INT)
owner = _direct(raw.FPDFText_GetTextObject, _POINTER, _INT)

page_object = _direct(raw.FPDFPage_GetObject, _POINTER, _INT)
form_object = _direct(raw.FPDFFormObj_GetObject, _POINTER, ctypes.c_ulong)
object_type = _direct(raw.FPDFPageObj_GetType, _INT)
bounds = _direct(raw.FPDFPageObj_GetBounds, _INT, *[_POINTER] * 4)
fill_colour = _direct(raw.FPDFPageObj_GetFillColor, _INT, *[_POINTER] * 4)
transparent = _direct(raw.FPDFPageObj_HasTransparency, _INT)
render_mode = _direct(raw.FPDFTextObj_GetTextRenderMode, _INT)
clip = _direct(raw.FPDFPageObj_GetClipPath, _POINTER)
count_clip_paths = _direct(raw.FPDFClipPath_CountPaths, _INT)
count_marks = _direct(raw.FPDFPageObj_CountMarks, _INT)
set_active = _direct(raw.FPDFPageObj_SetIsActive, _INT, _INT)
