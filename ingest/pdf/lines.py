"""Words to lines, lines to segments, and segments to the cells of a row."""

from dataclasses import dataclass, field
from itertools import pairwise

from .page import Word

# In line heights. A gap this wide parts two cells; so does a narrower one where no space is drawn.
CELL_GAP = 0.7
UNSPACED_CELL_GAP = 0.15
TOUCHING = 0.03

Line = list[Word]


@dataclass
class Cell:
    left: float
    right: float
    lines: list[Line] = field(default_factory=list)


@dataclass
class Row:
    """A table row or, with one cell, a line of prose."""

    cells: list[Cell]
    top: float
    bottom: float
    page: int
    ruled: bool = False


def words_to_lines(words: list[Word]) -> list[Line]:
    lines: list[Line] = []
    limit = float("-inf")
    for word in sorted(words, key=lambda word: word.top + word.bottom):
        if word.top + word.bottom > limit:
            lines.append([])
            limit = word.top + word.bottom + 0.7 * (word.bottom - word.top)
        lines[-1].append(word)
    for line in lines:
        line.sort(key=lambda word: word.left)
    return lines


def line_to_segments(line: Line) -> list[Line]:
    segments = [[line[0]]]
    for before, word in pairwise(line):
        gap = (word.left - before.right) / max(word.bottom - word.top, 1)
        in_sequence = word.order == before.order + 1
        if gap > CELL_GAP or (gap > UNSPACED_CELL_GAP and not (before.joined and in_sequence)):
            segments.append([word])
        elif abs(gap) < TOUCHING and not in_sequence:  # One word, drawn in two goes
            last = segments[-1][-1]
            segments[-1][-1] = last._replace(text=last.text + word.text, right=word.right)
        else:
            segments[-1].append(word)
    return segments


def segments_to_cells(segments: list[Line]) -> list[Cell]:
    """Segments that overlap from side to side are lines of one cell."""
    groups: list[tuple[Cell, list[Line]]] = []
    for segment in sorted(segments, key=lambda segment: segment[0].left):
        if not groups or segment[0].left >= groups[-1][0].right:
            groups.append((Cell(segment[0].left, segment[-1].right), []))
        cell, members = groups[-1]
        cell.right = max(cell.right, segment[-1].right)
        members.append(segment)
    for cell, members in groups:
        cell.lines = members if len(members) == 1 else words_to_lines([word for member in members for word in member])
    return [cell for cell, _ in groups]


def text_of(line: Line) -> str:
    return " ".join(word.text for word in line)
