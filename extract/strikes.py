"""Turn the published rows into fields, resolving the decimals that strike tables only imply."""

from decimal import Decimal
from typing import Any

from ..model import OFFERS
from .reading import Reading

USUAL_PLACES = 2


def published_rows(reading: Reading, values: dict[str, Any]) -> None:
    implied = [row for row in reading.rows.get("strikes", ()) if "." not in row["old"] + row["new"]]
    if implied and values.get("exchange") != "euronext":
        places = _places(reading, values, sorted(Decimal(row["old"]) for row in implied))
        values["published.strike_places"] = places
        reading.evidence["published.strike_places"] = reading.cite_span(implied[0]["span"], "strikes.implied_decimals")
        for row in implied:
            row |= {name: Decimal(row[name]).scaleb(-places) for name in ("old", "new")}
    if values.get("published.currency") == "GBP" and values.get("published.cum_price", 0) > 100:
        reading.doubt(
            "ambiguous", "published.currency", "The close is marked GBP, but looks like a price in pence (GBX)."
        )
    for table, rows in reading.rows.items():
        unique: dict[str, dict[str, Any]] = {}
        for row in rows:
            span = row.pop("span")
            if table == "sizes" and not row.get("kind"):
                row["kind"] = reading.products.get(row.get("product") or "", {}).get("family")
            if repr(row) not in unique:
                reading.evidence[f"published.{table}.{len(unique)}"] = reading.cite_span(span, f"published.{table}")
                unique[repr(row)] = row
        values[f"published.{table}"] = list(unique.values())


def _places(reading: Reading, values: dict[str, Any], strikes: list[Decimal]) -> int:
    """UK strikes are whole pence. Elsewhere two decimals are usual, and the close shows where they are not."""
    close, quoted = values.get("published.cum_price"), values.get("published.currency")
    if close and OFFERS.intersection(values["actions"]) and not values.get("published.other_price"):
        levels = [close, close / (values.get("published.ratio") or 1)]  # The close may be the bidder's.
    else:
        levels = (
            [close] if close else [row["old"] for row in reading.rows.get("settlements", ()) if row["old"] > 20][:1]
        )

    def suits(places: int) -> bool:
        return any(strikes[0] / 3 <= level.scaleb(places) <= strikes[-1] * 3 for level in levels)

    sterling = {"GBP", "GBX"}
    if quoted in sterling or (not quoted and close and values.get("terms.currency") in sterling):
        if suits(0) and quoted != "GBX":  # The exchange writes "GBP" on prices in pence.
            values["published.currency"] = "GBX"
            reading.evidence["published.currency"] = reading.evidence["published.cum_price"].model_copy(
                update={"rule": "strikes.in_pence"}
            )
        if values.get("published.currency") == "GBX" and suits(0):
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
    reading.doubt("implied_decimals", "published.strike_places", message)
    return places
