"""Apply several events, in date order, to the contracts of a book."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import localcontext

from ..model import Event, ExdateError, Inputs, Series
from .arithmetic import EXACT
from .belonging import Belonging, bears, of_kind
from .candidates import Candidates, Found
from .contract import Contract
from .old_baskets import OldBasket
from .past import Past
from .plan import Plan, make_plan, refused_plan
from .plausibility import Witnesses, close_to_check
from .series import apply_plan
from .timing import is_past

MONTH = len("2027-03")
Named = tuple[str, Event, Inputs]


def _plans(events: Iterable[Named]) -> list[tuple[str, Plan]]:
    """In date order. An event that cannot be calculated stops its own rows only."""
    plans = []
    for name, event, inputs in events:
        try:
            plans.append((name, make_plan(event, inputs)))
        except ExdateError as error:
            plans.append((name, refused_plan(event, inputs, str(error))))
    return sorted(plans, key=lambda entry: entry[1].window.first if entry[1].window else date.max)


class Timeline:
    """Use inside `decimal.localcontext(EXACT)`.

    Events that a file of the day `as_of` bears already, and those `left_out`, only explain its codes and baskets.
    `stops` gives, by an event's name, why its rows must not be adjusted.
    With `symbols` a row's product may be a broker's symbol.
    """

    def __init__(
        self,
        events: Iterable[Named],
        as_of: date | None = None,
        stops: dict[str, str] | None = None,
        *,
        symbols: bool = False,
        left_out: Iterable[Event] = (),
    ) -> None:
        self.as_of, self.stops, self.symbols = as_of, stops or {}, symbols
        plans = _plans(events)
        past = {name for name, plan in plans if as_of and is_past(plan.event, as_of) and name not in self.stops}
        self.plans = [entry for entry in plans if entry[0] not in past]
        self.witnesses: dict[str, Witnesses] = defaultdict(Witnesses)
        """For each event that was applied on a close which a person gave."""
        self._given_close = {name for name, plan in self.plans if close_to_check(plan.event, plan.inputs)}
        self._past = Past([entry for entry in plans if entry[0] in past])
        others = (*(plan.event for name, plan in plans if name in past), *left_out)
        self._candidates = Candidates([plan.event for _, plan in self.plans], others, symbols=symbols)
        self._keys = self._candidates.keys | self._past.keys
        self._last_month = max((str(plan.window.last)[:MONTH] for _, plan in self.plans if plan.window), default="")

    def knows(self, product: str | None, isin: str | None) -> bool:
        return product in self._keys or isin in self._keys or (product or "")[:-1] in self._keys

    def outlasts_all(self, expiry: str) -> bool:
        """No event tells two such expiries apart, unless it values the series."""
        return expiry[:MONTH] > self._last_month

    def follow(self, row: Series) -> tuple[Contract, list[str]]:
        """Return the contract after all events that touch it, and the names of those events."""
        contract = Contract.of(row, explain=False)
        old = self._past.basket_of(row)
        contract.basket = old.parts if old else ()
        stale = None if old else self._past.renew_isin(contract)
        touched: list[str] = []
        last, previous = -1, None
        while candidates := self._candidates.after(last, contract, old):
            last, found = candidates[0]
            name, plan = self.plans[last]
            if found.answer == "no":
                contract.note = contract.note or found.why
                continue
            touched.append(name)
            if len(candidates) > 1 and len(self._exchanges(candidates)) > 1:
                found = Belonging("doubt", "both exchanges adjust this share: give the exchange or its product code")
            elif old and (why := old.unknown or _may_be_share(old, plan.event, row)):
                found = Belonging("doubt", why)
            self._step(name, plan, contract, found.why or stale or _out_of_order(previous, name, plan))
            if contract.problem:
                break
            previous = (name, plan) if plan.method != "none" else previous
        return contract, touched

    def _exchanges(self, candidates: Found) -> set[str | None]:
        return {self.plans[index][1].event.exchange for index, found in candidates if found.answer != "no"}

    def _step(self, name: str, plan: Plan, contract: Contract, doubt: str | None) -> None:
        event, days = plan.event, plan.window
        undecided = bool(self.as_of and days and self.as_of > days.cum)
        borne = None if contract.adjusted or (self.as_of and days and self.as_of < days.cum) else bears(plan, contract)
        if borne == "perhaps" and contract.product in self._past.adjusted_codes:
            borne = None
        if borne == "surely" or (borne and undecided):
            contract.note = f"Already bears the adjustment of {name}."
        elif name not in self.stops and plan.changes_nothing:
            apply_plan(plan, contract)
        elif not doubt and plan.outlives(contract.row) and not (name in self.stops and undecided):
            contract.note = "Expires before the effective date."
        elif doubt := doubt or self.stops.get(name):
            contract.problem = f"{name}: {doubt}"
        elif borne:
            advice = "if it does not, give an earlier --as-of" if self.as_of else "give the file's day with --as-of"
            contract.problem = f"the row seems to bear the adjustment of {name} already: {advice}"
        elif undecided:
            contract.problem = (
                f"{name} has only its page's date, so the row may bear it already: set its effective_date"
            )
        else:
            if self.symbols and not contract.basket and len(alike := of_kind(event, contract.row)) == 1:
                contract.product = alike[0].code if event.product(contract.product) else contract.product
            if name in self._given_close and not contract.basket:
                self._witness(name, plan, contract)
            apply_plan(plan, contract)

    def _witness(self, name: str, plan: Plan, contract: Contract) -> None:
        product, witnesses = plan.products.get(contract.product), self.witnesses[name]
        kind = (product and product.kind) or contract.kind
        witnesses.add(kind, contract.strike, contract.price)
        contract.witness_in += ((witnesses, kind, contract.strike_steps, contract.price_steps),)


def _may_be_share(old: OldBasket, event: Event, row: Series) -> str | None:
    if old.own_keys.isdisjoint((row.product, row.isin)) and event.product(row.product):
        return f"{row.product} may be on the basket of {old.name}, or on the share again: give the basket's ISIN"
    return None


def _out_of_order(previous: tuple[str, Plan] | None, name: str, plan: Plan) -> str | None:
    if previous is None:
        return None
    one, other = previous[1].window, plan.window
    if one is None or other is None:
        return "it has no effective date, so its place among the actions is not known"
    if set(plan.event.actions) & set(previous[1].event.actions) and (other.first - one.first).days <= 4:
        return f"it and {previous[0]} look like one action, which must not apply twice"
    return (
        f"it may fall on one day with {previous[0]}, so their order is not known" if other.first <= one.last else None
    )


def carried_forward(series: Sequence[Series], earlier: list[Named], event: Event) -> tuple[list[Series], list[str]]:
    """Return the series as earlier events left them, if they are still the event's, and notes on what happened."""
    if not earlier:
        return list(series), []
    rows: list[Series] = []
    notes: dict[str, None] = {}
    with localcontext(EXACT):
        timeline = Timeline(earlier, symbols=True)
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
