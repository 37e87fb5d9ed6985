"""Pages to one Document, in reading order."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from ...model import Document
from ..text import plain_letters
from .fractions import flatten_fractions
from .lines import Cell, Line, Row, text_of, words_to_lines
from .page import Page
from .pieces import IDENTIFIER
from .ruled import merged, rules_to_grid, take_ruled_rows
from .unruled import columns_of, continues_titles, extend, lines_to_rows, looks_wrapped, restore_empty_cells
from .writing import Writer

# In parts of the page
MARGIN = 0.12
NARROWEST_PROSE = 0.7
# In line heights
WIDEST_PITCH, SPACE = 1.35, 0.3
SAME_PLACE = 4
"""In points. A running header stands in the same band of this height on each page."""
# A word that is broken in a cell: on how many lines at most, and the fewest letters of it and of its first part.
MOST_PARTS, SHORTEST_KNOWN, SHORTEST_START = 4, 6, 4
PAGE_NUMBER = re.compile(r"\b(?:page|seite|pag(?:ina)?\.?) ?\d+(?: ?(?:of|von|di|/) ?\d+)?", re.I)
FIGURE = re.compile(r"\d+[.,]\d+")


@dataclass
class Sheet:
    """A page as rows, which is all that is kept of it while later pages are read."""

    number: int
    width: float
    height: float
    turn: int
    rows: list[Row]


def page_to_sheet(page: Page) -> Sheet:
    across, down = merged(page.strokes)
    flatten_fractions(page, across, down)
    rows = take_ruled_rows(page, rules_to_grid(across, down))
    rows = sorted(rows + lines_to_rows(words_to_lines(page.words)), key=lambda row: row.top)
    rows = [part for row in rows for part in _unstack(row)]
    for aside in page.asides:
        rows += lines_to_rows(words_to_lines(aside))
    return Sheet(page.number, page.width, page.height, page.turn, rows)


def _unstack(row: Row) -> list[Row]:
    """Columns of figures with no rule between them, or drawn one after the other, are rows and not wrapped cells."""
    if len(row.cells) < 2:
        return [row]
    counts = {len(cell.lines) for cell in row.cells}
    if len(counts) > 1 or counts == {1}:
        return [row]
    if sum(all(len(line) == 1 and FIGURE.fullmatch(line[0].text) for line in cell.lines[1:]) for cell in row.cells) < 2:
        return [row]
    return [
        Row(
            [Cell(cell.left, cell.right, [cell.lines[i]]) for cell in row.cells],
            line[0].top,
            line[0].bottom,
            row.page,
            row.ruled,
        )
        for i, line in enumerate(row.cells[0].lines)
    ]


def _marginal_rows(sheets: list[Sheet]) -> dict[int, tuple[str, int]]:
    """The text, without a page number, and the height of each row in the top or bottom margin, by the row's id."""
    marginal: dict[int, tuple[str, int]] = {}
    for sheet in sheets:
        for row in sheet.rows:
            if not row.ruled and (row.bottom < MARGIN * sheet.height or row.top > (1 - MARGIN) * sheet.height):
                text = " ".join(text_of(line) for cell in row.cells for line in cell.lines)
                bare = re.fullmatch(rf"[- ]*{sheet.number}(?: ?/ ?{len(sheets)})?[- ]*", text)
                marginal[id(row)] = ("" if bare else PAGE_NUMBER.sub("", text).strip(), round(row.top / SAME_PLACE))
    return marginal


def _body_rows(sheets: list[Sheet]) -> list[Row]:
    """Keep a running header once, at the start, and a running footer once, at the end; drop page numbers."""
    marginal = _marginal_rows(sheets)
    counts = Counter(marginal.values())
    first_page = {marginal.get(id(row)) for row in sheets[0].rows}
    once: dict[tuple[str, int], Row] = {}
    body: list[Row] = []
    for sheet in sheets:
        for row in sheet.rows:
            key = marginal.get(id(row))
            running = key and counts[key] > max(1, len(sheets) // 2) and re.search(r"[^\W\d]{3}", key[0])
            if key and running and (key in first_page or len(row.cells) == 1):
                once.setdefault(key, row)
            elif not key or key[0]:
                _append(body, row)
    headers = [row for row in once.values() if row.top < sheets[0].height / 2]
    return [*headers, *body, *(row for row in once.values() if row.top >= sheets[0].height / 2)]


def _append(body: list[Row], row: Row) -> None:
    """A row that a page break cut in two becomes one again."""
    places = columns_of(row, body[-1]) if body and body[-1].page != row.page and body[-1].ruled == row.ruled else None
    if places and (looks_wrapped(places, body[-1]) or (len(places) > 1 and continues_titles(row))):
        extend(body[-1], row, places)  # It keeps its first page, so that further lines join it too.
    else:
        body.append(row)


def _broken_lines(lines: list[Line], known: Callable[[str], bool]) -> set[int]:
    """Return the lines of a cell that begin in the middle of a word, which was too long for the cell."""
    broken: set[int] = set()
    for index, line in enumerate(lines[:-1]):
        whole = line[-1].text
        for last in range(index + 1, min(index + MOST_PARTS, len(lines))):
            rest = lines[last][0].text
            unheard = len(line) == 1 and last == index + 1 and _are_no_words(whole, rest, known)
            whole += rest
            digits = len(lines) == 2 and len(line) == len(lines[1]) == 1 and rest.isdigit() and FIGURE.fullmatch(whole)
            if (
                unheard
                or digits
                or IDENTIFIER.fullmatch(whole)
                or (len(whole) >= SHORTEST_KNOWN and known(whole.lower()))
            ):
                broken.update(range(index + 1, last + 1))
                break
            if len(lines[last]) > 1:
                break
    return broken


def _are_no_words(start: str, rest: str, known: Callable[[str], bool]) -> bool:
    shaped = start.isalpha() and len(start) >= SHORTEST_START and rest.islower() and len(rest) < len(start) - 2
    return shaped and not known(start.lower()) and not known(rest)


def _knowing(prose: list[Line]) -> Callable[[str], bool]:
    """Return a test of whether the prose has a word. Many documents never ask."""
    words = cache(lambda: set(re.findall(r"\w+", " ".join({word.text for line in prose for word in line}).lower())))
    return lambda word: word in words()


def _runs_on(above: Row, row: Row, margin: float) -> bool:
    """Prose runs on where the next word would not have fitted on the line above."""
    if len(above.cells) > 1 or len(row.cells) > 1:
        return False
    last, first = above.cells[0].lines[-1][-1], row.cells[0].lines[0][0]
    height = first.bottom - first.top
    close = above.page != row.page or 0 < first.top - last.top < WIDEST_PITCH * height
    return close and last.right + SPACE * height + first.right - first.left > margin and first.text[0].isalnum()


def _write_row(writer: Writer, row: Row, known: Callable[[str], bool]) -> None:
    for column, cell in enumerate(row.cells):
        if column:
            writer.separate("\t")
        broken = _broken_lines(cell.lines, known) if len(row.cells) > 1 and len(cell.lines) > 1 else ()
        for index, line in enumerate(cell.lines):
            if index and index not in broken:
                writer.separate(" ")
            writer.write(line)


def sheets_to_document(sheets: list[Sheet], doubts: list[str]) -> Document:
    rows = _body_rows(sheets)
    restore_empty_cells(rows)
    prose = [line for row in rows if len(row.cells) == 1 for line in row.cells[0].lines]
    known = _knowing(prose)
    margin = max([NARROWEST_PROSE * sheets[0].width, *(line[-1].right for line in prose)])
    writer = Writer()
    for number, row in enumerate(rows):
        if number:
            writer.separate(" " if _runs_on(rows[number - 1], row, margin) else "\n")
        _write_row(writer, row, known)
    writer.separate("\n")
    text, placed = writer.finish([(sheet.width, sheet.height) for sheet in sheets])
    turns = tuple(sheet.turn for sheet in sheets)
    return Document.model_construct(
        text=text, plain=plain_letters(text), words=placed, pages=len(sheets), turns=turns, doubts=tuple(doubts)
    )
