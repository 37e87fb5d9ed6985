"""Finds the published rows in one pass over the tokens. It keeps the current heading and product codes, so line breaks
do not matter."""

from collections.abc import Callable
from functools import cache
from typing import Any

import regex

from ..notice import Notice
from ..statements import Aside, Doubt, ProductFact, Row, Statement
from ..text.patterns import Match, first_match
from ..text.tokens import EDGE, Token
from .code_lists import code_run, codes_after
from .columns import TITLES, Cells, Column, expiry_of, titled_rows
from .row_forms import (
    BARE_STRIKE_ROW,
    EQUALISATIONS,
    NO_SIZE,
    OLD_SIZE,
    PAIRS,
    SIZE_IN_WORDS,
    VERSION,
    VERSION_STEP,
    old_and_new,
)

HEADS = {"size": "sizes", "settlement": "settlements", "strike": "strikes", "equalisation": "equalisations"}
CONNECTING = ("new", "old", "size", "lepo", "is", "per", "of", "contract", "article", "from", "kind", "link", "share")
SIGNS = (":", "=", "(", ")", "/", ",", "arrow")
HEAD_LABELS = ("label.company", "label.action", "company_word")
KEEPS_ARMED = frozenset({*CONNECTING, *SIGNS, "filler", "code"})
MOST_VERSIONS = 30
TURNING = frozenset({*HEAD_LABELS, "ratio", "opens"})
"""Where the context may change, whoever has claimed the token."""


class RowScanner:
    """Collects statements. `armed` means that only connecting words have come since "adjusted contract size", so
    that a lone figure is the new size."""

    def __init__(self, notice: Notice) -> None:
        self.notice = notice
        self.said: list[Statement] = []
        self.table: str | None = None
        self.codes: list[Token] = []
        self.section: list[Token] = []
        self.kind: str | None = None
        self.rowless: list[Token] = []
        """Codes of a heading under which no row has come yet."""
        self.options: set[str] = {code for code, p in notice.ledger.products.items() if p.get("kind") == "option"}
        self.expiry: str | None = None
        self.version: int | None = None
        self.lepo = self.armed = False
        self.old_size = EDGE
        """Where the old size stands under a label of its own."""

    def scan(self) -> None:
        token = self.notice.tokens[0]
        while token:
            if not token.tags.isdisjoint(TURNING):
                self._turn(token)
            if self.armed or _handlers(token.tags):
                token = self._step(token)
            token = token.next

    def _turn(self, token: Token) -> None:
        if token.has(*HEAD_LABELS) and token.has("capital"):
            self.codes, self.section, self.kind = [], [], None
        elif token.has("ratio") and len(codes := code_run(token.next)) == 1:
            self.section = codes  # A product with a ratio of its own
        if token.has("opens") and token.prev.has("."):
            self.armed = self.armed and token.prev.prev.has("size")

    def _step(self, token: Token) -> Token:
        """Handle what starts at the token, and return the last token that it took."""
        if not self.notice.is_free(token) and not token.has("code"):
            self.armed = False
            return token
        for handle in _handlers(token.tags):
            if last := handle(self, token):
                return last
        self.armed = self.armed and not token.tags.isdisjoint(KEEPS_ARMED)
        return token

    def strike_row(self, token: Token) -> Token:
        old, was, new, now = regex.findall(r"\d+(?:[.,]\d+)?", token.text)
        versions = {"old_version": int(was), "new_version": int(now)}
        self.emit("strikes", token, token, old=old.replace(",", "."), new=new.replace(",", "."), **versions)
        return token

    def columns(self, first: Token) -> Token:
        last, rows = titled_rows(first) if first.has("cell", "opens", "capital") else (first, [])
        if rows:
            self.said.append(Aside(first, last, "column titles", shared=True))
        for row in rows:
            self.table_row(row)
            last = max(row.values(), key=lambda token: token.start)
        return last if rows else EDGE

    def table_row(self, row: Cells) -> None:
        cell = {column.title: token for column, token in row.items()}
        self.codes = [cell["product"]] if "product" in cell else self.section or self.codes
        was, now = row.get(Column("version", False), EDGE), row.get(Column("version"), EDGE)
        versions = {"old_version": int(was.value), "new_version": int(now.value)} if was and now else {}
        struck = "strike" in cell and bool(cell["strike"].value)
        for title, table in HEADS.items():
            old, new = row.get(Column(title, False), EDGE), row.get(Column(title), EDGE)
            self.expiry = expiry_of(cell.get("expiry", EDGE))
            if table == "equalisations" and new and "strike" in cell and "side" in cell:
                self.equalisation(
                    row.get(Column("strike", False), cell["strike"]), cell["side"], new, negative=new.prev.has("-")
                )
            elif new and table != "equalisations" and (old or table == "sizes"):
                self.table = table
                self.pair(table, old, new, struck=struck, **(versions if table == "strikes" else {}))
        self.said += [Aside(token, token, "cell") for token in (was, now, cell.get("expiry")) if token]

    def head(self, token: Token) -> Token:
        table = next(table for tag, table in HEADS.items() if tag in token.tags)
        before = token.skip_back("kind", "lepo")
        adjusted = before.has("new") or (token.next.has("new") and not token.next.has("line"))
        if table == "strikes" and not adjusted and self.table and not token.has("line"):
            return token  # "settlement prices for series with open interest"
        if not (table == self.table == "sizes" and (self.version is not None or self.lepo or before.has("old"))):
            # Codes may stand before their heading, and a future's prices may follow its size without naming it again.
            led_by_codes = token.skip_back("new", ":") in self.codes and not before.has("line")
            follows_size = (self.table, table) == ("sizes", "settlements") and self.kind != "option"
            self.codes = self.codes if led_by_codes or follows_size else self.section
            self.version, self.lepo = None, token.prev.has("lepo")
        self.table, self.expiry = table, None
        self.armed = (adjusted or self.armed) and table == "sizes"
        return token

    def version_number(self, token: Token) -> Token:
        match = VERSION_STEP.at(token) or VERSION.at(token)
        if not match or len(match["number"].text) > 2:
            return EDGE
        self.version = int(match["number"].value)
        self.said.append(Aside(match["number"], match.last, "version"))
        return match.last

    def lepo_mark(self, token: Token) -> Token:
        self.lepo = True
        return token

    def expiry_month(self, token: Token) -> Token:
        self.expiry = token.value
        if not (match := first_match(EQUALISATIONS, token)):
            return token
        self.codes = match.all("code") or self.codes
        self.said.append(Aside(token, match["strike"], "cell"))
        self.equalisation(match["strike"], match["side"], match["amount"], negative=match["sign"].has("-"))
        return match.last

    def equalisation(self, strike: Token, side: Token, amount: Token, *, negative: bool) -> None:
        cells = {"expiry": self.expiry, "strike": strike.value, "call_put": "C" if side.has("call") else "P"}
        self.emit("equalisations", strike, amount, **cells, amount=-amount.smaller if negative else amount.smaller)

    def section_head(self, token: Token) -> Token:
        """ "Options" or "Future: ABCF" opens a section; the same word within a heading or a sentence does not."""
        codes = codes_after(token)
        heads = token.has("line") or token.next.has(":", "new", "size")
        if (
            token.has("capital")
            and (codes or heads)
            and not token.prev.has(*HEADS, "per", "/")
            and not token.has("code")
        ):
            self.codes = self.section = codes
            self.kind = "option" if token.has("kind.option") else "future"
            self.rowless, self.armed = [], False
            return codes[-1] if codes else token
        return EDGE

    def code_list(self, token: Token) -> Token:
        codes = code_run(token)
        if not codes or not (self.table or token.skip("code", "new", "/", ",", ":").has("size")):
            return EDGE
        lead = token.skip_back("lepo", "per", "of", "link", "kind", "product", "contract", "article", "new", ":", "(")
        leads, follower = (
            lead.has(*HEADS, "open_interest") and not lead.prev.has("lacking"),
            codes[-1].skip("new", ":", ")"),
        )
        listed = follower.has("figure") and (follower.next.has("arrow") or self.armed)
        if leads or listed or follower.has("expiry_month", "size", "settlement", "version"):
            self._check_heading(codes, follower)
            self.codes, self.rowless = codes, codes if leads else []
            if self.section and {code.value for code in codes}.isdisjoint(code.value for code in self.section):
                self.section, self.kind = [], None
        return codes[-1]

    def _check_heading(self, codes: list[Token], follower: Token) -> None:
        named = {code.value for code in self.rowless}
        if follower.has("expiry_month") and named and named.isdisjoint(code.value for code in codes):
            head = self.rowless[0]
            message = f"The heading names {head.value}, but its rows name {codes[0].value}."
            self.said.append(Doubt(head, head, "conflict", "products", message, takes=None))

    def figures(self, old: Token) -> Token:
        if self.table == "strikes" and (last := self._bare_strike_row(old)):
            return last
        in_words = SIZE_IN_WORDS if self.table == "sizes" and self._heading_is_near(old) else ()
        if match := first_match((*PAIRS, *in_words), old):
            return self._matched_pair(match, old)
        if self.armed and old.has("figure") and not first_match(NO_SIZE, old):
            self.pair("sizes", self.old_size, old)
        elif OLD_SIZE.at(old):
            self.old_size = old
        elif self.table == "settlements" and self.expiry and old.next.has("figure") and "\t" in old.next.gap:
            self.pair("settlements", old, old.next)
            return old.next
        return old

    def _bare_strike_row(self, old: Token) -> Token:
        row = BARE_STRIKE_ROW.at(old)
        if not (row and row["now"].value == row["was"].value + 1 < MOST_VERSIONS):
            return EDGE
        versions = {"old_version": int(row["was"].value), "new_version": int(row["now"].value)}
        self.emit("strikes", old, row.last, old=old.text, new=row["new"].text, **versions)
        return row.last

    def _matched_pair(self, match: Match, figure: Token) -> Token:
        self.version = int(match["was"].value) if match["was"] else self.version
        table = "settlements" if self.expiry else self.table or ("sizes" if self.version is not None else None)
        # Half of "2100 0 -> 2082 1"
        broken = table == "strikes" and figure.prev.has("figure") and not figure.has("line")
        if table not in ("sizes", "settlements", "strikes") or (broken and figure.prev is not self._last_taken()):
            return figure
        self.pair(table, match["old"], match["new"])
        return match.last

    def _heading_is_near(self, figure: Token) -> bool:
        standard = self.notice.sentence(figure).has("standard_size")
        return not standard and any(token.has("size") for token in figure.backward())

    def _last_taken(self) -> Token:
        return next((statement.last for statement in reversed(self.said) if isinstance(statement, Row)), EDGE)

    def pair(self, table: str, old: Token, new: Token, *, struck: bool = False, **more: int) -> None:
        """`struck` says that the row has a strike, and so is an option's."""
        before, after = old_and_new(old, new, self.notice.value("published.ratio"), sizes=table == "sizes")
        first, last = sorted((old or new, new), key=lambda token: token.start)
        if old is self.old_size and old:
            self.said.append(Aside(old, old, "cell"))
            first = new
        if table == "sizes" and before != 0:
            versioned = self.version is not None and self.notice.sentence(first).section != "futures"
            kind = "option" if self.lepo or versioned or struck else self.kind
            self.emit(table, first, last, old=before, new=after, version=self.version, lepo=self.lepo, kind=kind)
        elif table == "settlements":
            self.emit(table, first, last, old=before, new=after, expiry=self.expiry)
        elif table == "strikes":
            self.emit(table, first, last, old=f"{before:f}", new=f"{after:f}", **more)

    def emit(self, table: str, first: Token, last: Token, **cells: Any) -> None:
        codes = self.codes
        if table == "strikes" and self.table != "strikes":  # Strikes may follow a future's rows without a heading.
            codes = [code for code in codes if code.value in self.options]
        family = "future" if table == "settlements" else cells.get("kind", "option")
        self.options |= {code.value for code in codes if family == "option"}
        self.said += [ProductFact(code, code, code.value, {"family": family}, shared=True, weak=True) for code in codes]
        self.said += [Row(first, last, table, {"product": code.value} | cells, shared=True) for code in codes or [EDGE]]
        self.rowless, self.expiry, self.version, self.lepo, self.old_size = [], None, None, False, EDGE
        self.armed = self.armed and last.next.has("version", "lepo", "code")


HANDLERS = (
    (("strike_row",), RowScanner.strike_row),
    ((*TITLES, "new", "old", "caption"), RowScanner.columns),
    (tuple(HEADS), RowScanner.head),
    (("version",), RowScanner.version_number),
    (("lepo",), RowScanner.lepo_mark),
    (("expiry_month",), RowScanner.expiry_month),
    (("kind",), RowScanner.section_head),
    (("code",), RowScanner.code_list),
    (("figure", "money"), RowScanner.figures),
)
"""Those for a token's tags are tried in this order, until one takes it."""


@cache
def _handlers(tags: frozenset[str]) -> list[Callable[[RowScanner, Token], Token]]:
    return [handle for wanted, handle in HANDLERS if not tags.isdisjoint(wanted)]
