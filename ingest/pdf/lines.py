"""Words to lines, lines to segments, and segments to the cells of a row."""

from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter

from .page import Word

# In line heights. Cells are parted by a gap well above the page's usual space, or by a jump in the drawing order.
CELL_GAPS = (0.36, 0.9)
SPACES_PER_CELL_GAP = 1.65
JUMP_GAP = 0.15
TOUCHING = 0.03
SAME_LINE = 0.35
"""How far a word's middle may lie below that of the line's highest word."""
# Justified prose has wide gaps too, but most of them are alike.
WIDEST_JUSTIFIED, JUSTIFIED_SLACK, ALIKE = 1.65, 0.15, 0.1
ALIKE_PART, FEWEST_JUSTIFIED_GAPS = 0.7, 4

Line = list[Word]
_LEFT = attrgetter("left")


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
    line: Line = []
    limit = float("-inf")
    middles = [(word.top + word.bottom) / 2 for word in words]
    for index in sorted(range(len(words)), key=middles.__getitem__):
        word = words[index]
        if middles[index] > limit:
            lines.append(line := [])
            limit = middles[index] + SAME_LINE * (word.bottom - word.top)
        line.append(word)
    for line in lines:
        line.sort(key=_LEFT)
    return lines


def _gaps(line: Line) -> list[float]:
    return [
        (word.left - before.right) / (1 if (height := word.bottom - word.top) < 1 else height)
        for before, word in pairwise(line)
    ]


def lines_to_segments(lines: list[Line]) -> list[list[Line]]:
    gaps = [_gaps(line) for line in lines]
    spaces = sorted([gap for line in gaps for gap in line if gap > JUMP_GAP]) or [0.0]
    limit = min(max(CELL_GAPS[0], SPACES_PER_CELL_GAP * spaces[len(spaces) // 5]), CELL_GAPS[1])
    return [_segments(line, line_gaps, limit) for line, line_gaps in zip(lines, gaps, strict=True)]


def _widest_space(line: Line, gaps: list[float], limit: float) -> float:
    """The page's limit, or a higher one in a line of justified prose."""
    usual = sorted(gaps)[len(gaps) // 2]
    stretched = limit < usual + JUSTIFIED_SLACK < WIDEST_JUSTIFIED and len(gaps) >= FEWEST_JUSTIFIED_GAPS
    even = stretched and sum(abs(gap - usual) < ALIKE for gap in gaps) > ALIKE_PART * len(gaps)
    return usual + JUSTIFIED_SLACK if even and sum(word.text.islower() for word in line) > 1 else limit


def _segments(line: Line, gaps: list[float], limit: float) -> list[Line]:
    if gaps and max(gaps) > limit:
        limit = _widest_space(line, gaps, limit)
    elif orders_of(line) == list(range(line[0].order, line[0].order + len(line))):
        return [line]
    segments = [[line[0]]]
    for (before, word), gap in zip(pairwise(line), gaps, strict=True):
        in_sequence = word.order == before.order + 1
        if gap > limit or (gap > JUMP_GAP and not in_sequence):
            segments.append([word])
        elif not in_sequence and abs(gap) < TOUCHING:  # One word, drawn in two goes
            last = segments[-1][-1]
            segments[-1][-1] = last._replace(text=last.text + word.text, right=word.right)
        else:
            segments[-1].append(word)
    return segments


def segments_to_cells(segments: list[Line]) -> list[Cell]:
    """Segments that overlap from side to side are lines of one cell."""
    if len(segments) == 1:
        return [Cell(segments[0][0].left, segments[0][-1].right, segments[:])]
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
    return " ".join([word.text for word in line])


def orders_of(line: Line) -> list[int]:
    return [word.order for word in line]


def height_of(line: Line) -> float:
    return max(line[0].bottom - line[0].top, 1)


def middle_of(line: Line) -> float:
    return (line[0].top + line[0].bottom) / 2


def pitch(above: Line, below: Line) -> float:
    """From middle to middle, in line heights."""
    return (middle_of(below) - middle_of(above)) / height_of(below)
