"""Lines to rows where no rules are drawn: tell a wrapped cell from a new row."""

import re
from itertools import pairwise, takewhile

from .coded import join_cut_rows, take_coded_rows
from .lines import Cell, Line, Row, lines_to_segments, segments_to_cells, text_of

# In line heights
ROW_REACH = 0.9
PADDING = 0.12
TALLEST_CELL = 6
"""How many lines a centred cell may begin above its row's first cell."""


def _height(row: Row) -> float:
    word = next(line[0] for cell in row.cells for line in cell.lines)
    return max(word.bottom - word.top, 1)


def _gap(above: Row, below: Row) -> float:
    return (below.top - above.bottom) / _height(below)


def lines_to_rows(lines: list[Line]) -> list[Row]:
    coded, rest = take_coded_rows(lines)
    return sorted(coded + _rows_as_drawn(rest), key=lambda row: row.top) if coded else _rows_as_drawn(rest)


def _rows_as_drawn(lines: list[Line]) -> list[Row]:
    """A producer that draws cell by cell goes down and comes back up within a row, and never between rows."""
    if not lines:
        return []
    heights = [max(line[0].bottom - line[0].top, 1) for line in lines]
    gaps = [
        float("inf"),
        *(
            (below[0].top - above[0].bottom) / height
            for (above, below), height in zip(pairwise(lines), heights[1:], strict=True)
        ),
    ]
    firsts = [min(word.order for word in line) for line in lines]
    groups: list[list[Line]] = []
    drawn, cell_by_cell = -1, False
    for index, segments in enumerate(lines_to_segments(lines)):
        near = takewhile(lambda ahead: gaps[ahead] < ROW_REACH, range(index, min(index + TALLEST_CELL, len(lines))))
        came_back = any(firsts[ahead] < drawn for ahead in near)
        cell_by_cell |= came_back
        if not (came_back or gaps[index] < -0.3):
            groups.append([])
            drawn = -1
        groups[-1] += segments
        drawn = max(drawn, *(word.order for word in lines[index]))
    rows = [
        Row(segments_to_cells(group), min(s[0].top for s in group), max(s[0].bottom for s in group), group[0][0].page)
        for group in groups
    ]
    return _join_wrapped(rows, cell_by_cell=cell_by_cell)


def _join_wrapped(rows: list[Row], *, cell_by_cell: bool) -> list[Row]:
    gaps = [float("inf"), *(_gap(above, below) for above, below in pairwise(rows))]
    tight = min(0.35, max(min(gaps), -0.1)) + PADDING
    # Where rows are set further apart than lines, the gap alone tells a wrapped cell.
    apart = [tight < gap < ROW_REACH and len(row.cells) > 1 for row, gap in zip(rows, gaps, strict=False)]
    apart = [wide and index > 0 and len(rows[index - 1].cells) > 1 for index, wide in enumerate(apart)]
    joined: list[Row] = []
    for index, (row, gap) in enumerate(zip(rows, gaps, strict=False)):
        padded = any(apart[max(index - 5, 0) : index + 6])
        places = columns_of(row, joined[-1]) if joined and gap < ROW_REACH else None
        if not places:
            wraps = False
        elif gap >= max(tight, 0.3) or cell_by_cell:
            # Then only what stands alone under the last cell can still be a wrapped line.
            wraps = places == [len(joined[-1].cells) - 1]
        elif places[0]:
            wraps = (padded and gap < tight) or looks_wrapped(places, joined[-1])
        else:
            wraps = continues_titles(row) and (len(places) > 1 or padded)
        if wraps and places:
            extend(joined[-1], row, places)
        else:
            joined.append(row)
    return joined


def looks_wrapped(places: list[int], above: Row) -> bool:
    """Without a gap to go by: the first column is empty, and the line is too sparse to be a row of its own."""
    return places[0] > 0 and (len(places) == 1 or len(places) < len(above.cells) - 1 or len(above.cells) > 3)


def continues_titles(row: Row) -> bool:
    """Words alone, starting with a small letter: the rest of wrapped column titles."""
    texts = [text_of(line) for cell in row.cells for line in cell.lines]
    return texts[0][0].islower() and not re.search(r"\d", "".join(texts))


def columns_of(row: Row, above: Row) -> list[int] | None:
    """Say under which cell of the row above each filled cell lies; None if one spans two, or two share one."""
    if len(above.cells) < 2:
        return None
    places = []
    for cell in row.cells:
        if cell.lines:
            under = [
                i for i, other in enumerate(above.cells) if cell.left < other.right - 1 and other.left < cell.right - 1
            ]
            if len(under) != 1 or under[0] in places:
                return None
            places += under
    return places


def extend(above: Row, row: Row, places: list[int]) -> None:
    for place, cell in zip(places, (cell for cell in row.cells if cell.lines), strict=True):
        above.cells[place].lines += cell.lines
    above.bottom = row.bottom


def restore_empty_cells(rows: list[Row]) -> None:
    """Give a row an empty cell wherever the fuller row above it has a column that it lacks.

    With its columns known, the rest of a row that a page break cut then goes back to that row.
    """
    for above, row in pairwise(rows):
        if not row.ruled and 1 < len(row.cells) < len(above.cells) and (places := columns_of(row, above)):
            filled = dict(zip(places, row.cells, strict=True))
            row.cells = [filled.get(i) or Cell(cell.left, cell.right) for i, cell in enumerate(above.cells)]
    rows[:] = join_cut_rows(rows)
