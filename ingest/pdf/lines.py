"""Words to lines, lines to segments, and segments to the cells of a row."""

from dataclasses import dataclass, field
from itertools import pairwise

from .page import Word

# In line heights. Cells are parted by a gap well above the page's usual space, or by a jump in the drawing order.
CELL_GAPS = (0.36, 0.9)
SPACES_PER_CELL_GAP = 1.65
JUMP_GAP = 0.15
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


def _gaps(line: Line) -> list[float]:
    return [(word.left - before.right) / max(word.bottom - word.top, 1) for before, word in pairwise(line)]


def lines_to_segments(lines: list[Line]) -> list[list[Line]]:
    gaps = [_gaps(line) for line in lines]
    spaces = sorted(gap for line in gaps for gap in line if gap > JUMP_GAP) or [0.0]
    limit = min(max(CELL_GAPS[0], SPACES_PER_CELL_GAP * spaces[len(spaces) // 5]), CELL_GAPS[1])
    return [_segments(line, line_gaps, limit) for line, line_gaps in zip(lines, gaps, strict=True)]


def _segments(line: Line, gaps: list[float], limit: float) -> list[Line]:
    usual = sorted(gaps)[len(gaps) // 2] if gaps else 0
    even = (
        limit < usual + 0.15 < 1.65 and len(gaps) > 3 and sum(abs(gap - usual) < 0.1 for gap in gaps) > 0.7 * len(gaps)
    )
    if even and sum(word.text.islower() for word in line) > 1:
        limit = usual + 0.15  # Justified prose
    segments = [[line[0]]]
    for (before, word), gap in zip(pairwise(line), gaps, strict=True):
        in_sequence = word.order == before.order + 1
        if gap > limit or (gap > JUMP_GAP and not in_sequence):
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
