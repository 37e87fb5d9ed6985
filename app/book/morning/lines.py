"""A series as the morning's check sees it, the clearer's side, and what two files have in common."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from operator import attrgetter, itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

from ....ingest.tables import Table
from ....model import ExdateError, Series
from ..streaming import require_positions

CACHED_SERIES = 80_000
MONTH = len("2027-03")
Held = TypeVar("Held")


class Line(NamedTuple):
    product: str | None
    expiry: str | None
    call_put: str | None
    strike: Decimal | None
    version: int | None
    size: Decimal | None
    isin: str | None = None
    currency: str | None = None
    kind: str | None = None

    @property
    def series(self) -> str:
        strike, version = f"{self.strike:f}" if self.strike else "", f"v{self.version}" if self.version else ""
        return " ".join(filter(None, (self.expiry, self.call_put, strike, version)))


_line_of = attrgetter(*Line._fields)


@dataclass
class Side(Generic[Held]):
    """One file's positions. Each series is held once, so that a row costs two references."""

    series: list[Held] = field(default_factory=list)
    accounts: dict[str | None, tuple[list[int], list[Decimal]]] = field(default_factory=dict)

    def add(self, account: str | None, series: int, quantity: Decimal) -> None:
        if (rows := self.accounts.get(account)) is None:
            rows = self.accounts[account] = ([], [])
        rows[0].append(series)
        rows[1].append(quantity)

    def rows(self, accounts: Iterable[str | None]) -> Iterator[tuple[int, Decimal]]:
        for account in accounts:
            yield from zip(*self.accounts.get(account, ((), ())), strict=True)


def clearers_side(table: Table) -> tuple[Side[Line], int]:
    """Also the number of rows that are no options or futures. A row that cannot be read is an error."""
    require_positions(table)
    columns, side, others = table.columns, Side[Line](), 0
    read = Line._fields
    unread = tuple(name for name in columns if name not in read)
    key_of = itemgetter(*(index for name, index in columns.items() if name in read))
    quantity_at, account_at = columns["quantity"], columns.get("account")
    known: dict[Any, int] = {}
    for number, cells in table.rows():
        if (series := known.get(key := key_of(cells))) is None:
            if not table.is_derivative(cells):
                others += 1
                continue
            row: Series = table.record(number, cells, Series, without=unread)
            if not (row.product or row.isin):
                raise ExdateError(f"{table.where(number)}: has neither product nor ISIN")
            if len(known) >= CACHED_SERIES:
                known.clear()
            series = known[key] = len(side.series)
            side.series.append(Line(*_line_of(row)))
        if (quantity := table.value(number, "quantity", cells[quantity_at])) is None:
            raise ExdateError(f"{table.where(number)}, quantity: is empty")
        side.add(None if account_at is None else table.value(number, "account", cells[account_at]), series, quantity)
    return side, others


def filled(lines: list[Line]) -> set[str]:
    return {name for at, name in enumerate(Line._fields) if any(line[at] is not None for line in lines)}


class View:
    """Reduces a line to what both files say, so that equal series have equal keys."""

    def __init__(self, ours: list[Line], theirs: list[Line], unchecked: set[str]) -> None:
        self.unchecked = unchecked
        self._months: set[str] = set()
        self._coarse: set[tuple[str | None, str]] = set()
        mine, other = self._spellings(ours), self._spellings(theirs)
        for place in mine.keys() | other.keys():
            if place not in mine or place not in other:
                self._months.add(place[1])
            elif mine[place] != other[place]:
                self._coarse.add(place)
        # A product that only one file has may be the other's under a wrong code, so it follows the files' habit.
        bare = [{month for (_, month), lengths in side.items() if MONTH in lengths} for side in (mine, other)]
        self._months &= bare[0] ^ bare[1]
        self._shared = mine.keys() & other.keys()

    def _spellings(self, lines: list[Line]) -> dict[tuple[str | None, str], set[int]]:
        lengths: dict[tuple[str | None, str], set[int]] = defaultdict(set)
        for product, expiry in {(self._product(line), line.expiry) for line in lines}:
            if expiry:
                lengths[product, expiry[:MONTH]].add(len(expiry))
        return lengths

    def _product(self, line: Line) -> str | None:
        return line.isin or line.product if "product" in self.unchecked else line.product or line.isin

    def _expiry(self, product: str | None, expiry: str) -> str:
        """Where one file gives a bare month and the other a day, the month counts."""
        place = product, expiry[:MONTH]
        by_month = place in self._coarse if place in self._shared else place[1] in self._months
        return place[1] if by_month else expiry

    def key(self, line: Line) -> Line:
        product, unchecked = self._product(line), self.unchecked
        return Line(
            product,
            None if "expiry" in unchecked or not line.expiry else self._expiry(product, line.expiry),
            None if "call_put" in unchecked else line.call_put,
            None if "strike" in unchecked else line.strike,
            0 if "version" in unchecked else line.version or 0,
            None if "size" in unchecked else line.size,
        )
