"""Turn the published rows into fields, resolving the decimals that strike tables only imply."""

from decimal import Decimal
from typing import Any

from ..model import OFFERS, Finding
from .notice import Notice
from .resolve import Resolved
from .statements import Row

USUAL_PLACES = 2
STERLING = {"GBP", "GBX"}
SPREAD = 3
"""A share's price lies within this factor of the range of its strikes."""


def published_rows(notice: Notice, resolved: Resolved) -> None:
    values, rows = resolved.values, {row: dict(row.cells) for row in notice.ledger.rows}
    _scale_strikes(notice, resolved, rows)
    _stated_places(values, [cells["new"] for row, cells in rows.items() if row.table == "strikes"])
    _scale_final_strikes(
        values, [cells for row, cells in rows.items() if row.table == "final_prices" and cells["strike"]]
    )
    if values.get("published.currency") == "GBP" and values.get("published.cum_price", 0) > 100:
        message = "The close is marked GBP, but looks like a price in pence (GBX)."
        resolved.findings.append(
            Finding(code="ambiguous", field="published.currency", message=message).offering("GBX", "GBP")
        )
    seen = set()
    for row, cells in rows.items():
        if row.table == "sizes" and not cells.get("kind"):
            cells["kind"] = notice.ledger.products.get(cells.get("product") or "", {}).get("family")
        if (key := (row.table, *cells.values())) not in seen:
            seen.add(key)
            table = values.setdefault(f"published.{row.table}", [])
            resolved.evidence[f"published.{row.table}.{len(table)}"] = notice.cite(row.first, row.last, row.rule)
            table.append(cells)


def _scale_strikes(notice: Notice, resolved: Resolved, rows: dict[Row, dict[str, Any]]) -> None:
    implied = [row for row, cells in rows.items() if row.table == "strikes" and "." not in cells["old"] + cells["new"]]
    if not implied or resolved.values.get("exchange") == "euronext":
        return
    settlements = [cells["old"] for row, cells in rows.items() if row.table == "settlements" and cells["old"] > 20]
    places = _places(resolved, sorted(Decimal(rows[row]["old"]) for row in implied), settlements[:1])
    resolved.values["published.strike_places"] = places
    place = notice.cite(implied[0].first, implied[0].last, "strikes.implied_decimals", inferred=True)
    resolved.evidence["published.strike_places"] = place
    for row in implied:
        rows[row] |= {name: Decimal(rows[row][name]).scaleb(-places) for name in ("old", "new")}


def _stated_places(values: dict[str, Any], strikes: list[Any]) -> None:
    """A table that prints its new strikes with more than the usual decimals shows how they are rounded."""
    places = max((-int(Decimal(strike).normalize().as_tuple().exponent) for strike in strikes), default=0)
    if places > USUAL_PLACES and len(strikes) > 1:
        values.setdefault("published.strike_places", places)


def _scale_final_strikes(values: dict[str, Any], rows: list[dict[str, Any]]) -> None:
    """ "1200" is a strike of 12.00 where the offer is 16.50."""
    price = values.get("terms.cash_per_share") or values.get("published.cum_price")
    if (
        rows
        and price
        and min(row["strike"] for row in rows) > price * 10
        and all(row["strike"] % 1 == 0 for row in rows)
    ):
        for row in rows if values.get("terms.currency") not in STERLING else ():
            row["strike"] = row["strike"].scaleb(-USUAL_PLACES)


def _levels(values: dict[str, Any], settlements: list[Decimal]) -> list[Decimal]:
    """Prices near which the share trades."""
    close = values.get("published.cum_price")
    if close and OFFERS.intersection(values["actions"]) and not values.get("published.other_price"):
        return [close, close / (values.get("published.ratio") or 1)]  # The close may be the bidder's.
    return [close] if close else settlements


def _places(resolved: Resolved, strikes: list[Decimal], settlements: list[Decimal]) -> int:
    """UK strikes are whole pence. Elsewhere two decimals are usual, and the close shows where they are not."""
    values, levels = resolved.values, _levels(resolved.values, settlements)
    close, quoted = values.get("published.cum_price"), values.get("published.currency")

    def suits(places: int) -> bool:
        return any(strikes[0] / SPREAD <= level.scaleb(places) <= strikes[-1] * SPREAD for level in levels)

    if (quoted in STERLING or (not quoted and close and values.get("terms.currency") in STERLING)) and suits(0):
        if quoted != "GBX":  # The exchange writes "GBP" on prices in pence.
            values["published.currency"] = "GBX"
            marks = {"rule": "strikes.in_pence", "inferred": True}
            resolved.evidence["published.currency"] = resolved.evidence["published.cum_price"].model_copy(update=marks)
        return 0
    company = (values.get("company") or "").casefold().rstrip(".")
    british = not quoted and ((values.get("isin") or "").startswith("GB") or company.endswith("plc"))
    if (suits(USUAL_PLACES) or not close) and not british:
        return USUAL_PLACES
    middle = strikes[len(strikes) // 2] or Decimal(1)
    places = min(range(5), key=lambda places: abs((levels[0].scaleb(places) / middle).ln())) if levels else 0
    message = (
        f"The strike table's decimals are implied. {places} were taken, "
        f"so that {middle} is {middle.scaleb(-places):f}. Confirm this."
    )
    resolved.findings.append(
        Finding(code="implied_decimals", field="published.strike_places", message=message).offering(
            *map(str, (places, *range(4)))
        )
    )
    return places
