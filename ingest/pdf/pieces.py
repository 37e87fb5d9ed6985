"""Lines to the pieces of which `coded.py` makes columns: finer than segments, since a gutter may be narrow."""

import re
from itertools import chain, pairwise
from operator import attrgetter

from .lines import JUMP_GAP, Line, height_of, pitch
from .page import Word

GUTTER_IN_SPACES = 1.25
# In points
SAME_EDGE, SAME_TOP = 0.5, 1
# In line heights
WIDEST_SPACE = 0.55
WIDEST_PITCH = 1.8

CODE = re.compile(r"(?!(?:ISIN|CODE|NAME|OLD|NEW|ALT|NEU)$)(?=.*[A-Z])[A-Z0-9]{2,6}")
IDENTIFIER = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")

Pieces = list[Line]
"""A line, cut wherever a gap is wider than a space."""


class CutLines:
    """The pieces of each line. A line is cut when it is first asked for, and most prose never is."""

    def __init__(self, lines: list[Line], segments: list[list[Line]]) -> None:
        self._segments, self._gutter, self._stretched = segments, _gutter(lines), _stretched(lines)
        self._pieces: dict[int, Pieces] = {}

    def __len__(self) -> int:
        return len(self._segments)

    def __getitem__(self, index: int) -> Pieces:
        if index not in self._pieces:
            self._pieces[index] = _cut(self._segments[index], self._gutter, self._stretched)
        return self._pieces[index]


def is_code(piece: Line) -> bool:
    return len(piece) == 1 and bool(CODE.fullmatch(piece[0].text))


def as_drawn(lines: list[Line]) -> list[Word]:
    return sorted(chain.from_iterable(lines), key=attrgetter("order"))


def is_cell_by_cell(words: list[Word]) -> bool:
    """Only then does the drawing go back up as it moves right."""
    return any(word.left > before.right for before, word in pairwise(words) if word.top < before.top - SAME_TOP)


def _gutter(lines: list[Line]) -> float:
    spaces = [
        gap
        for line, height in zip(lines, map(height_of, lines), strict=True)
        for before, word in pairwise(line)
        if JUMP_GAP < (gap := (word.left - before.right) / height) < WIDEST_SPACE
    ]
    return GUTTER_IN_SPACES * (sorted(spaces)[len(spaces) // 2] if spaces else WIDEST_SPACE)


def _stretched(lines: list[Line]) -> set[int]:
    """The words that follow a justified space. Drawn cell by cell, a cell's next line begins under its first word."""
    words = as_drawn(lines)
    if not is_cell_by_cell(words):
        return set()
    stretched: set[int] = set()
    run = words[:1]
    for word in words[1:]:
        if abs(word.top - run[-1].top) < SAME_TOP:
            run.append(word)
            continue
        cell = next((run[i:] for i, other in enumerate(run) if abs(other.left - word.left) < SAME_EDGE), [])
        wraps = 0 < pitch(run, [word]) < WIDEST_PITCH and not is_code([word])
        if wraps and not any(CODE.fullmatch(other.text) or IDENTIFIER.fullmatch(other.text) for other in cell):
            stretched.update(other.order for other in cell[1:])
        run = [word]
    return stretched


def _cut(segments: list[Line], gutter: float, stretched: set[int]) -> Pieces:
    """An ISIN cannot wrap, so it fills its cell and may stand as close to the next as a space."""
    pieces: Pieces = []
    for segment in segments:
        widest, after_isin = gutter * height_of(segment), False
        for before, word in zip([None, *segment], segment, strict=False):
            is_isin = bool(IDENTIFIER.fullmatch(word.text))
            apart = not before or word.left - before.right > widest or after_isin or is_isin
            if not pieces or (apart and word.order not in stretched):
                pieces.append([])
            pieces[-1].append(word)
            after_isin = is_isin
    return pieces
