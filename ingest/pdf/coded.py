"""Tables without rules whose rows begin with a product code.

Columns are parted by gutters that no word crosses. Within a column, lines at the tightest pitch are one cell or,
where rows have no padding, lines drawn one after the other. Cells that overlap in height are one row, which holds
whether they are set to the top, the middle or the bottom.
"""

import re
from collections.abc import Callable
from itertools import pairwise

from .lines import JUMP_GAP, Cell, Line, Row, lines_to_segments, segments_to_cells, text_of
from .page import Word

GUTTER_IN_SPACES = 1.25
MIN_COLUMNS = 3
SAME_EDGE = 0.5
"""In points."""
# In line heights
WIDEST_SPACE = 0.55
WIDEST_PITCH = 1.8
PITCH_TOLERANCE = 0.06
ROW_GAP = 3
OVERLAP = 0.3

CODE = re.compile(r"(?!(?:ISIN|CODE|NAME|OLD|NEW|ALT|NEU)$)(?=.*[A-Z])[A-Z0-9]{2,6}")
IDENTIFIER = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")
FIGURE = re.compile(r"\d+[.,]\d+")
TITLE = re.compile(r"\bISIN\b|\bname\b", re.I)

Pieces = list[Line]
"""A line, cut wherever a gap is wider than a space."""


def take_coded_rows(lines: list[Line]) -> tuple[list[Row], list[Line]]:
    """Return the rows of such tables, and the lines that are left."""
    seeds = [i for i, line in enumerate(lines) if CODE.fullmatch(line[0].text) or TITLE.search(text_of(line))]
    if not seeds:
        return [], lines
    pieces = _lines_to_pieces(lines)
    rows: list[Row] = []
    taken: set[int] = set()
    floor = 0
    for seed in seeds:
        if seed < floor or not (_is_code(pieces[seed][0]) or len(pieces[seed]) >= MIN_COLUMNS):
            continue
        start, end = _extent(pieces, seed, floor)
        found = _pieces_to_rows([piece for line in pieces[start:end] for piece in line])
        if found:
            rows += found
            taken.update(i for i in range(start, end) if found[0].top <= _middle(lines[i]) <= found[-1].bottom)
        if found or _is_code(pieces[seed][0]):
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


def _height(line: Line) -> float:
    return max(line[0].bottom - line[0].top, 1)


def _middle(line: Line) -> float:
    return (line[0].top + line[0].bottom) / 2


def _is_code(piece: Line) -> bool:
    return len(piece) == 1 and bool(CODE.fullmatch(piece[0].text))


def _has_code(row: Row) -> bool:
    """A code alone, such as the XEUR that signs a notice, is no row of a table."""
    return len(row.cells[0].lines) == 1 and _is_code(row.cells[0].lines[0]) and _filled(row) > 1


def _is_titles(row: Row) -> bool:
    text = " ".join(text_of(line) for cell in row.cells for line in cell.lines)
    return all(cell.lines for cell in row.cells) and not _has_code(row) and not re.search(r"\d", text)


def _lines_to_pieces(lines: list[Line]) -> list[Pieces]:
    gaps = ((word.left - before.right) / _height(line) for line in lines for before, word in pairwise(line))
    spaces = sorted(gap for gap in gaps if JUMP_GAP < gap < WIDEST_SPACE) or [WIDEST_SPACE]
    gutter = GUTTER_IN_SPACES * spaces[len(spaces) // 2]
    stretched = _stretched(lines)
    return [_cut(segments, gutter, stretched) for segments in lines_to_segments(lines)]


def _as_drawn(lines: list[Line]) -> list[Word]:
    return sorted((word for line in lines for word in line), key=lambda word: word.order)


def _is_cell_by_cell(words: list[Word]) -> bool:
    """Only then does the drawing go back up as it moves right."""
    return any(word.top < before.top - 1 and word.left > before.right for before, word in pairwise(words))


def _stretched(lines: list[Line]) -> set[int]:
    """The words that follow a justified space. Drawn cell by cell, a cell's next line begins under its first word."""
    words = _as_drawn(lines)
    if not _is_cell_by_cell(words):
        return set()
    stretched: set[int] = set()
    run = words[:1]
    for word in words[1:]:
        if abs(word.top - run[-1].top) < 1:
            run.append(word)
            continue
        cell = next((run[i:] for i, other in enumerate(run) if abs(other.left - word.left) < SAME_EDGE), [])
        wraps = 0 < _pitch(run, [word]) < WIDEST_PITCH and not _is_code([word])
        if wraps and not any(_is_code([other]) or IDENTIFIER.fullmatch(other.text) for other in cell):
            stretched.update(other.order for other in cell[1:])
        run = [word]
    return stretched


def _cut(segments: list[Line], gutter: float, stretched: set[int]) -> Pieces:
    """An ISIN cannot wrap, so it fills its cell and may stand as close to the next as a space."""
    pieces: Pieces = []
    for segment in segments:
        for before, word in zip([None, *segment], segment, strict=False):
            apart = (
                not before
                or word.left - before.right > gutter * _height(segment)
                or IDENTIFIER.fullmatch(before.text)
                or IDENTIFIER.fullmatch(word.text)
            )
            if not pieces or (apart and word.order not in stretched):
                pieces.append([])
            pieces[-1].append(word)
    return pieces


def _extent(lines: list[Pieces], seed: int, floor: int) -> tuple[int, int]:
    """The lines around the seed that keep to its gutters. Below a code, only codes may stand in the first column."""
    columns = [(piece[0].left, piece[-1].right) for piece in lines[seed]]
    start, end = seed, seed + 1
    coded = _is_code(lines[seed][0])
    while end < len(lines) and _near(lines[end - 1], lines[end]) and (wider := _widened(columns, lines[end])):
        first = lines[end][0]
        if first[0].left < wider[0][1]:
            if coded and (not _is_code(first) or wider[0][1] < columns[0][0]):
                break
            coded = _is_code(first)
        columns, end = wider, end + 1
    while start > floor and _near(lines[start - 1], lines[start]) and (wider := _widened(columns, lines[start - 1])):
        if wider[0][1] < columns[0][0]:
            break  # A heading, left of the table
        columns, start = wider, start - 1
    return start, end


def _near(above: Pieces, below: Pieces) -> bool:
    return below[0][0].top - above[0][0].bottom < ROW_GAP * _height(below[0])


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
    leading = min([WIDEST_PITCH, *(_pitch(*pair) for column in columns for pair in pairwise(column.lines))])
    leading += PITCH_TOLERANCE
    padded = all(_pitch(above, below) > leading for above, below in pairwise(columns[0].lines) if _is_code(below))

    def by_pitch(above: Line, below: Line) -> bool:
        return padded and _pitch(above, below) <= leading

    def by_order(above: Line, below: Line) -> bool:
        return below[0].order == above[-1].order + 1 and _pitch(above, below) <= leading

    if rows := _table_in(_columns_to_rows(columns, by_pitch)):
        return rows
    if _is_cell_by_cell(_as_drawn(pieces)):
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
    return _middle(column.lines[-1]) < other.lines[0][0].top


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
    strays = [i for i in range(start, end) if i not in body and i != start]
    rest_of_cut_row = bool(heads) and strays == [start + 1] and not rows[start + 1].cells[0].lines
    torn = any(_filled(row) > 1 and row.cells[0].lines for row in rows[:start] + rows[end:])
    # A title that was not joined to its values would shift them by a column.
    hollow = not all(any(row.cells[i].lines for row in rows[start:end]) for i in range(len(rows[0].cells)))
    if (strays and not rest_of_cut_row) or torn or hollow:
        return []
    return rows[start:end]


def _filled(row: Row) -> int:
    return sum(bool(cell.lines) for cell in row.cells)


def _follows(above: Row, row: Row) -> bool:
    return row.top - above.bottom < WIDEST_PITCH * _height(above.cells[0].lines[0])


def _pitch(above: Line, below: Line) -> float:
    return (_middle(below) - _middle(above)) / _height(below)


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
        if not rows or first.top > rows[-1].bottom - OVERLAP * _height(stack[0]):
            rows.append(Row([Cell(cell.left, cell.right) for cell in columns], first.top, last.bottom, first.page))
        rows[-1].cells[index].lines += stack
        rows[-1].bottom = max(rows[-1].bottom, last.bottom)
    return rows
