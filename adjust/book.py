"""Apply several events, in date order, to the contracts of a book."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import localcontext

from ..model import Event, ExdateError, Inputs, Series
from .arithmetic import EXACT
from .plan import Plan, make_plan
from .series import Contract, apply_plan, concerns


class Timeline:
    """Use inside `decimal.localcontext(EXACT)`."""

    def __init__(self, events: Iterable[tuple[str, Event, Inputs]]) -> None:
        self.plans: list[tuple[str, Plan]] = []
        for name, event, inputs in sorted(events, key=lambda entry: entry[1].day or date.max):
            try:
                self.plans.append((name, make_plan(event, inputs)))
            except ExdateError as error:
                raise ExdateError(f"{name} ({event.title}): {error}") from error
        self._found: dict[tuple[object, ...], list[int]] = {}
        self._by_key: dict[str, list[int]] = defaultdict(list)
        for index, (_, plan) in enumerate(self.plans):
            for key in (plan.event.isin, *(product.code for product in plan.event.products)):
                if key:
                    self._by_key[key].append(index)

    def knows(self, product: str | None, isin: str | None) -> bool:
        return product in self._by_key or isin in self._by_key

    def follow(self, row: Series) -> tuple[Contract, list[str]]:
        """Return the contract after all events that touch it, and the names of those events."""
        contract = Contract.of(row, explain=False)
        touched: list[str] = []
        last = -1
        while candidates := self._next(contract, last):
            last = candidates[0]
            name, plan = self.plans[last]
            if len({self.plans[index][1].event.exchange for index in candidates}) > 1:
                contract.problem = "both exchanges adjust this share: give the exchange's product code"
            elif touched and plan.event.day is None:
                contract.problem = f"{name} has no effective date, so its place among the events is not known"
            elif touched and _same_action(plan.event, self.plans[self._index(touched[-1])][1].event):
                contract.problem = f"{touched[-1]} and {name} look like one action, which must not apply twice"
            touched.append(name)
            apply_plan(plan, contract)
            if contract.problem:
                break
        return contract, touched

    def _index(self, name: str) -> int:
        return next(index for index, (other, _) in enumerate(self.plans) if other == name)

    def _next(self, contract: Contract, after: int) -> list[int]:
        key = (contract.row.product, contract.product, contract.isin, contract.basket, after)
        if key not in self._found:
            self._found[key] = self._search(contract, after)
        return self._found[key]

    def _search(self, contract: Contract, after: int) -> list[int]:
        """A known product code fixes the exchange; only otherwise does the underlying's ISIN find the events."""
        by_code = self._by_key.get(contract.product or "", [])
        keys = [part.isin for part in contract.basket] + ([] if by_code else [contract.isin])
        exchanges = {self.plans[index][1].event.exchange for index in self._by_key.get(contract.row.product or "", [])}
        found = {*by_code, *(index for key in keys for index in self._by_key.get(key or "", []))}
        return [
            index
            for index in sorted(found)
            if index > after
            and (not exchanges or self.plans[index][1].event.exchange in exchanges)
            and concerns(self.plans[index][1], contract)
        ]


def _same_action(one: Event, other: Event) -> bool:
    close = one.day and other.day and abs((one.day - other.day).days) <= 4
    return bool(close) and bool(set(one.actions) & set(other.actions))


def carried_forward(
    series: Sequence[Series], earlier: list[tuple[str, Event, Inputs]], event: Event
) -> tuple[list[Series], list[str]]:
    """Return the series as earlier events left them, if they are still the event's, and notes on what happened."""
    if not earlier:
        return list(series), []
    rows: list[Series] = []
    notes: dict[str, None] = {}
    with localcontext(EXACT):
        timeline = Timeline(earlier)
        for row in series:
            contract, names = timeline.follow(row)
            if contract.problem:
                raise ExdateError(
                    f"the series first pass through {' and '.join(names)}, where {row.product} {contract.problem}"
                )
            if contract.adjusted:
                notes[f"The old values are those after {' and then '.join(names)}."] = None
            if contract.settlement_value is None and (event.product(contract.product) or contract.isin == event.isin):
                quantity = row.quantity and row.quantity * contract.multiplier
                values = {
                    "product": contract.product,
                    "isin": contract.isin,
                    "strike": contract.strike,
                    "version": contract.version,
                }
                rows.append(
                    row.model_copy(
                        update=values
                        | {"size": contract.size, "settlement_price": contract.price, "quantity": quantity}
                    )
                )
    return rows, list(notes)
