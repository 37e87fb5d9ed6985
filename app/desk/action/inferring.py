"""Fill an action's gaps from the instruments that the desk knows, and say where the two contradict each other."""

from dataclasses import dataclass, field
from datetime import date
from sqlite3 import Row
from typing import Any

from ....adjust.ratio import Market
from ....model import Event, Finding, Inputs
from ....model.event import PENCE_SHIFTS
from ..store import Store
from .instruments import RELEVANT, SOURCE
from .merging import Merged
from .relations import name_key
from .state import Inference, State

KEEP_THE_SHARE = {"special_dividend", "capital_repayment", "bonus_issue", "rights_issue"}
"""After any other action the contracts may be on another ISIN, so later knowledge says nothing of the time before."""
STERLING = ("GBP", "GBX")


@dataclass
class Knowledge:
    inferences: list[Inference] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def fill(self, path: str, known: dict[Any, str]) -> None:
        """`known` gives each value's source. Where the sources differ, nothing is taken."""
        if len(known) == 1:
            ((value, source),) = known.items()
            self.inferences.append(Inference(field=path, value=str(value), source=f"from {source}"))

    def doubt(self, path: str, said: str, known: dict[Any, str]) -> None:
        listed = " and ".join(f"{value} (from {source})" for value, source in known.items())
        finding = Finding(code="instrument_conflict", field=path, message=f"{said} the desk knows {listed}.")
        self.findings.append(finding.offering(*map(str, known)))


def knowledge_of(store: Store, action: int, event: Event, state: State, merged: Merged) -> Knowledge:
    found = Knowledge()
    rows = _rows(store, action, event)
    if rows and _identify(found, event, rows):
        rows = [row for row in rows if row["code"] is None or not event.products or event.product(row["code"])]
        if not event.company:
            found.fill("company", _values(rows, "company"))
        for product in event.products:
            if not product.kind:
                own = [row for row in rows if row["code"] == product.code]
                found.fill(f"products.{product.code}.kind", _values(own, "kind"))
        _currency(found, event, state.inputs or Inputs(), _values(rows, "currency"))
        _decimals(found, event, merged, _values([row for row in rows if event.product(row["code"])], "decimals"))
    return found


def _rows(store: Store, action: int, event: Event) -> list[Row]:
    keys = [("code", product.code) for product in event.products]
    keys += [("isin", event.isin)] if event.isin else [] if keys else [("name_key", name_key(event.company))]
    sql = f"SELECT *, {SOURCE} FROM instruments WHERE {{}} = ? AND action IS NOT ? ORDER BY day DESC"
    rows = [row for column, key in keys for row in store.all(sql.format(column), key, action)]
    rows = [row for row in rows if None in (row["exchange"], event.exchange) or row["exchange"] == event.exchange]
    day = event.day or event.issue_date
    changes = [row for row in rows if row["former"] and _is_before(row, day)]
    former = {(row["code"], row["former"]) for row in changes}
    return [row for row in rows if (row["code"], row["isin"]) not in former and _holds_on(row, event, day)]


def _is_before(row: Row, day: date | None) -> bool:
    return not (day and row["day"]) or row["day"] < str(day)


def _holds_on(row: Row, event: Event, day: date | None) -> bool:
    if not (day and row["day"]):
        return True
    near = abs(date.fromisoformat(row["day"]) - day) <= RELEVANT
    if not near and not (row["action"] and _is_before(row, day) and not event.isin):
        return False
    same_day = row["action"] is not None and row["day"] == str(day)
    return _is_before(row, day) or (not row["former"] and (same_day or set(event.actions) <= KEEP_THE_SHARE))


def _values(rows: list[Row], column: str) -> dict[Any, str]:
    """Each value with its latest source. A book is named without its day, which would change the finding daily."""
    return {
        row[column]: row["source"] if row["action"] else "the book" for row in reversed(rows) if row[column] is not None
    }


def _identify(found: Knowledge, event: Event, rows: list[Row]) -> bool:
    """Whether the rows are surely about the event's share."""
    listed = [row for row in rows if event.product(row["code"])]
    shares = [row for row in listed or rows if not (row["isin"] or "").startswith("XC")]  # Eurex's dividend indexes
    isins, codes = _values(shares, "isin"), ", ".join(dict.fromkeys(row["code"] for row in listed))
    if event.isin:
        own = {event.isin, event.terms.new_isin}.union(
            *((one.isin, one.new_isin, one.underlying_isin, one.new_underlying_isin) for one in event.products)
        )
        if others := {isin: source for isin, source in isins.items() if isin not in own}:
            found.doubt("isin", f"The notice gives {event.isin}, but for {codes}", others)
        return not others
    companies = _values(listed, "company")
    names = [name_key(name) for name in (event.company, event.terms.new_name) if name]
    if not listed:  # A name does not tell a company's share classes apart.
        if isins:
            found.doubt("isin", f"The notice names neither ISIN nor product; for {event.company}", isins)
    elif names and companies and not any(_alike(name, name_key(other)) for name in names for other in companies):
        found.doubt("company", f"The notice names {event.company}, but for {codes}", companies)
    elif len(isins) > 1:
        found.doubt("isin", f"The notice gives no ISIN, and for {codes}", isins)
    else:
        found.fill("isin", isins)
        return True
    return False


def _alike(one: str, other: str) -> bool:
    return one in other or other in one


def _currency(found: Knowledge, event: Event, inputs: Inputs, known: dict[Any, str]) -> None:
    market = Market(event, inputs)
    if market.currency is None:
        if not (market.cum_price and known.keys() & STERLING):  # Pence and pounds are too often mixed up.
            found.fill("currency", known)
    elif known and not any(code == market.currency or (code, market.currency) in PENCE_SHIFTS for code in known):
        found.doubt("currency", f"The share is taken to be quoted in {market.currency}, but", known)


def _decimals(found: Knowledge, event: Event, merged: Merged, known: dict[Any, str]) -> None:
    path, places = "published.strike_places", event.published.strike_places
    place = merged.evidence.get(path)
    guessed = any(doubt.code == "implied_decimals" for _, doubt in merged.doubts)
    if places is None:
        if event.decimals.strike is None and not event.published.strikes:
            found.fill(path, known)
    elif place and place.evidence.inferred and known:
        if places not in known:
            found.doubt(path, f"The strikes were read with {places} decimals, but", known)
        elif guessed:
            found.fill(path, known)
