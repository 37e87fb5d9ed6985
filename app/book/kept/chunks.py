"""The stored form of a book: compressed rows for each product and ISIN, and their sums."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

from ....adjust.arithmetic import EXACT
from ....model import OPTION_KINDS, Series

SHAPE = {"product", "isin", "exchange", "kind", "currency", "expiry", "version", "size"}
"""The fields that decide whether an action touches a row."""
SAMPLED = 200
COMPRESSION = 4

Shared = tuple[str, str | None, str]
Packed = tuple[int, str, str | None, str | None, str, str | None, str | None, str]
"""Place in the file, SHAPE as JSON, strike, call or put, other fields as JSON, price, account and quantity."""


class Holding(NamedTuple):
    """The open positions that differ only in account, side and strike."""

    sample: Series
    """One of them, with a middling strike."""
    positions: int
    contracts: Decimal
    value: Decimal | None
    """Contracts x size x strike, or x settlement price for a future; None if the file lacks one of these."""
    accounts: list[str]


@dataclass(slots=True)
class _Sum:
    samples: list[Packed] = field(default_factory=list)
    positions: int = 0
    contracts: Decimal = Decimal(0)
    by_strike: Decimal = Decimal(0)
    by_price: Decimal = Decimal(0)
    accounts: set[str | None] = field(default_factory=set)


def packed(value: object) -> bytes:
    return zlib.compress(json.dumps(value, separators=(",", ":")).encode(), COMPRESSION)


def unpacked(data: bytes) -> Any:
    return json.loads(zlib.decompress(data))


def shared_cells(row: Series) -> Shared:
    """The part of a packed row that the positions in one expiry and side have in common."""
    others = row.model_dump_json(exclude={*SHAPE, "strike", "call_put"}, exclude_none=True)
    return row.model_dump_json(include=SHAPE, exclude_none=True), row.call_put, others


def series_of(row: Packed) -> Series:
    _, shape, strike, call_put, others, price, account, quantity = row
    own = {"strike": strike, "call_put": call_put, "settlement_price": price, "account": account, "quantity": quantity}
    return Series.model_validate(json.loads(shape) | own | (json.loads(others) if others != "{}" else {}))


def summed(rows: Iterable[Packed]) -> list[list[Any]]:
    """What `holdings` reads. A row with a quantity of zero is no holding."""
    sums: dict[tuple[str, bool, bool, bool], _Sum] = {}
    with localcontext(EXACT):
        for row in rows:
            _, shape, strike, call_put, _, price, account, quantity = row
            if not (contracts := abs(Decimal(quantity))):
                continue
            if (total := sums.get(key := (shape, not strike, not call_put, not price))) is None:
                total = sums[key] = _Sum()
            if total.positions < SAMPLED:
                total.samples.append(row)
            total.positions += 1
            total.contracts += contracts
            total.accounts.add(account)
            if strike:
                total.by_strike += contracts * Decimal(strike)
            elif price:
                total.by_price += contracts * Decimal(price)
        return list(map(_stored, sums.values()))


def _stored(total: _Sum) -> list[Any]:
    middle = sorted(total.samples, key=lambda row: Decimal(row[2] or row[5] or 0))[len(total.samples) // 2]
    row = series_of(middle)
    is_option = row.kind in OPTION_KINDS or row.strike or row.call_put
    level, weighted = (row.strike, total.by_strike) if is_option else (row.settlement_price, total.by_price)
    value = None if level is None or row.size is None else str(weighted * row.size)
    return [middle, total.positions, str(total.contracts), value, sorted(filter(None, total.accounts))]


def holdings(data: bytes) -> list[Holding]:
    return [
        Holding(series_of(sample), positions, Decimal(contracts), value and Decimal(value), accounts)
        for sample, positions, contracts, value, accounts in unpacked(data)
    ]
