"""The published rows: sizes, settlement prices, strikes and equalisation payments.

One pass over the tokens keeps the current heading and product codes, so line breaks do not matter.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import regex

from ..notice import Notice
from ..rule import rule
from ..statements import Aside, Doubt, ProductFact, Row, Statement
from ..text.patterns import Pattern, first_match
from ..text.tokens import EDGE, Token
from .columns import TITLES, Cells, Column, expiry_of, titled_rows
from .formula import equals_figure
from .products import code_run, codes_after, resembles

HEADS = {"size": "sizes", "settlement": "settlements", "strike": "strikes", "equalisation": "equalisations"}
CONNECTING = ("new", "old", "size", "lepo", "is", "per", "of", "contract", "article", "from", "kind", "link", "share")
SIGNS = (":", "=", "(", ")", "/", ",", "arrow")
HEAD_LABELS = ("label.company", "label.action", "company_word")
_NOISE = "new|old|size|lepo|is|contract|':'*"
VERSION = Pattern("@version '.'? number:whole")
VERSION_STEP = Pattern("@version '.'? number:whole arrow whole ':'")
PAIRS = (
    Pattern(f"@old:figure|money '.'? share? arrow {_NOISE} version '.'? whole {_NOISE} new:figure|money"),
    Pattern(f"@old:figure|money version was:whole arrow {_NOISE} new:figure|money"),
    Pattern(f"@old:figure|money '.'? share? arrow {_NOISE} new:figure|money"),
)
SIZE_IN_WORDS = (
    Pattern("from @old:figure share? to|time.until new:figure"),
    Pattern("@new:figure share? '('|','? former size|of* old:figure"),
    Pattern("@old:figure share? ','? into|is|after|new ':'? new:figure"),
    Pattern("old ':' @old:figure ')' ':' new:figure"),
)
BARE_STRIKE_ROW = Pattern("@old:whole was:whole new:whole now:whole")
EQUALISATIONS = (
    Pattern("code:code? @expiry:expiry_month strike:figure side:call|put '='|':'? sign:'-'|'+'? amount:figure|money"),
    Pattern("code:code? @expiry:expiry_month side:call|put strike:figure '='|':'? sign:'-'|'+'? amount:figure|money"),
)
OLD_SIZE = Pattern("old? size old|before? code? ':'? @figure")
OLD_LOT = Pattern("@capital '=' old:whole opens")
SAME_SCALE = 30


class _Scanner:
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

    def step(self, token: Token) -> Token:
        """Handle what starts at the token, and return the last token that it took."""
        if token.has(*HEAD_LABELS) and token.has("capital"):
            self.codes, self.section, self.kind = [], [], None
        elif token.has("ratio") and len(codes := code_run(token.next)) == 1:
            self.section = codes  # A product with a ratio of its own
        if token.has("opens") and token.prev.has("."):
            self.armed = self.armed and token.prev.prev.has("size")
        if not self.notice.is_free(token) and not token.has("code"):
            self.armed = False
            return token
        for tags, handle in self._HANDLERS:
            if not token.tags.isdisjoint(tags) and (last := handle(self, token)):
                return last
        self.armed = self.armed and token.has(*CONNECTING, *SIGNS, "filler", "code")
        return token

    def strike_row(self, token: Token) -> Token:
        old, was, new, now = regex.findall(r"\d+(?:[.,]\d+)?", token.text)
        self.emit(
            "strikes",
            token,
            token,
            old=old.replace(",", "."),
            new=new.replace(",", "."),
            old_version=int(was),
            new_version=int(now),
        )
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
        if (
            self.table == "strikes"
            and (row := BARE_STRIKE_ROW.at(old))
            and row["now"].value == row["was"].value + 1 < 30
        ):
            versions = {"old_version": int(row["was"].value), "new_version": int(row["now"].value)}
            self.emit("strikes", old, row.last, old=old.text, new=row["new"].text, **versions)
            return row.last
        in_words = SIZE_IN_WORDS if self.table == "sizes" and self._heading_is_near(old) else ()
        if match := first_match((*PAIRS, *in_words), old):
            self.version = int(match["was"].value) if match["was"] else self.version
            table = "settlements" if self.expiry else self.table or ("sizes" if self.version is not None else None)
            # Half of "2100 0 -> 2082 1"
            broken = (
                table == "strikes"
                and old.prev.has("figure")
                and not old.has("line")
                and old.prev is not self._last_taken()
            )
            if table in ("sizes", "settlements", "strikes") and not broken:
                self.pair(table, match["old"], match["new"])
                return match.last
        elif (
            self.armed
            and old.has("figure")
            and not old.next.has("times", "divided", "decimals")
            and not (old.has("line") and old.has("whole") and old.next.has("."))
        ):
            self.pair("sizes", self.old_size, old)
        elif OLD_SIZE.at(old):
            self.old_size = old
        elif self.table == "settlements" and self.expiry and old.next.has("figure") and "\t" in old.next.gap:
            self.pair("settlements", old, old.next)
            return old.next
        return old

    def _heading_is_near(self, figure: Token) -> bool:
        return any(token.has("size") for token in figure.backward()) and not self.notice.sentence(figure).has(
            "standard_size"
        )

    def _last_taken(self) -> Token:
        return next((statement.last for statement in reversed(self.said) if isinstance(statement, Row)), EDGE)

    def pair(self, table: str, old: Token, new: Token, *, struck: bool = False, **more: int) -> None:
        """`struck` says that the row has a strike, and so is an option's."""
        before, after = _alike(old, new, self.notice.value("published.ratio"), sizes=table == "sizes")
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

    _HANDLERS = (
        (("strike_row",), strike_row),
        ((*TITLES, "new", "old", "caption"), columns),
        (tuple(HEADS), head),
        (("version",), version_number),
        (("lepo",), lepo_mark),
        (("expiry_month",), expiry_month),
        (("kind",), section_head),
        (("code",), code_list),
        (("figure", "money"), figures),
    )


def _alike(old: Token, new: Token, ratio: Decimal | None, *, sizes: bool) -> tuple[Decimal | None, Decimal]:
    """Read "1,000 -> 1016.7187": of the ways to read the two, take the pair that the ratio links best."""

    def readings(token: Token) -> list[Decimal]:
        found = list(token.readings)
        if sizes and regex.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", token.text):
            found += [Decimal(token.text.replace(",", ".")), Decimal(regex.sub(r"\D", "", token.text))]
        return found if sizes else sorted(found)

    if not old:
        return None, readings(new)[0]
    factor = (1 / ratio if sizes else ratio) if ratio else Decimal(1)
    pairs = [(before, after) for before in readings(old) for after in readings(new)]
    return next((pair for pair in pairs if pair[1] / SAME_SCALE <= pair[0] * factor <= pair[1] * SAME_SCALE), pairs[0])


@rule(
    "results.rows",
    needs="products.listed prices.ratio prices.closes final_prices rounding arrangements.standard_size",
    examples={
        "Adjusted exercise prices ABC:\n2000 0 -> 1901 1": "strikes: ABC 2000 1901 1",
        "adjusted contract size ABC/ABW1,2: 100 --> 111.1450": "sizes: ABW2 100 111.1450",
        "adjusted contracts size ABC version 0 --> 101.7713 version 1": "sizes: ABC 101.7713 option",
        "T4QJadjusted contract size: 510.5198": "sizes: T4QJ 510.5198",
        "Adjusted settlement prices:\nABCF JUN19: 41.2314. --> 40.3818": "settlements: ABCF 41.2314 40.3818 2019-06",
        "KVQ SEP26 16.00 C = -0.31": "equalisations: KVQ 2026-09 16.00 C -0.31",
        "Prix d'exercice\tPrix d'exercice ajusté\n26,00\t25,03": "strikes: 26.00 25.03",
        "The lot size goes from 100 to 104.": "sizes: 100 104",
    },
)
def rows(notice: Notice) -> Iterator[Statement]:
    if not notice.free("figure", "money", "strike_row"):
        return
    scanner = _Scanner(notice)
    token = notice.tokens[0]
    while token:
        token = scanner.step(token).next
    yield from scanner.said
    if any(isinstance(statement, Row) for statement in scanner.said):  # The text breaks off under this heading.
        yield from (ProductFact(code, code, code.value, {}) for code in scanner.rowless)


@rule(
    "results.milan_lot", needs="results.rows", examples={"Lotto: Aex = A / K = 200\n▪ A = 1000\n▪ K": "sizes: 1000 200"}
)
def symbolic_lot(notice: Notice) -> Iterator[Statement]:
    for symbol in notice.find("new_size_symbol")[:1]:
        olds = (match["old"] for match in notice.match(OLD_LOT) if match.first.text == "A")
        if new := equals_figure(symbol):
            old = next(olds, EDGE)
            before, after = _alike(old, new, notice.value("published.ratio"), sizes=True)
            yield Row(new, new, "sizes", {"old": before, "new": after}, takes=[*symbol.through(new), old], shared=True)


@rule(
    "results.strays",
    needs="results.rows",
    examples={
        "Adjusted contract size ABC: 100 -> 101\nAdjusted settlement prices\nXYZF JUN19: 41.2 -> 40.3": "doubt conflict"
    },
)
def strays(notice: Notice) -> Iterator[Statement]:
    sized = {row.cells.get("product") for row in notice.ledger.rows if row.table == "sizes"}
    priced = {row.cells["product"]: row for row in reversed(notice.ledger.rows) if row.table == "settlements"}
    for code, row in priced.items() if sized and None not in sized else ():
        if code and not any(resembles(code, other) for other in sized if other):
            message = f"{code} has settlement prices, but is unlike the products that have sizes. It may be a slip."
            yield Doubt(row.first, row.last, "conflict", f"products.{code}", message)
