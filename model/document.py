"""A notice as text, able to lead any span back to its page and box."""

import struct
from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from .base import Frozen


class Box(NamedTuple):
    """A rectangle in fractions of the upright page, measured from its top left corner."""

    page: int
    left: float
    top: float
    right: float
    bottom: float


class Span(NamedTuple):
    start: int
    end: int


SAME_LINE = 0.004
"""Words whose tops differ by less, as a fraction of the page, are on one line."""
PLACED_WORD = struct.Struct("<IIHffff")
"""Start, end, and the fields of a Box. Packed, since a long document holds hundreds of thousands."""
_WORD_END = struct.Struct("<4xI")
_BOX_DECIMALS = (4, 4, 4, 4)


class Document(Frozen):
    """`text` is what a person sees; `plain` is the same text at the same offsets with the markup blanked.

    In `plain` a line is a paragraph or a table row, and tabs separate the cells of a row.
    """

    text: str
    plain: str
    words: bytes = b""
    pages: int = 0
    turns: tuple[int, ...] = ()
    """For each page, the clockwise degrees by which its image must turn to stand upright."""
    doubts: tuple[str, ...] = ()
    """Reasons to distrust the text itself, such as OCR."""

    def rows(self, start: int = 0) -> Iterator[list[Span]]:
        """Yield the cells of each line from `start` on; a paragraph is a row of one cell."""
        while start < len(self.plain):
            end = self.plain.find("\n", start)
            end = len(self.plain) if end < 0 else end
            cells = []
            for cell in self.plain[start:end].split("\t"):
                first = start + len(cell) - len(cell.lstrip())
                cells.append(Span(first, first + len(cell.strip())))
                start += len(cell) + 1
            yield cells

    def boxes(self, start: int, end: int) -> tuple[Box, ...]:
        """Return one box for each printed line that the span touches; none if the file has no pages."""
        lines: list[list[Any]] = []
        offsets = range(0, len(self.words), PLACED_WORD.size)
        first = bisect_right(offsets, (start,), key=partial(_WORD_END.unpack_from, self.words))
        words = PLACED_WORD.iter_unpack(memoryview(self.words)[first * PLACED_WORD.size :])
        for word_start, _, page, left, top, right, bottom in words:
            if word_start >= end:
                break
            if lines and (last := lines[-1])[0] == page and abs(last[2] - top) < SAME_LINE and left >= last[1]:
                if right > last[3]:
                    last[3] = right
                if bottom > last[4]:
                    last[4] = bottom
            else:
                lines.append([page, left, top, right, bottom])
        return tuple([Box(page, *map(round, sides, _BOX_DECIMALS)) for page, *sides in lines])
