"""What each reader of pages (PDFium, pdfplumber, OCR) hands to the layout. Units are points from the top left."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

Rectangle = tuple[float, float, float, float]


class Word(NamedTuple):
    text: str
    left: float
    top: float
    right: float
    bottom: float
    page: int
    order: int
    """Its place in the file's drawing order; most producers draw a table cell by cell."""
    box: tuple[float, float, float, float] | None = None
    """Where the word is printed, if that is not where the layout takes it to be."""


def renumbered(words: Iterable[Word]) -> list[Word]:
    """With their places in the list as their drawing order."""
    return [word if word.order == order else Word(*word[:6], order, word.box) for order, word in enumerate(words)]


class Stroke(NamedTuple):
    """A horizontal or vertical rule, as a rectangle without height or without width."""

    left: float
    top: float
    right: float
    bottom: float


@dataclass
class Page:
    number: int
    width: float
    height: float
    words: list[Word] = field(default_factory=list)
    strokes: list[Stroke] = field(default_factory=list)
    asides: list[list[Word]] = field(default_factory=list)
    """Text that runs in another direction than most of the page."""
    turn: int = 0
    unmapped: int = 0
    """How many glyphs have no known character."""
    has_image: bool = False
    recognised: bool = False
    """The words come from OCR, ours or a scanner's."""
    pictures: list[Rectangle] = field(default_factory=list)
    """Images that may hold text which is not among the words."""
    doubts: list[str] = field(default_factory=list)

    def doubt(self, what: str, text: str = "") -> None:
        text = " ".join(text.split())
        quoted = f': "{text[:QUOTED]}{"..." * (len(text) > QUOTED)}"' if text else ""
        self.doubts.append(f"Page {self.number} {what}{quoted}.")


THIN = 2.5
QUOTED = 300


def strokes_of(left: float, top: float, right: float, bottom: float, *, outlined: bool) -> list[Stroke]:
    """A thin rectangle is a rule and an outlined one is four; a filled one is shading, and none."""
    if bottom - top <= THIN < right - left:
        return [Stroke(left, (top + bottom) / 2, right, (top + bottom) / 2)]
    if right - left <= THIN < bottom - top:
        return [Stroke((left + right) / 2, top, (left + right) / 2, bottom)]
    if outlined and min(right - left, bottom - top) > THIN:
        return [Stroke(left, y, right, y) for y in (top, bottom)] + [Stroke(x, top, x, bottom) for x in (left, right)]
    return []
