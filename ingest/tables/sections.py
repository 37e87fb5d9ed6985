"""Walk through a file and tell its rows apart: headers, captions, totals, footers and data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest

from ...model import ExdateError
from .captions import FOOTER, Caption, nest, read_caption
from .notes import Notes
from .sheets.opening import DELIMITERS, TextSheet
from .sheets.rows import Sheet
from .titles import Titles
from .words import compact, currency_of, is_fault, kind_of, trimmed

USUAL_CELLS = 200_000
CERTAIN_HEADER = 4
"""With this many known titles a row is a header, even if one of its cells is a number or a date."""
CONTRACT = ("product", "isin", "expiry", "date", "call_put", "strike", "size")
_SUM = (
    r"(?:grand |sub[ -]?|sous[ -])?tota(?:ls?|ux|al|le|li)(?: g[ée]n[ée]ral| generale| complessivo)?|eindtotaal|sum|"
    r"(?:zwischen|gesamt|end)?summe|gesamt(?:ergebnis)?|insgesamt|ergebnis|somme|somma"
)
_TOTAL = re.compile(rf"\W*(?:{_SUM})\W*", re.I)
_NAMED_TOTAL = re.compile(rf"\W*(?:{_SUM})\b(?![ _]?(?:return|energies)).*|.*\s(?:{_SUM})\W*", re.I)
_NUMBERED = re.compile(rf"(?=\d|(?!{_SUM})[^\W\d]\D{{0,20}}\d)[\w.,/-]{{1,40}}", re.I)
"""One word with a digit, which does not begin as a total does: K1042, 17.12.2027, 42,50."""
_FIGURE = re.compile(r"[-+(−€$£ ]*\d[\d.,'’ /:-]*[)%€]?")
_EXPIRY = re.compile(r"20\d\d-?[01]\d.*|[\d./-]{3,6}20\d\d|[A-Za-z]{3}[ -]?(?:20)?\d\d|[FGHJKMNQUVXZ]\d\d?")
_CODE = re.compile(r"\d?[A-Z][A-Z\d]{1,4}")
_RECORD_MARKS = {"BOF", "EOF", "BOA", "EOA", "BOS", "EOS", "MSG"}
_WITHOUT_DIGITS = re.compile(r"\n([^0-9\n]+)(?=\n)")


@dataclass
class Header:
    number: int
    cells: list[str]
    fields: dict[str, int]
    """The first column of each field that a title names. With none, this heads a table of something else."""


@dataclass(eq=False)
class Section:
    """Rows under one header and the same captions."""

    sheet: Sheet
    header: Header
    start: int
    captions: list[Caption]
    unsure: bool = False
    """Whether it is open if a caption for short positions, further up, still applies."""
    footers: list[Caption] = field(default_factory=list)

    def says(self) -> dict[str, str]:
        return {name: value for caption in self.captions for name, value in caption.says.items()}

    def flagged(self, flag: str) -> str | None:
        return next((caption.text for caption in self.captions if flag in caption.flags), None)


def place(sheet: Sheet, number: int) -> str:
    return f"row {number}" if sheet.name is None else f"sheet {sheet.name}, row {number}"


def has_one_header(sheet: Sheet) -> bool:
    """A quick look at a long CSV file: headers and most captions are lines of letters without a digit."""
    if not isinstance(sheet, TextSheet):
        return False
    lines = {line for chunk in sheet.chunks() for line in _WITHOUT_DIGITS.findall(chunk) if compact(line)}
    return len(lines) <= 1


class SheetWalk:
    """One pass over a sheet. `needed` is how many known titles make its first header."""

    def __init__(self, sheet: Sheet, titles: Titles, needed: int, notes: Notes) -> None:
        self._sheet, self._titles, self._needed, self._notes = sheet, titles, needed, notes
        self._header: Header | None = None
        self._section: Section | None = None
        self._named = [] if sheet.name is None else [read_caption(sheet.name)]
        self._above: list[Caption] = []
        self._pending: list[tuple[int, Caption]] = []
        self._usual: set[str] = set()
        """Accounts, products and expiries of data rows: a row with three of them needs no closer look."""
        self._after_break = False

    def rows(self) -> Iterator[tuple[Section, int, list[str]]]:
        """Yield the rows that hold data, each as wide as its header."""
        usual, section = self._usual, None
        width = first = second = third = 0
        for number, cells in self._sheet.rows():
            if (
                section is not None
                and len(cells) == width
                and cells[first] in usual
                and cells[second] in usual
                and cells[third] in usual
            ):
                yield section, number, cells
                continue
            if section is not None and len(cells) == width and self._goes_on(cells[first], cells[second], cells[third]):
                yield section, number, cells
                continue
            header, section = self._header, None
            if self._holds_data(number, cells) and header:
                section, width = self._section_at(number, header), len(header.cells)
                cells = self._fitted(number, cells, width)
                first, second, third = self._landmarks(header)
                if len(usual) < USUAL_CELLS:
                    found = (cells[first], cells[second], cells[third])
                    usual.update(cell for cell in found if cell.strip() and not _NAMED_TOTAL.fullmatch(cell))
                yield section, number, cells
        self._finish()

    def _goes_on(self, account: str, product: str, expiry: str) -> bool:
        """After a row of data, a usual product is enough if the other landmarks are new only as codes or figures."""
        usual = self._usual
        if product not in usual:
            return False
        for cell in (account, expiry) if account else (expiry,):
            if cell not in usual:
                if not _NUMBERED.fullmatch(cell):
                    return False
                if len(usual) < USUAL_CELLS:
                    usual.add(cell)
        return True

    def _error(self, number: int, cause: str) -> ExdateError:
        return ExdateError(f"{place(self._sheet, number)}: {cause}")

    @staticmethod
    def _landmarks(header: Header) -> tuple[int, int, int]:
        fields = header.fields
        last = fields.get("expiry", fields.get("date", fields.get("strike", max(fields.values()))))
        return fields.get("account", min(fields.values())), fields.get("product", fields.get("isin", last)), last

    def _fitted(self, number: int, cells: list[str], width: int) -> list[str]:
        if any(map(trimmed, cells[width:])):
            if self._sheet.delimiter:
                raise self._error(number, "has more cells than the header; is a comma in a number not quoted?")
            if any(compact(cell) in ("long", "short", "closed", "cancelled") for cell in cells[width:]):
                raise self._error(number, "has a side or status beyond the last title: give that column a title")
            self._notes.row("cells beyond the last title passed over", self._sheet, number)
        return cells if len(cells) == width else (cells + [""] * width)[:width]

    def _holds_data(self, number: int, cells: list[str]) -> bool:
        texts = [trimmed(cell) for cell in cells]
        filled = [text for text in texts if text.strip("-=_*")]
        after_break, self._after_break = self._after_break, True
        if not filled:
            return False
        header, figures = self._header, any(map(_FIGURE.fullmatch, filled))
        if header and len(cells) < len(header.cells) - 1 + (len(filled) == 1) * len(cells):
            self._check_split(number, filled, len(header.cells))
        score = self._titles.score(texts)
        needed = 1 if compact(filled[0]) == "clientaccountid" and len(filled) > 2 else 2 if header else self._needed
        if score >= CERTAIN_HEADER or (not figures and score >= needed):
            self._take_header(number, texts)
        elif header is None or not header.fields:
            self._outside(number, filled)
        elif self._is_total(number, texts, header):
            self._notes.row("totals passed over", self._sheet, number)
        elif self._is_text(texts, filled, header, figures=figures):
            self._take_text(number, filled)
        elif after_break and self._section and not figures and len(filled) > 2 and self._usual.isdisjoint(cells):
            self._header = Header(number, texts, {})
            self._outside(number, filled)
        elif self._names_no_contract(texts, header):
            self._notes.row("figures that name no contract passed over as totals", self._sheet, number)
        else:
            self._after_break = False
            return True
        self._after_break = self._header is header
        return False

    def _check_split(self, number: int, filled: list[str], width: int) -> None:
        for text in filled:
            for pieces in map(text.split, DELIMITERS):
                if len(pieces) > max(2, width // 2) and sum(bool(_FIGURE.fullmatch(piece)) for piece in pieces) > 1:
                    raise self._error(number, "has several cells in one; is a quote not closed, or a delimiter wrong?")

    def _take_header(self, number: int, texts: list[str]) -> None:
        old = self._header
        if old and not (self._section and self._section.header is old):
            if old.number == number - 1 and not texts[0] and self._titles.score(texts) < len(old.fields):
                texts = [low or high for low, high in zip_longest(texts, old.cells, fillvalue="")]
            elif old.fields and len(old.fields) <= 2:
                self._take_text(old.number, [cell for cell in old.cells if cell])
        cells = texts[: max(index for index, text in enumerate(texts) if text) + 1]
        if old is None or list(map(compact, cells)) != list(map(compact, old.cells)):
            named = [(self._titles.field(cell), index) for index, cell in enumerate(cells)]
            self._header = Header(number, cells, {name: index for name, index in reversed(named) if name})

    def _take_text(self, number: int, filled: list[str]) -> None:
        self._pending.append((number, read_caption(" ".join(dict.fromkeys(filled)))))

    def _outside(self, number: int, filled: list[str]) -> None:
        """A row that is under no known header."""
        dated = [text for text in filled if _EXPIRY.fullmatch(text)]
        figures = any(_FIGURE.fullmatch(text) for text in filled if text not in dated[:1])
        coded = any(_CODE.fullmatch(text) and not currency_of(text) for text in filled if text not in dated)
        contract = any(map(kind_of, filled)) or (coded and self._sheet.name is not None)
        if dated and figures and contract and filled[0] not in _RECORD_MARKS and not FOOTER.match(filled[0]):
            raise self._error(number, "looks like a position, but no header with known columns stands above it")
        if len(set(filled)) <= 2 or not figures:
            self._take_text(number, filled)
        else:
            self._notes.row("passed over, as no known header is above", self._sheet, number)

    def _is_total(self, number: int, texts: list[str], header: Header) -> bool:
        fields, first = header.fields, next(index for index, text in enumerate(texts) if text)
        labels = {
            index
            for index, text in enumerate(texts)
            if (_NAMED_TOTAL if index == first or index in fields.values() else _TOTAL).fullmatch(text)
        }
        if not labels:
            return False
        cell = {name: texts[index] for name, index in fields.items() if index < len(texts) and index not in labels}
        dated = "expiry" in fields or "date" in fields
        named = cell.get("product") or cell.get("isin")
        if not (cell.get("expiry") or cell.get("date") if dated else named):
            return True
        if not named and not labels & {fields.get("product")} and fields.keys() & {"product", "isin"}:
            return True
        if fields.get("account") in labels and _TOTAL.fullmatch(texts[fields["account"]]):
            if any(name in fields and not cell.get(name) for name in ("size", "kind")):
                return True
            raise self._error(number, "can be a position or a total of others: delete the row, or name its account")
        return False

    def _is_text(self, texts: list[str], filled: list[str], header: Header, *, figures: bool) -> bool:
        if len(header.cells) == 1:
            return bool(FOOTER.match(filled[0]))
        if any(map(is_fault, filled)):
            return False
        if len(set(filled)) == 1:
            column = texts.index(filled[0])
            return (not figures and column != header.fields.get("expiry")) or (column == 0 and " " in filled[0])
        if filled[0] in _RECORD_MARKS and len(texts) != len(header.cells):
            return True
        if len(filled) == 2 and self._titles.field(filled[0]) == "account":
            return True
        if FOOTER.match(filled[0]) and not _CODE.fullmatch(filled[0]):
            return len(filled) <= max(2, len(header.fields) // 2) or not figures
        return not figures and len(filled[0].split()) > 3

    @staticmethod
    def _names_no_contract(texts: list[str], header: Header) -> bool:
        indexes = [header.fields[name] for name in CONTRACT if name in header.fields]
        return len(indexes) > 2 and len(texts) > min(indexes) and not any(texts[i] for i in indexes if i < len(texts))

    def _section_at(self, number: int, header: Header) -> Section:
        old = self._section
        if old and old.header is header and not self._pending:
            return old
        new = [caption for _, caption in self._pending if caption.says or caption.flags]
        for at, caption in self._pending:
            if not caption.says.keys() - {"name"}:
                self._notes.row("text passed over", self._sheet, at, caption.text)
        self._pending.clear()
        if old and old.header is header and not new:
            return old
        kept = nest(self._above, new)[: -len(new) or None]
        unsure = len(kept) == len(self._above) and any(caption.says.get("side") == "short" for caption in kept)
        ends = {"closed", "not held", "totals"}
        self._above = [caption for caption in kept if not (new and caption.flags & ends)] + new
        self._section = Section(self._sheet, header, number, self._named + self._above, unsure)
        return self._section

    def _finish(self) -> None:
        for remark in self._sheet.remarks:
            self._notes.say(remark)
        if self._section is None and self._sheet.name is not None:
            self._notes.drop(self._sheet)
            hidden = "hidden " if self._sheet.hidden else ""
            self._notes.say(f"{hidden}sheet {self._sheet.name} passed over: it has no rows under known columns")
            return
        for number, caption in self._pending:
            self._notes.row("text passed over", self._sheet, number, caption.text)
        if self._section:
            self._section.footers = [caption for _, caption in self._pending]

    def empty_section(self) -> Section | None:
        """After the walk: the header of a sheet that has no rows."""
        header = self._header
        return Section(self._sheet, header, header.number, []) if header and not self._section else None
