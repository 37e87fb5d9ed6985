"""The tables of old and new product codes, ISINs and names: with cells, one cell a line, or flattened to one line."""

from collections.abc import Iterator, Sequence
from functools import cache

import regex

from ...model import Span
from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, ProductFact, Statement
from ..text.lexer import TIMEOUT
from ..text.tokens import Token
from ..vocabulary import lexicon

COLUMNS = ("underlying_isin", "isin", "name", "code")
SHAPES = {"code": regex.compile(r"[A-Z0-9]{2,6}"), "isin": regex.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")}
UMLAUTS = {"ae": "(?:ä|ae)", "oe": "(?:ö|oe)", "ue": "(?:ü|ue)"}
Row = dict[str, Span]
MISFIT = "A row of the product table does not fit its columns."
NO_CODE = "A row of the product table has no product code. It may be the rest of the row above or below."
MAX_COLUMNS = 10


def _any_word(words: list[list[str]], gap: str = "") -> str:
    """A pattern for words as letters, the longest first. They share their beginnings, as compiling is slow."""
    branches = [
        (UMLAUTS.get(letter) or regex.escape(letter))
        + _any_word([word[1:] for word in words if word[:1] == [letter]], r"[\s-]*")
        for letter in sorted({word[0] for word in words if word}, reverse=True)
    ]
    if not branches:
        return ""
    pattern = gap + (f"(?:{'|'.join(branches)})" if branches[1:] else branches[0])
    return f"(?:{pattern})?" if [] in words else pattern


@cache
def _title() -> regex.Pattern[str]:
    """A column title. A narrow cell may break it anywhere, so any two letters may have space between them."""

    def any_of(tag: str) -> str:
        return _any_word([regex.findall(r"[aou]e|.", "".join(phrase)) for phrase in lexicon().phrases(tag)])

    kinds = "|".join(f"(?P<{name}>{any_of(f'column.{name}')})" for name in COLUMNS)
    age = f"(?:(?P<old>{any_of('old')})|(?P<new>{any_of('new')}))"
    age_after = rf"(?:[\s(-]*{age}(?:\s*/\s*{age})?\)?)?"
    return regex.compile(rf"\s*(?P<led>{age}\s+)?(?:{kinds})(?(led)|{age_after})(?!\w)", regex.I)


def _field(title: regex.Match[str]) -> str:
    """An "old/new" column holds a value that does not change."""
    name = next(name for name in COLUMNS if title[name])
    return f"new_{name}" if title["new"] and not title["old"] else name


@cache
def _openings() -> frozenset[str]:
    return frozenset(" ".join(phrase)[:4] for name in COLUMNS for phrase in lexicon().phrases(f"column.{name}"))


@rule(
    "product_tables.rows",
    examples={
        "Product code old\tProduct code new\tName old\tName new\nABC\tABCB\tNorda\tNorda Basket": (
            "ABC new_code=ABCB | ABC new_name=Norda Basket"
        ),
        "Product code\nUnderlying ISIN old\nUnderlying ISIN new\nABC\nGB00BHRGT010\nGB00BHRGT028": (
            "ABC new_underlying_isin=GB00BHRGT028"
        ),
        "Product\ncode\tName old\tName new\nABC\tNorda\tVela\nABD\tNorda\tVela": (
            "ABC new_name=Vela | ABD new_name=Vela"
        ),
        "Product code\tUnderlying ISIN\nABC\tsee below": "doubt table_unread",
        "Product code\tName old\tName new\n\tNorda\tNorda Basket": "doubt table_unread",
    },
)
def tables(notice: Notice) -> Iterator[Statement]:
    done = 0
    for token in notice.find("capital") if notice.find("column") or notice.find("isin")[1:] else ():
        if token.start < done or not (token.key[:4] in _openings() or token.has("old", "new")):
            continue
        end, rows = _table_with_cells(notice, token) or _flat_table(notice, token) or (0, [])
        if end:
            yield Aside(token, notice.token_at(end).prev or notice.tokens[-1], "column titles", shared=True)
        for row in rows:
            if isinstance(row, Doubt):
                yield row
            else:
                end = max(span.end for span in row.values())
                yield from _cells(notice, row)
        done = max(done, end)


def _table_with_cells(notice: Notice, first: Token) -> tuple[int, list[Row | Doubt]] | None:
    """Where the titles end, and the rows."""
    plain = notice.document.plain
    if not (first.has("line") and "\t" in plain[first.start : first.end + 40]):
        return None
    cells = next(notice.document.rows(first.start))
    fields = [(title := _title().fullmatch(plain, *cell, timeout=TIMEOUT)) and _field(title) for cell in cells]
    if not _is_header(fields):
        return None
    rows = list(_cell_rows(notice, fields, plain.find("\n", first.start) + 1 or len(plain)))
    if any(
        not field and _title().match(plain, *cell, timeout=TIMEOUT) for field, cell in zip(fields, cells, strict=True)
    ):
        rows.append(
            Doubt(first, first, "table_unread", "products", "A column title of the product table was not understood.")
        )
    return cells[-1].end, rows


def _flat_table(notice: Notice, first: Token) -> tuple[int, list[Row | Doubt]] | None:
    fields: list[str] = []
    position = first.start
    while len(fields) < MAX_COLUMNS and (title := _title().match(notice.document.plain, position, timeout=TIMEOUT)):
        fields.append(_field(title))
        position = title.end()
    return (position, list(_flat_rows(fields, notice.token_at(position)))) if _is_header(fields) else None


def _is_header(fields: Sequence[str | None]) -> bool:
    known = [field for field in fields if field]
    return "code" in known and len(known) >= 2 and len(set(known)) == len(known)


def _value(notice: Notice, field: str, span: Span) -> str | None:
    """Return the cell's value, or None if it does not have its column's shape."""
    words = notice.document.plain[span.start : span.end].split()
    if field.endswith("name"):
        return " ".join(words)
    if field.endswith("code") and sum(len(word) > 2 for word in words) > 1:
        return None  # The codes of two rows, and not one that a narrow cell broke
    joined = "".join(words)
    return joined if SHAPES["code" if field.endswith("code") else "isin"].fullmatch(joined) else None


def _cell_rows(notice: Notice, fields: list[str | None], start: int) -> Iterator[Row | Doubt]:
    for cells in notice.document.rows(start):
        if not (filled := [cell for cell in cells if cell.start < cell.end]):
            continue
        if len(cells) < 2 or cells[0].start >= notice.end:
            yield from _stray_line(notice, cells[0])
            return
        row = {field: cell for field, cell in zip(fields, cells, strict=False) if field and cell.start < cell.end}
        if "code" not in row:
            if row:
                first, last = notice.token_at(filled[0].start), notice.token_at(filled[-1].start)
                yield Doubt(first, last or first, "table_unread", "products", NO_CODE)
            continue
        if _title().fullmatch(notice.document.plain, *row["code"], timeout=TIMEOUT):
            return
        overhangs = any(cell.start < cell.end for cell in cells[len(fields) :])
        if overhangs or len(cells) < len(fields) or not all(_value(notice, *entry) for entry in row.items()):
            first, last = notice.token_at(filled[0].start), notice.token_at(filled[-1].start)
            yield Doubt(first, last or first, "table_unread", "products", MISFIT)
        if _value(notice, "code", row["code"]):
            yield row


def _stray_line(notice: Notice, line: Span) -> Iterator[Doubt]:
    """A few words right under a table, that are no heading of ours, may be the rest of a wrapped cell."""
    first = notice.token_at(line.start)
    short = first.start < line.end and line.end - line.start < 25 and notice.document.plain[line.end - 1].isalpha()
    if short and first.gap == "\n" and first.has("unknown", "basket", "and") and not first.has("code"):
        yield Doubt(
            first, first, "table_unread", "products", f"{first.text!r} may belong to the product table above it."
        )


def _flat_rows(fields: list[str], token: Token) -> Iterator[Row | Doubt]:
    while token:
        row: Row = {}
        first = token
        for index, field in enumerate(fields):
            if field.endswith("name"):
                words = _name_cell(token, splits=index + 1 < len(fields) and fields[index + 1].endswith("name"))
            else:
                words = [token] if token.has("code" if field.endswith("code") else "isin") else []
            if not words:
                break
            row[field], token = Span(words[0].start, words[-1].end), words[-1].next
        if len(row) < len(fields) and (row or first.has("isin")):
            yield Doubt(first, token.prev or first, "table_unread", "products", MISFIT)
        if "code" in row:
            yield row
        if len(row) < len(fields):
            return


def _stands_apart(token: Token) -> bool:
    return len(token.gap) > 1 or token.has("cell")


def _name_cell(first: Token, *, splits: bool) -> list[Token]:
    """With one cell a line a name ends with its line. In flattened text the new name begins like the old one."""
    words = [first] if first else []
    while words and (token := words[-1].next) and len(words) < 25:
        apart = _stands_apart(token) and _stands_apart(first) and (_stands_apart(first.prev) or first.gap == token.gap)
        next_cell = "\t" in first.gap and ("\t" in token.gap or "\n" in token.gap)
        if apart or next_cell or (splits and token.key == first.key):
            return words
        next_row = token.has("code") and token.next.has("code", "isin")
        if next_row or token.has("bullet") or (token.has("-") and token.gap and token.next.has("capital")):
            return [] if splits else words
        words.append(token)
    return words if len(words) < 25 and not splits else []


def _cells(notice: Notice, row: Row) -> Iterator[Statement]:
    code = _value(notice, "code", row["code"]) or ""
    for field, span in sorted(row.items(), key=lambda entry: entry[0] != "code"):
        if value := _value(notice, field, span):
            first, last = notice.token_at(span.start), notice.token_at(span.end).prev or notice.tokens[-1]
            stated = {} if field.endswith("code") and value == code else {field: value}
            yield ProductFact(first, last, code, stated, shared=True)
