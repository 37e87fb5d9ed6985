"""The tables of old and new product codes, ISINs and names: with cells, one cell a line, or flattened to one line."""

from collections.abc import Iterator
from functools import cache

import regex

from ..model import Span
from .lexer import TIMEOUT
from .lexicon import lexicon
from .reading import Reading
from .tokens import Token

COLUMNS = ("underlying_isin", "isin", "code", "name")
SHAPES = {"code": regex.compile(r"[A-Z0-9]{2,6}"), "isin": regex.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")}
UMLAUTS = {"ae": "(?:ä|ae)", "oe": "(?:ö|oe)", "ue": "(?:ü|ue)"}
Row = dict[str, Span]


@cache
def _title() -> regex.Pattern[str]:
    """A column title. A narrow cell may break it anywhere, so any two letters may have space between them."""

    def any_of(tag: str) -> str:
        phrases = sorted({phrase.replace(" ", "") for phrase in lexicon().phrases[tag]}, key=len, reverse=True)
        letters = (regex.findall(r"[aou]e|.", phrase) for phrase in phrases)
        return "|".join(
            r"[\s-]*".join(UMLAUTS.get(letter) or regex.escape(letter) for letter in word) for word in letters
        )

    kinds = "|".join(f"(?P<{name}>{any_of(f'column.{name}')})" for name in COLUMNS)
    age = f"(?:(?P<old>{any_of('old')})|(?P<new>{any_of('new')}))"
    return regex.compile(rf"\s*(?:{age}\s+(?:{kinds})|(?:{kinds})(?:[\s(-]*{age}(?:\s*/\s*{age})?\)?)?)(?!\w)", regex.I)


def _field(title: regex.Match[str]) -> str:
    """An "old/new" column holds a value that does not change."""
    name = next(name for name in COLUMNS if title[name])
    return f"new_{name}" if title["new"] and not title["old"] else name


def read_product_tables(reading: Reading) -> None:
    plain, done = reading.document.plain, 0
    openings = {phrase[:4] for name in COLUMNS for phrase in lexicon().phrases[f"column.{name}"]}
    for token in reading.tokens:
        if token.start < done or not token.capital or not (token.key[:4] in openings or token.has("old")):
            continue
        cells = (
            next(reading.document.rows(token.start))
            if token.starts_line and "\t" in plain[token.start : token.end + 40]
            else []
        )
        titles = [_title().fullmatch(plain, *cell, timeout=TIMEOUT) for cell in cells]
        fields = [title and _field(title) for title in titles]
        if _is_header(fields):
            done = cells[-1].end
            if any(
                not field and _title().match(plain, *cell, timeout=TIMEOUT)
                for field, cell in zip(fields, cells, strict=True)
            ):
                reading.doubt(
                    "table_unread", "products", "A column title of the product table was not understood.", token
                )
            rows = _cell_rows(reading, fields, plain.find("\n", token.start) + 1 or len(plain))
        else:
            fields, position = [], token.start
            while len(fields) < 10 and (title := _title().match(plain, position, timeout=TIMEOUT)):
                fields.append(_field(title))
                position = title.end()
            if not _is_header(fields):
                continue
            rows, done = (
                _flat_rows(reading, [field for field in fields if field], reading.token_at(position)),
                position,
            )
        reading.claim(token, reading.token_at(done).prev or token)
        for row in rows:
            done = max(span.end for span in row.values())
            _add(reading, row)


def _is_header(fields: list[str | None]) -> bool:
    known = [field for field in fields if field]
    return "code" in known and len(known) >= 2 and len(set(known)) == len(known)


def _value(reading: Reading, field: str, span: Span) -> str | None:
    """Return the cell's value, or None if it does not have its column's shape."""
    words = reading.document.plain[span.start : span.end].split()
    if field.endswith("name"):
        return " ".join(words)
    joined = "".join(words)
    return joined if SHAPES["code" if field.endswith("code") else "isin"].fullmatch(joined) else None


def _cell_rows(reading: Reading, fields: list[str | None], start: int) -> Iterator[Row]:
    for cells in reading.document.rows(start):
        if all(cell.start == cell.end for cell in cells):
            continue
        if len(cells) < 2 or cells[0].start >= reading.end:
            _doubt_stray_line(reading, cells[0])
            return
        row = {field: cell for field, cell in zip(fields, cells, strict=False) if field and cell.start < cell.end}
        if "code" not in row:
            continue
        if _title().fullmatch(reading.document.plain, *row["code"], timeout=TIMEOUT):
            return
        filled = [cell for cell in cells if cell.start < cell.end]
        if (
            len(filled) > len(fields)
            or len(cells) < len(fields)
            or not all(_value(reading, *entry) for entry in row.items())
        ):
            first, last = reading.token_at(filled[0].start), reading.token_at(filled[-1].start)
            reading.doubt(
                "table_unread", "products", "A row of the product table does not fit its columns.", first, last or first
            )
        if _value(reading, "code", row["code"]):
            yield row


def _doubt_stray_line(reading: Reading, line: Span) -> None:
    """A few words right under a table, that are no heading of ours, may be the rest of a wrapped cell."""
    first = reading.token_at(line.start)
    short = first.start < line.end and line.end - line.start < 25 and reading.document.plain[line.end - 1].isalpha()
    if short and first.gap == "\n" and (not first.tags or first.has("basket", "and")):
        reading.doubt("table_unread", "products", f"{first.text!r} may belong to the product table above it.", first)


def _flat_rows(reading: Reading, fields: list[str], token: Token) -> Iterator[Row]:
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
            reading.doubt(
                "table_unread",
                "products",
                "A row of the product table does not fit its columns.",
                first,
                token.prev or first,
            )
        if "code" in row:
            yield row
        if len(row) < len(fields):
            return


def _name_cell(first: Token, *, splits: bool) -> list[Token]:
    """With one cell a line a name ends with its line. In flattened text the new name begins like the old one."""
    if not first:
        return []
    words = [first]
    for token in first.after(24):
        next_row = token.has("code") and token.next.has("code", "isin")
        if (
            (len(token.gap) > 1 or token.starts_cell)
            and (len(first.gap) > 1 or first.starts_cell)
            and (len(first.prev.gap) > 1 or first.prev.starts_cell or first.gap == token.gap)
        ):
            return words
        if splits and token.key == first.key:
            return words
        if next_row or token.has("bullet") or (token.text == "-" and token.gap and token.next.capital):
            return [] if splits else words
        words.append(token)
    return [] if first.next else words


def _add(reading: Reading, row: Row) -> None:
    code = _value(reading, "code", row["code"]) or ""
    reading.product(code, reading.cite_span(row["code"], "products.table"))
    for field, span in row.items():
        value = _value(reading, field, span)
        token = reading.token_at(span.start)
        while value and token and token.start < span.end:
            token.used, token = True, token.next
        unchanged = (
            field.startswith("new_") and field[4:] in row and value == _value(reading, field[4:], row[field[4:]])
        )
        if field != "code" and value and not (unchanged and field == "new_code"):
            reading.product(code, reading.cite_span(span, "products.table"), **{field: value})
