"""The glyphs of a page, from PDFium's text page."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pypdfium2
import pypdfium2.raw as raw
from numpy.typing import NDArray

from . import calls
from .glyphs import SPACE, Boxes, Mask

UNKNOWN = 0xFFFD
SOFT_HYPHEN = 0xAD
DIAGONAL = 45
RESIZED = 0.15
"""The change in a box's height from which a glyph is asked for its own size."""
RAISED = 0.5
"""In points."""
STRAIGHT = 10
"""The degrees by which text may lean before it is diagonal."""
TIMES_SMALLER, TIMES_LARGER = 3, 12
"""How far a stated size may be from the glyph's extent. Type 3 fonts state no true size."""


class Glyphs(NamedTuple):
    """Arrays with an entry for each glyph, in PDF space."""

    codes: NDArray[np.uint32]
    boxes: Boxes
    origins: Boxes
    sizes: NDArray[np.float64]
    turns: NDArray[np.intp]

    def only(self, kept: Mask) -> "Glyphs":
        """Put spaces in the place of all others."""
        return self._replace(codes=np.where(kept, self.codes, SPACE).astype(np.uint32))


@contextmanager
def _text_page(source: pypdfium2.PdfPage) -> Iterator[tuple[calls.Pointer, int]]:
    """With its number of glyphs."""
    if not (text := raw.FPDFText_LoadPage(source.raw)):
        raise pypdfium2.PdfiumError("Failed to load text page.")
    try:
        if (count := raw.FPDFText_CountChars(text)) < 0:
            raise pypdfium2.PdfiumError("Failed to get character count.")
        yield calls.pointer_to(text), count
    finally:
        raw.FPDFText_ClosePage(text)


def read_ink(source: pypdfium2.PdfPage) -> tuple[NDArray[np.uint64], Boxes]:
    """For each glyph, its text object and the box of its ink: left, low, right, high."""
    with _text_page(source) as (handle, count):
        indexes = range(count)
        owners = [owner or 0 for owner in calls.each(calls.owner, repeat(handle), indexes)]
        return np.array(owners, np.uint64), calls.ink_boxes(indexes, handle)


def read_glyphs(source: pypdfium2.PdfPage) -> Glyphs | None:
    with _text_page(source) as (handle, count):
        return _glyphs(handle, count)


def _glyphs(handle: calls.Pointer, count: int) -> Glyphs | None:
    codes = _codes(handle, count)
    blank = (codes == SPACE) | (codes == 10) | (codes == 13) | (codes == 9) | (codes == 0xA0)
    if blank.all():
        return None
    inked = np.flatnonzero(~blank)
    indexes = inked.tolist()
    # NumPy is several times as fast on a column at a time as on rows of four.
    boxes, origins = np.zeros((count, 4), order="F"), np.zeros((count, 2), order="F")
    for columns, found in ((boxes, calls.loose_boxes(indexes, handle)), (origins, calls.origins(indexes, handle))):
        for column, values in zip(columns.T, found.T, strict=True):
            column[inked] = values
    opens = ~blank & np.concatenate(([True], blank[:-1]))
    _mark_unknown(handle, codes, blank, opens)
    return Glyphs(codes, boxes, origins, *_sizes_and_turns(handle, boxes, origins[:, 1], blank, opens))


def _codes(handle: calls.Pointer, count: int) -> NDArray[np.uint32]:
    units = np.zeros(2 * count + 1, np.uint16)
    whole = count and calls.text(handle, 0, count, calls.pointer(units.ctypes.data)) == count + 1
    if whole and units[:count].max() < 0xD800:
        return units[:count].astype(np.uint32)
    # The text in one piece leaves out some glyphs, and splits others in two.
    return calls.integers(calls.code, repeat(handle), range(count)).astype(np.uint32)


def _mark_unknown(handle: calls.Pointer, codes: NDArray[np.uint32], blank: Mask, opens: Mask) -> None:
    # A font without a map shows at the start of each word, so small letters within words need no asking.
    asked = np.flatnonzero(opens | (~blank & ((codes < ord("a")) | (codes > ord("z")))))
    bad = np.zeros(len(codes), bool)
    bad[asked] = calls.integers(calls.unmapped, repeat(handle), asked.tolist()) == 1
    codes[(codes == 2) & ~bad] = SOFT_HYPHEN  # PDFium's mark for a hyphen at the end of a line
    bad |= ~blank & ((codes < SPACE) | (codes >> 1 == 0x7FFF) | (codes > 0x10FFFF))
    codes[blank], codes[bad] = SPACE, UNKNOWN
    _join_surrogates(codes)


def _sizes_and_turns(
    handle: calls.Pointer, boxes: Boxes, baselines: Boxes, blank: Mask, opens: Mask
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Asked for once in each run of glyphs between blanks, and where the type changes within one."""
    heights = np.abs(boxes[:, 3] - boxes[:, 1])
    changes = (np.abs(np.diff(heights)) > RESIZED * heights[1:]) | (np.abs(np.diff(baselines)) > RAISED)
    starts = np.flatnonzero(opens | (~blank & np.concatenate(([False], changes))))
    indexes = starts.tolist()
    a, b, c, d = calls.text_matrices(indexes, handle).astype(float).T[:4]
    sizes = np.abs(np.fromiter(calls.each(calls.font_size, repeat(handle), indexes), float)) * np.hypot(c, d)
    anew = opens[starts] | np.concatenate(([True], np.diff(sizes) != 0))
    starts, sizes, a, b = starts[anew], sizes[anew], a[anew], b[anew]
    extent = np.maximum(np.abs(boxes[starts, 2] - boxes[starts, 0]), heights[starts])
    sizes = np.where((sizes > extent / TIMES_SMALLER) & (sizes < extent * TIMES_LARGER), sizes, extent)
    degrees = np.degrees(np.arctan2(b, a))
    quarters = np.round(degrees / 90)
    turns = np.where(np.abs(degrees - quarters * 90) > STRAIGHT, DIAGONAL, quarters * 90 % 360).astype(np.intp)
    lengths = np.diff(np.concatenate(([0], starts[1:], [len(blank)])))
    return sizes.repeat(lengths), turns.repeat(lengths)


def _join_surrogates(codes: NDArray[np.uint32]) -> None:
    """Formula letters lie beyond U+FFFF, and may arrive as two halves."""
    for index in np.flatnonzero((codes[:-1] >> 10 == 0x36) & (codes[1:] >> 10 == 0x37)).tolist():
        codes[index] = 0x10000 + ((int(codes[index]) & 0x3FF) << 10) + (int(codes[index + 1]) & 0x3FF)
        codes[index + 1] = 0
