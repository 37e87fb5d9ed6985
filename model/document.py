"""A notice as text, able to lead any span back to its page and box."""

import struct
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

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


PLACED_WORD = struct.Struct("<IIHffff")
"""Start, end, and the fields of a Box. Packed, since a long document holds hundreds of thousands."""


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
        found: list[Box] = []
        offsets = range(0, len(self.words), PLACED_WORD.size)
        first = bisect_right(offsets, start, key=lambda offset: PLACED_WORD.unpack_from(self.words, offset)[1])
        for offset in offsets[first:]:
            word_start, _, page, *sides = PLACED_WORD.unpack_from(self.words, offset)
            if word_start >= end:
                break
            box = Box(page, *(round(side, 4) for side in sides))
            last = found[-1] if found else None
            if last and last.page == box.page and abs(last.top - box.top) < 0.004 and box.left >= last.left:
                found[-1] = last._replace(right=max(last.right, box.right), bottom=max(last.bottom, box.bottom))
            else:
                found.append(box)
        return tuple(found)
