"""The prices at which a close-out settles each series."""

from collections.abc import Iterator

from ..notice import Notice
from ..rule import rule
from ..statements import Aside, ProductFact, Row, Statement
from ..text.patterns import Pattern, first_match
from ..text.tokens import EDGE, Token
from .columns import TITLES, Cells, Column, expiry_of, titled_rows
from .date_roles import is_close_out

_PRICE = "':'|'='|'-'? price:figure|money"
ROWS = (
    Pattern(f"side:call|put code:code? @expiry:expiry_month strike:figure|money {_PRICE}"),
    Pattern(f"code:code side:call|put @expiry:expiry_month strike:figure|money {_PRICE}"),
    Pattern(f"code:code? @expiry:expiry_month strike:figure|money side:call|put {_PRICE}"),
    Pattern(f"code:code? @expiry:expiry_month side:call|put strike:figure|money {_PRICE}"),
    Pattern(f"code:code kind? @expiry:expiry_month kind? {_PRICE}"),
    Pattern(f"@expiry:expiry_month&line {_PRICE}"),
)


def _row(code: Token, expiry: Token, strike: Token, side: str | None, price: Token) -> Iterator[Statement]:
    cells = sorted(filter(None, (expiry, strike, price)), key=lambda token: token.start)
    values = {"product": code.value, "expiry": expiry_of(expiry), "strike": strike.value, "call_put": side}
    yield Row(cells[0], cells[-1], "final_prices", values | {"price": price.smaller}, takes=[price])
    yield from (Aside(cell, cell, "cell") for cell in cells if cell is not price)
    if code:
        yield ProductFact(code, code, code.value, {"family": "option" if strike else "future"}, shared=True, weak=True)


def _side(token: Token) -> str | None:
    return "C" if token.has("call") else "P" if token.has("put") else None


def _table_row(cells: Cells, heading_code: Token) -> Iterator[Statement]:
    cell = {column.title: token for column, token in cells.items()}
    key = (cell.get("product", heading_code), cell.get("expiry", EDGE), cell.get("strike", EDGE))
    for title, side in (("call", "C"), ("put", "P"), ("final_price", None), ("settlement", None), ("price", None)):
        if price := cells.get(Column(title)):
            yield from _row(*key, side or _side(cell.get("side", EDGE)), price)


def _goes_on(token: Token) -> bool:
    return token.has("arrow") or (
        token.has("figure", "call", "put") and not token.has("line") and not token.next.has("code")
    )


def _code_above(notice: Notice, token: Token) -> Token:
    """A table without a column of products is for the one that its caption names."""
    codes = [code for code in notice.sentence(token.prev).tokens if code.has("code")]
    return codes[0] if len(codes) == 1 else EDGE


@rule(
    "final_prices.rows",
    needs="products.listed",
    examples={
        "Settled at fair value:\nC TQM SEP22 1200\n4.52": "final_prices: TQM 2022-09 1200 C 4.52",
        "Settled at fair value:\nDVQF JUN22: 41.7012": "final_prices: DVQF 2022-06 41.7012",
        "Fair values of ABC\nExpiry\tStrike\tCall\tPut\nJun 2027\t40.00\t2.10\t0.35": (
            "final_prices: ABC 2027-06 40.00 C 2.10 | final_prices: ABC 2027-06 40.00 P 0.35"
        ),
    },
)
def rows(notice: Notice) -> Iterator[Statement]:
    if not is_close_out(notice):
        return
    done = 0
    for first in notice.find(*TITLES, "caption"):
        last, table = titled_rows(first) if first.start >= done and first.has("cell") else (first, [])
        if table:
            done = last.end
            yield Aside(first, last, "column titles", shared=True)
            yield from (statement for cells in table for statement in _table_row(cells, _code_above(notice, first)))
    for expiry in notice.find("expiry_month"):
        if (match := first_match(ROWS, expiry)) and not _goes_on(match.last.next):
            yield from _row(match["code"], expiry, match["strike"], _side(match["side"]), match["price"])
