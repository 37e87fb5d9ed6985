"""A notice as text, able to lead any span back to its page and box."""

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


# start, end, page, left, top, right, bottom: a plain tuple, since a document holds thousands.
PlacedWord = tuple[int, int, int, float, float, float, float]


class Document(Frozen):
    """`text` is what a person sees; `plain` is the same text at the same offsets with the markup blanked.

    In `plain` a line is a paragraph or a table row, and tabs separate the cells of a row.
    """

    text: str
    plain: str
    words: tuple[PlacedWord, ...] = ()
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
        for index in range(bisect_right(self.words, start, key=lambda word: word[1]), len(self.words)):
            if self.words[index][0] >= end:
                break
            box = Box(*self.words[index][2:])
            last = found[-1] if found else None
            if last and last.page == box.page and abs(last.top - box.top) < 0.004 and box.left >= last.left:
                found[-1] = last._replace(right=max(last.right, box.right), bottom=max(last.bottom, box.bottom))
            else:
                found.append(box)
        return tuple(found)
