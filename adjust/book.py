"""Apply several events, in date order, to the contracts of a book."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import localcontext

from ..model import Event, ExdateError, Inputs, Series
from .arithmetic import EXACT
from .basket import holds
from .belonging import NO, Belonging, bears, belonging, is_share, of_kind
from .old_baskets import OldBasket, old_baskets
from .plan import Plan, make_plan, refused_plan
from .plausibility import Witnesses
from .series import Contract, apply_plan
from .timing import is_past

Named = tuple[str, Event, Inputs]
SHORTEST_STEM = 3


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
        self._baskets = old_baskets(entry for entry in plans if entry[0] in past)
        self._adjusted_before = {
            product.new_code or product.code
            for name, plan in plans
            if name in past and plan.method == "ratio"
            for product in plan.event.products
        }
        self._listed: dict[str | None, list[Event]] = defaultdict(list)
        for event in (*(plan.event for _, plan in plans), *left_out):
            for code in {code for product in event.products for code in (product.code, product.new_code) if code}:
                self._listed[code].append(event)
        self._former_isins = {
            plan.event.isin: (name, plan)
            for name, plan in plans
            if name in past and plan.event.isin and plan.event.terms.new_isin not in (None, plan.event.isin)
            if plan.event.stage != "cancellation" and not plan.basket
        }
        self._found: dict[tuple[object, ...], list[tuple[int, Belonging]]] = {}
        self._by_key: dict[str | None, list[int]] = defaultdict(list)
        for index, (_, plan) in enumerate(self.plans):
            for key in {plan.event.isin, *(product.code for product in plan.event.products)} - {None}:
                self._by_key[key].append(index)
        self._keys = {*self._by_key, *self._former_isins}.union(
            *(basket.own_keys | basket.kept_codes for basket in self._baskets)
        )

    def knows(self, product: str | None, isin: str | None) -> bool:
        return product in self._keys or isin in self._keys or (product or "")[:-1] in self._keys

    def follow(self, row: Series) -> tuple[Contract, list[str]]:
        """Return the contract after all events that touch it, and the names of those events."""
        contract = Contract.of(row, explain=False)
        old = self._old_basket(row)
        contract.basket = old.parts if old else ()
        stale = None if old else self._renew_isin(contract)
        touched: list[str] = []
        last, previous = -1, None
        while candidates := self._next(contract, last, old):
            last, found = candidates[0]
            name, plan = self.plans[last]
            if found.answer == "no":
                contract.note = contract.note or found.why
                continue
            touched.append(name)
            exchanges = {self.plans[index][1].event.exchange for index, other in candidates if other.answer != "no"}
            if len(exchanges) > 1:
                found = Belonging("doubt", "both exchanges adjust this share: give the exchange or its product code")
            elif old and (why := old.unknown or _may_be_share(old, plan.event, row)):
                found = Belonging("doubt", why)
            self._step(name, plan, contract, found.why or stale or _out_of_order(previous, name, plan))
            if contract.problem:
                break
            previous = (name, plan) if plan.method != "none" else previous
        return contract, touched

    def _step(self, name: str, plan: Plan, contract: Contract, doubt: str | None) -> None:
        event, days = plan.event, plan.window
        undecided = bool(self.as_of and days and self.as_of > days.cum)
        borne = None if contract.adjusted or (self.as_of and days and self.as_of < days.cum) else bears(plan, contract)
        if borne == "perhaps" and contract.product in self._adjusted_before:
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
            if not contract.basket:
                product = event.product(contract.product)
                self.witnesses[name].add((product and product.kind) or contract.kind, contract.strike, contract.price)
            apply_plan(plan, contract)

    def _renew_isin(self, contract: Contract) -> str | None:
        """Give the contract its share's present ISIN. Return a doubt if it may lack an adjustment as well."""
        doubt = None
        for _ in self._former_isins:
            if contract.isin in self._former_isins:
                name, plan = self._former_isins[contract.isin]
                contract.isin = plan.event.terms.new_isin
                if plan.method != "none":
                    doubt = f"the row has the ISIN from before {name}, so it may lack that adjustment too"
        return doubt

    def _old_basket(self, row: Series) -> OldBasket | None:
        """The latest that names the row: a code that a second demerger moved again belongs to the second."""
        baskets = [basket for basket in self._baskets if row.exchange in (None, basket.exchange)]
        named = [basket for basket in baskets if not basket.own_keys.isdisjoint((row.product, row.isin))]
        return next(iter(named[::-1] or [basket for basket in baskets if row.product in basket.kept_codes]), None)

    def _next(self, contract: Contract, after: int, old: OldBasket | None) -> list[tuple[int, Belonging]]:
        row = contract.row
        shape = (row.kind, row.exchange, not row.expiry, not row.strike, row.call_put, not row.version, row.size)
        key = (row.product, row.isin, contract.product, contract.isin, contract.basket, after, shape)
        if key not in self._found:
            self._found[key] = [] if is_share(row) else self._search(contract, after, old)
        return self._found[key]

    def _search(self, contract: Contract, after: int, old: OldBasket | None) -> list[tuple[int, Belonging]]:
        """A code that a notice lists for this share fixes the row's exchange."""
        row, code = contract.row, contract.product
        listing = [
            e for e in self._listed.get(row.product, ()) if not row.isin or e.isin in (None, row.isin, contract.isin)
        ]
        exchanges = {old.exchange} if old else set() if row.exchange else {event.exchange for event in listing}
        indexes = {index for key in (code, contract.isin, (code or "")[:-1]) for index in self._by_key.get(key, ())}
        indexes |= {
            i for i, (_, plan) in enumerate(self.plans if contract.basket else ()) if holds(contract.basket, plan.event)
        }
        found = []
        for index in sorted(index for index in indexes if index > after):
            event = self.plans[index][1].event
            if exchanges and event.exchange not in exchanges:
                continue
            answer = self._belonging(event, contract)
            if answer.answer == "yes" or answer.why:
                found.append((index, answer))
        return found

    def _belonging(self, event: Event, contract: Contract) -> Belonging:
        code, listed = contract.product, event.product(contract.product)
        if self.symbols and listed and len(alike := of_kind(event, contract.row)) == 1:
            contract = Contract.of(contract.row.model_copy(update={"product": alike[0].code}), explain=False)
        answer = belonging(event, contract, symbols=self.symbols)
        stem = (code or "")[:-1]
        # A result page has no ISIN, and may give only a part of the products.
        alike = len(stem) >= SHORTEST_STEM and event.product(stem) and contract.row.exchange in (None, event.exchange)
        if answer == NO and alike and not (event.isin or code in self._listed):
            return Belonging("doubt", f"the notice has no ISIN and lists {stem}, but not {code}: set either")
        return answer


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
