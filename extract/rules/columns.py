"""Figures under column titles, such as "Exercise price | Adjusted exercise price", with or without their cells."""

from collections.abc import Iterator
from typing import NamedTuple

import regex

from ..text.tokens import Token

TITLES = (
    *("side", "call", "put", "final_price", "size", "settlement", "equalisation", "version", "strike", "expiry"),
    *("product", "contract", "kind"),
)
FIGURES = ("figure", "money")
CONTENTS = {
    "expiry": ("expiry_month", "date", "figure"),
    "product": ("code",),
    "side": ("call", "put", "kind"),
    "version": ("whole",),
}
IN_SERIES = (("expiry", ("expiry_month",)), ("strike", ("figure",)), ("side", ("call", "put")))
MAX_COLUMNS = 12


class Column(NamedTuple):
    """Of two columns with one title, the first holds the old value unless their words say otherwise."""

    title: str
    new: bool = True


Cells = dict[Column, Token]


def expiry_of(token: Token) -> str | None:
    """Under that title, a full date, 202706 or 06.2027 is an expiry too."""
    if month := regex.fullmatch(r"(?P<y>20\d\d)(?P<m>0[1-9]|1[0-2])|(?P<m>0[1-9]|1[0-2])\.(?P<y>20\d\d)", token.text):
        return f"{month['y']}-{month['m']}"
    return (
        f"{token.value:%Y-%m}"
        if token.has("date") and token.value
        else token.value
        if token.has("expiry_month")
        else None
    )


def _title(words: list[Token]) -> str | None:
    title = next((title for title in TITLES if any(word.has(title) for word in words)), None)
    return "product" if title in ("contract", "kind") else title


def _columns(cells: list[list[Token]]) -> list[Column]:
    titles = [_title(words) or "" for words in cells]
    columns = []
    for index, (title, words) in enumerate(zip(titles, cells, strict=True)):
        marked = [word.has("new", "after") for word in words if word.has("new", "old", "before", "after")]
        others_new = any(
            w.has("new") for other, cell in zip(titles, cells, strict=True) if other == title for w in cell
        )
        by_order = titles.count(title) == 1 or (title in titles[:index] and not others_new)
        columns.append(Column(title, marked[0] if marked else by_order))
    return columns


def _line_cells(first: Token) -> list[list[Token]]:
    """The tokens of a line by cell, empty cells included."""
    cells: list[list[Token]] = [[first]]
    token = first.next
    while not token.has("line"):
        cells += [[] for _ in range(token.gap.count("\t"))]
        cells[-1].append(token)
        token = token.next
    return cells


def _run_cells(first: Token) -> list[list[Token]]:
    """Without tabs, each title takes the "new" or "old" before it; where none leads, the one after it."""
    run, token = [], first
    if first.has("kind"):
        return []
    while (
        token.has(*TITLES, "new", "old", "currency", "(", ")") and not token.has("code") and len(run) < 3 * MAX_COLUMNS
    ):
        run.append(token)
        token = token.next
    trailing = bool(run) and run[-1].has("new", "old")
    cells: list[list[Token]] = []
    for token in run:
        has_title = bool(cells) and any(word.has(*TITLES) for word in cells[-1])
        if not cells or (has_title and (token.has(*TITLES) or (token.has("new", "old") and not trailing))):
            cells.append([])
        cells[-1].append(token)
    return cells


def _fits(column: Column, token: Token) -> bool:
    fits = token.has(*CONTENTS.get(column.title, FIGURES))
    return fits and (column.title != "expiry" or bool(expiry_of(token)))


def _tabbed_rows(columns: list[Column], token: Token) -> Iterator[Cells]:
    while token and len(cells := _line_cells(token)) > 1:
        row: Cells = {}
        for column, words in zip(columns, cells, strict=False):
            filled = [word for word in words if not word.has("-") or len(words) > 1]
            if column.title == "product":  # "C ABC JUN27 48.00" names the whole series.
                row |= {Column(title): word for word in filled for title, tags in IN_SERIES if word.has(*tags)}
            if not column.title and filled and filled[0].has("call", "put", *FIGURES):  # Its contents explain it.
                row[Column("price" if filled[0].has(*FIGURES) else "side")] = filled[0]
            if column.title and (fitting := [word for word in filled if _fits(column, word)]):
                row[column] = fitting[-1]
        if not any(token.has(*FIGURES) for token in row.values()):
            return
        yield row
        token = next(words for words in reversed(cells) if words)[-1].next


def _flat_rows(columns: list[Column], token: Token) -> Iterator[Cells]:
    while True:
        row = {}
        for column in columns:
            token = token.next if token.has("-") and column.title == "equalisation" else token
            if not _fits(column, token):
                return
            row[column], token = token, token.next
        if token.has("arrow"):
            return
        yield row


def titled_rows(first: Token) -> tuple[Token, list[Cells]]:
    """The last of the titles that begin at the token, and the rows under them; no rows if they are no titles."""
    tabbed = _line_cells(first) if first.has("line") else []
    has_cells = len(tabbed) > 1 and not any(word.has(*FIGURES, "code") for words in tabbed for word in words)
    cells = tabbed if has_cells else _run_cells(first)
    columns = _columns(cells)
    titles = [column.title for column in columns if column.title]
    keyed = len(set(titles)) < len(titles) or not {"expiry", "product", "side", "call"}.isdisjoint(titles)
    if len(titles) < 2 or not keyed or len(set(columns)) < len(titles):
        return first, []
    last = next(words for words in reversed(cells) if words)[-1]
    return last, list((_tabbed_rows if has_cells else _flat_rows)(columns, last.next))
