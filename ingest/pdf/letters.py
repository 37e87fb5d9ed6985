"""The glyphs of a page, from PDFium's text page."""

from collections import deque
from contextlib import closing
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pypdfium2
from numpy.typing import NDArray

from . import calls
from .glyphs import SPACE, Boxes

UNKNOWN = 0xFFFD
SOFT_HYPHEN = 0xAD
DIAGONAL = 45
RESIZED = 0.15
"""The change in a box's height from which a glyph is asked for its own size."""
RAISED = 0.5


class Glyphs(NamedTuple):
    """Arrays with an entry for each glyph, in PDF space."""

    codes: NDArray[np.uint32]
    boxes: Boxes
    origins: Boxes
    sizes: NDArray[np.float64]
    turns: NDArray[np.intp]

    def only(self, kept: NDArray[np.bool_]) -> "Glyphs":
        """Put spaces in the place of all others."""
        return self._replace(codes=np.where(kept, self.codes, SPACE).astype(np.uint32))


def read_ink(source: pypdfium2.PdfPage) -> tuple[NDArray[np.uint64], Boxes]:
    """For each glyph, its text object and the box of its ink: left, low, right, high."""
    with closing(source.get_textpage()) as text:
        indexes, handle = range(text.count_chars()), repeat(calls.address_of(text.raw))
        boxes = np.zeros((len(indexes), 4))
        deque(map(calls.ink_box, handle, indexes, *(calls.rows(boxes, side) for side in (0, 2, 1, 3))), 0)
        return np.array([owner or 0 for owner in map(calls.owner, handle, indexes)], np.uint64), boxes


def read_glyphs(source: pypdfium2.PdfPage) -> Glyphs | None:
    with closing(source.get_textpage()) as text:
        return _glyphs(text)


def _glyphs(text: pypdfium2.PdfTextPage) -> Glyphs | None:
    count, handle = max(text.count_chars(), 0), repeat(calls.address_of(text.raw))
    units = np.zeros(2 * count + 1, np.uint16)
    if count and calls.text(next(handle), 0, count, units.ctypes.data) == count + 1 and units[:count].max() < 0xD800:
        codes = units[:count].astype(np.uint32)
    else:  # The text in one piece leaves out some glyphs, and splits others in two.
        codes = np.fromiter(map(calls.code, handle, range(count)), np.uint32, count)
    blank = (codes == SPACE) | (codes == 10) | (codes == 13) | (codes == 9) | (codes == 0xA0)
    if blank.all():
        return None
    inked = np.flatnonzero(~blank)
    indexes = inked.tolist()
    found_boxes, found_origins = np.zeros((len(inked), 4), np.float32), np.zeros((len(inked), 2))
    deque(map(calls.loose_box, handle, indexes, calls.rows(found_boxes)), 0)
    deque(map(calls.origin, handle, indexes, calls.rows(found_origins), calls.rows(found_origins, 1)), 0)
    boxes, origins = np.zeros((count, 4)), np.zeros((count, 4))
    boxes[inked], origins[inked, :2], origins[inked, 2:] = found_boxes, found_origins, found_origins

    # A font without a map shows at the start of each word, so small letters within words need no asking.
    opens = ~blank & np.append(True, blank[:-1])
    asked = np.flatnonzero(opens | (~blank & ((codes < ord("a")) | (codes > ord("z")))))
    bad = np.zeros(count, bool)
    bad[asked] = np.fromiter(map(calls.unmapped, handle, asked.tolist()), np.int8, len(asked)) == 1
    codes[(codes == 2) & ~bad] = SOFT_HYPHEN  # PDFium's mark for a hyphen at the end of a line
    bad |= ~blank & ((codes < SPACE) | (codes >> 1 == 0x7FFF) | (codes > 0x10FFFF))
    codes[blank], codes[bad] = SPACE, UNKNOWN
    _join_surrogates(codes)

    # Size and direction are asked for once in each run of glyphs between blanks, and where the type changes within one.
    heights = np.abs(boxes[:, 3] - boxes[:, 1])
    changes = (np.abs(np.diff(heights)) > RESIZED * heights[1:]) | (np.abs(np.diff(origins[:, 1])) > RAISED)
    starts = np.flatnonzero(opens | (~blank & np.append(False, changes)))
    matrices = np.zeros((len(starts), 6), np.float32)
    deque(map(calls.text_matrix, handle, starts.tolist(), calls.rows(matrices)), 0)
    a, b, c, d = matrices.astype(float).T[:4]
    sizes = np.abs(np.fromiter(map(calls.font_size, handle, starts.tolist()), float, len(starts))) * np.hypot(c, d)
    anew = opens[starts] | np.append(True, np.diff(sizes) != 0)
    starts, sizes, a, b = starts[anew], sizes[anew], a[anew], b[anew]
    extent = np.abs(boxes[starts, 2:] - boxes[starts, :2]).max(axis=1)
    sizes = np.where((sizes > extent / 3) & (sizes < extent * 12), sizes, extent)  # Type 3 fonts state no true size.
    degrees = np.degrees(np.arctan2(b, a))
    quarters = np.round(degrees / 90)
    turns = np.where(np.abs(degrees - quarters * 90) > 10, DIAGONAL, quarters * 90 % 360).astype(np.intp)
    run = np.maximum(np.searchsorted(starts, np.arange(count), "right") - 1, 0)
    return Glyphs(codes, boxes, origins, sizes[run], turns[run])


def _join_surrogates(codes: NDArray[np.uint32]) -> None:
    """Formula letters lie beyond U+FFFF, and may arrive as two halves."""
    for index in np.flatnonzero((codes[:-1] >> 10 == 0x36) & (codes[1:] >> 10 == 0x37)).tolist():
        codes[index] = 0x10000 + ((int(codes[index]) & 0x3FF) << 10) + (int(codes[index + 1]) & 0x3FF)
        codes[index + 1] = 0
