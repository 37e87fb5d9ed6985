"""The published rows: sizes, settlement prices, strikes and equalisation payments."""

from collections.abc import Iterator

from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, ProductFact, Row, Statement
from ..text.patterns import Pattern
from ..text.tokens import EDGE
from .code_lists import resembles
from .formula import equals_figure
from .row_forms import old_and_new
from .row_scanner import RowScanner

OLD_LOT = Pattern("@capital '=' old:whole opens")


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
    scanner = RowScanner(notice)
    scanner.scan()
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
            before, after = old_and_new(old, new, notice.value("published.ratio"), sizes=True)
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
