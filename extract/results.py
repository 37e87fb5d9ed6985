"""The published rows: sizes, settlement prices, strikes and equalisation payments.

One pass over the tokens keeps the current heading and product codes, so line breaks do not matter.
"""

from decimal import Decimal
from typing import Any

import regex

from ..model import Finding
from .columns import COLUMNS, titled_rows
from .formula import equals_figure
from .products import after_kind, code_run, resembles
from .reading import Reading
from .tokens import Token

HEADS = {"size": "sizes", "settlement": "settlements", "strike": "strikes", "equalisation": "equalisations"}
NOISE = ("new", "old", "size", "lepo", "is")
CONNECTING = (*NOISE, "per", "of", "contract", "article", "from")
HEAD_LABELS = ("label.company", "label.action", "company_word")
RELEVANT = frozenset(
    {*COLUMNS, *HEAD_LABELS, "strike_row", "lepo", "expiry_month", "kind", "code", "figure", "money", "ratio"}
)


def _version(token: Token) -> Token | None:
    number = token.next.next if token.next.text == "." else token.next
    return number if "version" in token.tags and number.text.isdecimal() and len(number.text) <= 2 else None


class _Scanner:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.table: str | None = None
        self.codes: list[Token] = []
        self.section: list[Token] = []
        self.kind: str | None = None
        self.unused_codes: list[Token] = []
        self.expiry: str | None = None
        self.version: int | None = None
        self.lepo = False
        self.armed = False
        """Only connecting words have come since "adjusted contract size", so a lone figure is the new size."""

    def note(self, token: Token) -> None:
        """Other rules have read these tokens, but they still open or close a section."""
        if token.has(*HEAD_LABELS) and token.capital:
            self.codes, self.section, self.kind = [], [], None
        elif token.has("ratio") and len(codes := code_run(token.next)) == 1:
            self.section = codes  # A product with a ratio of its own
        if token.used and not token.has("code"):
            self.armed = False

    def step(self, token: Token) -> Token:
        """Handle what starts at the token, and return the last token that it took."""
        if token.has("strike_row"):
            old, old_version, new, new_version = regex.findall(r"\d+(?:[.,]\d+)?", token.text)
            versions = {"old_version": int(old_version), "new_version": int(new_version)}
            self.emit("strikes", token, token, old=old.replace(",", "."), new=new.replace(",", "."), **versions)
        elif token.has(*COLUMNS) and (last := self.columns(token)):
            return last
        elif head := next((table for tag, table in HEADS.items() if tag in token.tags), None):
            self.head(token, head)
        elif number := _version(token):
            self.version = int(number.text)
            last = (
                number.next.next
                if number.next.has("arrow") and number.next.next.next.text == ":" and number.next.next.text.isdecimal()
                else number
            )
            self.reading.claim(number, last)
            return last
        elif token.has("lepo"):
            self.lepo = True
        elif token.has("expiry_month"):
            self.expiry = token.value
            return self.equalisation(token) or token
        elif token.has("kind") and not token.has("code"):
            return self.section_head(token)
        elif token.has("code") and (self.table or token.skip("code", "new", signs="/,:").has("size")):
            return self.code_list(token)
        elif token.has("figure", "money"):
            return self.figures(token)
        elif not token.has(*CONNECTING):
            self.armed = False
        return token

    def head(self, token: Token, table: str) -> None:
        before = token.skip_back("kind", "lepo")
        adjusted = before.has("new") or token.next.has("new")
        if table == "strikes" and not adjusted and self.table and not token.starts_line:
            return  # "settlement prices for series with open interest"
        within_row = table == self.table == "sizes" and (self.version is not None or self.lepo or before.has("old"))
        if not within_row:
            # Codes may stand before their heading, and a future's prices may follow its size without naming it again.
            led_by_codes = token.skip_back("new", signs=":") in self.codes and not before.starts_line
            follows_size = (self.table, table) == ("sizes", "settlements") and self.kind != "option"
            self.codes = self.codes if led_by_codes or follows_size else self.section
            self.version, self.lepo = None, token.prev.has("lepo")
        self.table, self.expiry = table, None
        self.armed = (adjusted or self.armed) and table == "sizes"

    def section_head(self, token: Token) -> Token:
        """ "Options" or "Future: ABCF" opens a section; the same word within a heading or a sentence does not."""
        codes = code_run(after_kind(token))
        heads = token.starts_line or token.next.text == ":" or token.next.has("new", "size")
        if token.capital and (codes or heads) and not token.prev.has(*HEADS, "per") and not token.prev.is_sign("/"):
            self.codes = self.section = codes
            self.kind = "option" if token.has("kind.option") else "future"
            self.unused_codes, self.armed = [], False
            return codes[-1] if codes else token
        return token

    def code_list(self, token: Token) -> Token:
        codes = code_run(token)
        leads = token.skip_back("lepo", "per", "of", "kind", "product", "contract", signs=":(").has(
            *HEADS, "open_interest"
        )
        follower = codes[-1].skip("new", signs=":") if codes else token
        if codes and (
            leads
            or follower.has("expiry_month", "size", "settlement", "version")
            or (follower.has("figure") and follower.next.has("arrow"))
        ):
            texts = {code.text for code in codes}
            if (
                follower.has("expiry_month")
                and self.unused_codes
                and texts.isdisjoint(code.text for code in self.unused_codes)
            ):
                named = self.unused_codes[0]
                self.reading.doubt(
                    "conflict", "products", f"The heading names {named.text}, but its rows name {token.text}.", named
                )
                named.used = True
            self.codes = codes
            self.unused_codes = codes if leads else []
            if not texts & {code.text for code in self.section} and self.section:
                self.section, self.kind = [], None
        return codes[-1] if codes else token

    def figures(self, old: Token) -> Token:
        row = [old, *old.after(3)]
        if (
            self.table == "strikes"
            and all(t.text.isdecimal() and t.has("figure") for t in row)
            and len(row) == 4
            and row[3].value == row[1].value + 1 < 30
        ):
            versions = {"old_version": int(row[1].text), "new_version": int(row[3].text)}
            self.emit("strikes", old, row[3], old=old.text, new=row[2].text, **versions)  # A row without its arrow
            return row[3]
        token, version = old.next, self.version
        if number := _version(token):
            token, version = number.next, int(number.text)
        if token.has("arrow") or (token.has("to") and old.prev.has("from") and self.table == "sizes" and self.armed):
            new = token.skip(*NOISE, signs=":")
            while number := _version(new):
                new = number.skip(*NOISE, signs=":")
            table = "settlements" if self.expiry else self.table or ("sizes" if version is not None else None)
            broken = table == "strikes" and old.prev.has("figure") and not old.prev.used  # Half of "2100 0 -> 2082 1"
            if new.has("figure", "money") and table in ("sizes", "settlements", "strikes") and not broken:
                self.version = version
                self.pair(table, old, new)
                return new
        elif (
            self.armed
            and old.has("figure")
            and not old.next.has("times", "divided", "arrow")
            and not (old.text.isdecimal() and old.next.text == "." and old.starts_line)
        ):
            self.pair("sizes", None, old)
        elif self.table == "settlements" and self.expiry and old.next.has("figure") and "\t" in old.next.gap:
            self.pair("settlements", old, old.next)
            return old.next
        return old

    def pair(self, table: str, old: Token | None, new: Token) -> None:
        values = _alike(old, new, self.reading.stated("published.ratio"), sizes=table == "sizes")
        if table == "sizes":
            if values[0] == 0:
                return
            kind = "option" if self.lepo or self.version is not None else self.kind
            self.emit(
                table, old or new, new, old=values[0], new=values[1], version=self.version, lepo=self.lepo, kind=kind
            )
        elif table == "settlements":
            self.emit(table, old or new, new, old=values[0], new=values[1], expiry=self.expiry)
        else:
            self.emit(table, old or new, new, old=f"{values[0]:f}", new=f"{values[1]:f}")

    def equalisation(self, expiry: Token) -> Token | None:
        """Product, expiry, strike, side and amount, as in "ABC MAR27 48.00 P = -1.15"."""
        strike, side = expiry.next, expiry.next.next
        strike, side = (side, strike) if side.has("figure") else (strike, side)
        sign = expiry.next.next.skip(signs="=:")
        amount = sign.next if sign.is_sign("-+") else sign
        if not (strike.has("figure") and side.key in ("c", "p", "call", "put") and amount.has("figure", "money")):
            return None
        value = amount.smaller * (-1 if sign.text == "-" else 1)
        self.emit(
            "equalisations",
            expiry,
            amount,
            expiry=expiry.value,
            strike=strike.value,
            call_put=side.key[0].upper(),
            amount=value,
        )
        return amount

    def columns(self, first: Token) -> Token | None:
        last = None
        for row in titled_rows(first):
            self.codes = [row["product", True]] if ("product", True) in row else self.section
            for title, table in HEADS.items():
                old, new = row.get((title, False)), row.get((title, True))
                if new and table != "equalisations" and (old or table == "sizes"):
                    self.expiry = row["expiry", True].value if ("expiry", True) in row else None
                    self.pair(table, old, new)
            last = list(row.values())[-1]
        return last

    def emit(self, table: str, first: Token, last: Token, **row: Any) -> None:
        reading = self.reading
        codes = self.codes
        if table == "strikes":  # Strikes may follow the rows of a future without a heading of their own.
            codes = [
                code
                for code in codes
                if self.table == "strikes" or reading.products.get(code.text, {}).get("family") == "option"
            ]
        for code in codes:
            code.used = True
            family = "future" if table == "settlements" else row.get("kind", "option")
            reading.product(code.text, reading.cite(code, None, f"published.{table}"))
            if family:
                reading.products[code.text].setdefault("family", family)
        self.unused_codes = []
        span = (first.start, last.end)
        reading.rows[table] += [row | {"product": code and code.text, "span": span} for code in codes or [None]]
        reading.claim(first, last)
        self.expiry = self.version = None
        self.lepo = False
        self.armed = self.armed and last.next.has("version", "lepo", "code")


def _alike(old: Token | None, new: Token, ratio: Decimal | None, *, sizes: bool) -> tuple[Decimal | None, Decimal]:
    """Read "1,000 -> 1016.7187": of the ways to read the two, take the pair that the ratio links best."""

    def readings(token: Token) -> list[Decimal]:
        found = [token.value, *([token.other] if token.other else [])]
        if sizes and regex.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", token.text):
            found += [Decimal(token.text.replace(",", ".")), Decimal(regex.sub(r"\D", "", token.text))]
        return found if sizes else sorted(found)

    if old is None:
        return None, readings(new)[0]
    factor = (1 / ratio if sizes else ratio) if ratio else Decimal(1)
    pairs = [(before, after) for before in readings(old) for after in readings(new)]
    return next((pair for pair in pairs if pair[1] / 30 <= pair[0] * factor <= pair[1] * 30), pairs[0])


def read_results(reading: Reading) -> None:
    if not reading.find("arrow", "strike_row", "size", "strike", "settlement"):
        return
    scanner = _Scanner(reading)
    token = reading.tokens[0]
    while token:
        if not token.tags.isdisjoint(RELEVANT):
            scanner.note(token)
            token = token if token.used else scanner.step(token)
        elif scanner.armed and not (token.has(*CONNECTING) or token.is_sign(":=()")):
            scanner.armed = False
        token = token.next
    for code in scanner.unused_codes if reading.rows else ():  # The text breaks off under this heading.
        reading.product(code.text, reading.cite(code, None, "published.heading"))
        code.used = True
    _symbolic_lot(reading)
    sized = {row.get("product") for row in reading.rows.get("sizes", ())}
    for code in dict.fromkeys(row["product"] for row in reading.rows.get("settlements", ())):
        if (
            code
            and sized - {None}
            and None not in sized
            and not any(resembles(code, other) for other in sized if other)
        ):
            message = f"{code} has settlement prices, but is unlike the products that have sizes. It may be a slip."
            reading.findings.append(
                Finding(
                    code="conflict",
                    field=f"products.{code}",
                    message=message,
                    evidence=reading.evidence[f"products.{code}"],
                )
            )


def _symbolic_lot(reading: Reading) -> None:
    """Milan writes "Aex = A / K = 200" and "A = 1000"."""
    for symbol in reading.find("new_size_symbol")[:1]:
        new = equals_figure(symbol)
        old = next(
            (
                t.next.next
                for t in symbol.after(30)
                if t.text == "A" and t.next.text == "=" and t.next.next.has("figure")
            ),
            None,
        )
        if new:
            before, after = _alike(old, new, reading.stated("published.ratio"), sizes=True)
            reading.rows["sizes"].append({"old": before, "new": after, "span": (new.start, new.end)})
            reading.claim(symbol, max(new, old or new, key=lambda token: token.start))
