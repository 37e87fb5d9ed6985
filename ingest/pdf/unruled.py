"""Lines to rows where no rules are drawn: tell a wrapped cell from a new row."""

import re
from itertools import pairwise

from .coded import join_cut_rows, take_coded_rows
from .lines import Cell, Line, Row, height_of, lines_to_segments, orders_of, segments_to_cells, text_of

# In line heights
ROW_REACH = 0.9
PADDING = 0.12
OVERLAP = 0.3
"""Lines that overlap by more are of one row."""
LEAST_LEADING, MOST_LEADING = -0.1, 0.35
"""The bounds of the gap that is taken for the page's tightest."""
ROW_GAP = 0.3
TALLEST_CELL = 6
"""How many lines a centred cell may begin above its row's first cell."""
NEIGHBOURS = 5
"""How many rows above and below may show that a table's rows are padded."""
MANY_COLUMNS = 4
SLACK = 1
"""In points, by which a cell may reach under its neighbour."""


def _gap(above: Row, below: Row) -> float:
    return (below.top - above.bottom) / height_of(below.cells[0].lines[0])


def lines_to_rows(lines: list[Line]) -> list[Row]:
    segments = lines_to_segments(lines)
    coded, rest = take_coded_rows(lines, segments)
    if not coded:
        return _rows_as_drawn(lines, segments)
    return sorted(coded + _rows_as_drawn(rest, lines_to_segments(rest)), key=lambda row: row.top)


def _rows_as_drawn(lines: list[Line], segments: list[list[Line]]) -> list[Row]:
    """A producer that draws cell by cell goes down and comes back up within a row, and never between rows."""
    if not lines:
        return []
    gaps = [float("inf"), *((below[0].top - above[0].bottom) / height_of(below) for above, below in pairwise(lines))]
    orders = list(map(orders_of, lines))
    firsts = list(map(min, orders))
    groups: list[list[Line]] = []
    drawn, cell_by_cell = -1, False
    for index, gap in enumerate(gaps):
        came_back = _comes_back(index, gaps, firsts, drawn)
        cell_by_cell |= came_back
        if not (came_back or gap < -OVERLAP):
            groups.append([])
            drawn = -1
        groups[-1] += segments[index]
        drawn = max(drawn, *orders[index])
    return _join_wrapped(list(map(_row_of, groups)), cell_by_cell=cell_by_cell)


def _comes_back(index: int, gaps: list[float], firsts: list[int], drawn: int) -> bool:
    """Whether this line, or one close below it, was begun before the row so far was finished."""
    for ahead in range(index, min(index + TALLEST_CELL, len(gaps))):
        if gaps[ahead] >= ROW_REACH:
            break
        if firsts[ahead] < drawn:
            return True
    return False


def _row_of(segments: list[Line]) -> Row:
    top, bottom = min([line[0].top for line in segments]), max([line[0].bottom for line in segments])
    return Row(segments_to_cells(segments), top, bottom, segments[0][0].page)


def _join_wrapped(rows: list[Row], *, cell_by_cell: bool) -> list[Row]:
    gaps = [float("inf"), *(_gap(above, below) for above, below in pairwise(rows))]
    tight = min(MOST_LEADING, max(min(gaps), LEAST_LEADING)) + PADDING
    # Where rows are set further apart than lines, the gap alone tells a wrapped cell.
    apart = [tight < gap < ROW_REACH and len(row.cells) > 1 for row, gap in zip(rows, gaps, strict=False)]
    apart = [wide and index > 0 and len(rows[index - 1].cells) > 1 for index, wide in enumerate(apart)]
    joined: list[Row] = []
    for index, (row, gap) in enumerate(zip(rows, gaps, strict=False)):
        padded = any(apart[max(index - NEIGHBOURS, 0) : index + NEIGHBOURS + 1])
        places = columns_of(row, joined[-1]) if joined and gap < ROW_REACH else None
        if not places:
            wraps = False
        elif gap >= max(tight, ROW_GAP) or cell_by_cell:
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
    return places[0] > 0 and (
        len(places) == 1 or len(places) < len(above.cells) - 1 or len(above.cells) >= MANY_COLUMNS
    )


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
                i
                for i, other in enumerate(above.cells)
                if cell.left < other.right - SLACK and other.left < cell.right - SLACK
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
