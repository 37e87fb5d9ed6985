"""Tables without rules whose rows begin with a product code.

Columns are parted by gutters that no word crosses. Within a column, lines at the tightest pitch are one cell or,
where rows have no padding, lines drawn one after the other. Cells that overlap in height are one row, which holds
whether they are set to the top, the middle or the bottom.
"""

import re
from collections.abc import Callable
from itertools import pairwise

from .lines import Cell, Line, Row, height_of, middle_of, pitch, segments_to_cells, text_of
from .pieces import CODE, WIDEST_PITCH, CutLines, Pieces, as_drawn, is_cell_by_cell, is_code

MIN_COLUMNS = 3
# In line heights
PITCH_TOLERANCE = 0.06
ROW_GAP = 3
OVERLAP = 0.3

FIGURE = re.compile(r"\d+[.,]\d+")
TITLE = re.compile(r"\bISIN\b|\bname\b", re.I)


def take_coded_rows(lines: list[Line], segments: list[list[Line]]) -> tuple[list[Row], list[Line]]:
    """Return the rows of such tables, and the lines that are left."""
    seeds = [i for i, line in enumerate(lines) if CODE.fullmatch(line[0].text) or TITLE.search(text_of(line))]
    if not seeds:
        return [], lines
    pieces = CutLines(lines, segments)
    rows: list[Row] = []
    taken: set[int] = set()
    floor = 0
    for seed in seeds:
        if seed < floor or not (is_code(pieces[seed][0]) or len(pieces[seed]) >= MIN_COLUMNS):
            continue
        start, end = _extent(pieces, seed, floor)
        found = _pieces_to_rows([piece for index in range(start, end) for piece in pieces[index]])
        if found:
            rows += found
            taken.update(i for i in range(start, end) if found[0].top <= middle_of(lines[i]) <= found[-1].bottom)
        if found or is_code(pieces[seed][0]):
            floor = end
    return rows, [line for i, line in enumerate(lines) if i not in taken]


def join_cut_rows(rows: list[Row]) -> list[Row]:
    """Where the titles are repeated between the halves of a row that a page break cut, make it one again."""
    joined: list[Row] = []
    for row in rows:
        if len(joined) > 1 and _is_rest(row, titles=joined[-1], above=joined[-2]):
            for cell, rest in zip(joined[-2].cells, row.cells, strict=True):
                cell.lines += rest.lines
        else:
            joined.append(row)
    return joined


def _is_rest(row: Row, titles: Row, above: Row) -> bool:
    same_columns = MIN_COLUMNS <= len(row.cells) == len(titles.cells) == len(above.cells)
    cut = same_columns and above.page < titles.page and not row.cells[0].lines
    return cut and _has_code(above) and _is_titles(titles)


def _has_code(row: Row) -> bool:
    """A code alone, such as the XEUR that signs a notice, is no row of a table."""
    return len(row.cells[0].lines) == 1 and is_code(row.cells[0].lines[0]) and _filled(row) > 1


def _is_titles(row: Row) -> bool:
    text = " ".join(text_of(line) for cell in row.cells for line in cell.lines)
    return all(cell.lines for cell in row.cells) and not _has_code(row) and not re.search(r"\d", text)


def _extent(lines: CutLines, seed: int, floor: int) -> tuple[int, int]:
    """The lines around the seed that keep to its gutters. Below a code, only codes may stand in the first column."""
    columns = [(piece[0].left, piece[-1].right) for piece in lines[seed]]
    start, end = seed, seed + 1
    coded = is_code(lines[seed][0])
    while end < len(lines) and _near(lines[end - 1], lines[end]) and (wider := _widened(columns, lines[end])):
        first = lines[end][0]
        if first[0].left < wider[0][1]:
            if coded and (not is_code(first) or wider[0][1] < columns[0][0]):
                break
            coded = is_code(first)
        columns, end = wider, end + 1
    while start > floor and _near(lines[start - 1], lines[start]) and (wider := _widened(columns, lines[start - 1])):
        if wider[0][1] < columns[0][0]:
            break  # A heading, left of the table
        columns, start = wider, start - 1
    return start, end


def _near(above: Pieces, below: Pieces) -> bool:
    return below[0][0].top - above[0][0].bottom < ROW_GAP * height_of(below[0])


def _widened(columns: list[tuple[float, float]], line: Pieces) -> list[tuple[float, float]] | None:
    """The columns with the line in them; None if it bridges a gutter."""
    columns = list(columns)
    for piece in line:
        left, right = piece[0].left, piece[-1].right
        met = [column for column in columns if left < column[1] and column[0] < right]
        if len(met) > 1:
            return None
        if met:
            columns.remove(met[0])
            left, right = min(left, met[0][0]), max(right, met[0][1])
        columns.append((left, right))
    return sorted(columns)


def _pieces_to_rows(pieces: Pieces) -> list[Row]:
    columns = _under_their_titles(segments_to_cells(pieces))
    if len(columns) < MIN_COLUMNS or any(FIGURE.fullmatch(word.text) for piece in pieces for word in piece):
        return []
    leading = min([WIDEST_PITCH, *(pitch(*pair) for column in columns for pair in pairwise(column.lines))])
    leading += PITCH_TOLERANCE
    padded = all(pitch(above, below) > leading for above, below in pairwise(columns[0].lines) if is_code(below))

    def by_pitch(above: Line, below: Line) -> bool:
        return padded and pitch(above, below) <= leading

    def by_order(above: Line, below: Line) -> bool:
        return below[0].order == above[-1].order + 1 and pitch(above, below) <= leading

    if rows := _table_in(_columns_to_rows(columns, by_pitch)):
        return rows
    if is_cell_by_cell(as_drawn(pieces)):
        return _table_in(_columns_to_rows(columns, by_order))
    return _undecided(_columns_to_rows(columns, lambda above, below: False))


def _under_their_titles(columns: list[Cell]) -> list[Cell]:
    """Join a centred title to the short values that begin to its left, if every title then has values."""
    joined: list[Cell] = []
    for column in columns:
        if joined and _lies_above(column, joined[-1]):
            joined[-1] = Cell(joined[-1].left, column.right, column.lines + joined[-1].lines)
        else:
            joined.append(column)
    return columns if any(_lies_above(column, columns[0]) for column in joined) else joined


def _lies_above(column: Cell, other: Cell) -> bool:
    return middle_of(column.lines[-1]) < other.lines[0][0].top


def _undecided(rows: list[Row]) -> list[Row]:
    """Nothing says whether a line between two codes goes up or down: it stays a row without a code, to be reported."""
    body = [i for i, row in enumerate(rows) if _has_code(row)]
    between = rows[body[0] : body[-1] + 1] if body else []
    return between if any(not row.cells[0].lines for row in between) else []


def _table_in(rows: list[Row]) -> list[Row]:
    """No rows unless they make sense: titles or none, perhaps the rest of a cut row, then one code to a row."""
    body = [i for i, row in enumerate(rows) if _has_code(row)]
    heads = [i for i, row in enumerate(rows) if _is_titles(row) and not (body and i > body[0])]
    if not (body or heads):
        return []
    start = heads[-1] if heads else body[0]
    end = body[-1] + 1 if body else start + 1
    if not body and end < len(rows) and not rows[end].cells[0].lines and _follows(rows[start], rows[end]):
        end += 1
    strays = [i for i in range(start + 1, end) if i not in body]
    rest_of_cut_row = bool(heads) and strays == [start + 1] and not rows[start + 1].cells[0].lines
    return rows[start:end] if (rest_of_cut_row or not strays) and _is_whole(rows, start, end) else []


def _is_whole(rows: list[Row], start: int, end: int) -> bool:
    torn = any(_filled(row) > 1 and row.cells[0].lines for row in rows[:start] + rows[end:])
    # A title that was not joined to its values would shift them by a column.
    hollow = not all(any(row.cells[i].lines for row in rows[start:end]) for i in range(len(rows[0].cells)))
    return not (torn or hollow)


def _filled(row: Row) -> int:
    return sum(bool(cell.lines) for cell in row.cells)


def _follows(above: Row, row: Row) -> bool:
    return row.top - above.bottom < WIDEST_PITCH * height_of(above.cells[0].lines[0])


def _columns_to_rows(columns: list[Cell], one_cell: Callable[[Line, Line], bool]) -> list[Row]:
    stacks: list[tuple[int, list[Line]]] = []
    for index, column in enumerate(columns):
        for number, line in enumerate(column.lines):
            if not number or not one_cell(column.lines[number - 1], line):
                stacks.append((index, []))
            stacks[-1][1].append(line)
    rows: list[Row] = []
    for index, stack in sorted(stacks, key=lambda entry: entry[1][0][0].top):
        first, last = stack[0][0], stack[-1][0]
        if not rows or first.top > rows[-1].bottom - OVERLAP * height_of(stack[0]):
            rows.append(Row([Cell(cell.left, cell.right) for cell in columns], first.top, last.bottom, first.page))
        rows[-1].cells[index].lines += stack
        rows[-1].bottom = max(rows[-1].bottom, last.bottom)
    return rows
