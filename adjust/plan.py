"""Settle what an event does to all of its contracts: the method, and its ratio, basket or price."""

from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from ..model import OFFERS, SIDE_ACTIONS, Event, ExdateError, Finding, Inputs, Need, Product, Series
from ..model.adjustment import Quantity
from ..model.event import Method
from .arithmetic import places_of, rounded, rounding, unrounded
from .basket import Basket, event_basket
from .formula import evaluate
from .ratio import Market, derive_ratio
from .rules import MissingInputError, Rulebook
from .timing import Window, expiry_day, window

RATIO_ACTIONS = {"special_dividend", "capital_repayment", "rights_issue", "bonus_issue", "stock_split", "reverse_split"}


@dataclass
class Plan:
    event: Event
    inputs: Inputs
    market: Market
    rules: Rulebook
    method: Method | None = None
    ratio: Decimal | None = None
    entitlement: Decimal | None = None
    basket: Basket = ()
    settlement_price: Decimal | None = None
    quantities: tuple[Quantity, ...] = ()
    closes: frozenset[str] = frozenset()
    """The inputs, of cum_price and other_price, that the ratio or the settlement price follows from."""
    workings: list[str] = field(default_factory=list)
    missing: list[Need] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    _ex_prices: dict[Decimal, Decimal | None] = field(default_factory=dict)

    @cached_property
    def window(self) -> Window | None:
        return window(self.event)

    @cached_property
    def products(self) -> dict[str | None, Product]:
        """By their codes. Of two with one code the first counts, as in `Event.product`."""
        return {product.code: product for product in reversed(self.event.products)}

    @cached_property
    def changes_nothing(self) -> bool:
        event = self.event
        renames = event.terms.new_isin or any(p.new_code or p.new_underlying_isin for p in event.products)
        return self.method == "none" and (event.stage == "cancellation" or not renames)

    @cached_property
    def new_names(self) -> frozenset[str]:
        """The product codes and the ISIN that contracts have only after the action."""
        event = self.event
        new = {event.terms.new_isin, *(product.new_code for product in event.products)}
        return frozenset(filter(None, new - {event.isin, *(product.code for product in event.products)}))

    def outlives(self, row: Series) -> bool:
        """The series surely expires before the effective date."""
        return bool(
            self.window and row.expiry and not self._is_weekly(row) and expiry_day(row.expiry) < self.window.first
        )

    def check_expiry(self, row: Series) -> None:
        """Raise if it cannot be told whether the series still lives on the effective date."""
        if self.window and row.expiry and self._is_weekly(row):
            raise ExdateError(f"{row.product} seems to be a weekly option of the effective month: give its expiry day")
        if self.window and row.expiry and expiry_day(row.expiry) < self.window.last:
            raise MissingInputError("effective_date", "the effective date, since the series expires about then")

    def _is_weekly(self, row: Series) -> bool:
        code = row.product or " "
        if not (self.window and code[-1] in "1245" and row.expiry == self.window.first.isoformat()[:7]):
            return False
        return code[:-1] in self.products

    def all_workings(self) -> list[str]:
        """The workings so far, and each rule used that is not established."""
        doubtful = [rule for rule in self.rules.used.values() if rule.standing not in ("figures", "notice")]
        return [*self.workings, *(f"Rests on the rule {rule}" for rule in doubtful)]

    def ex_price(self, ratio: Decimal) -> Decimal | None:
        """The share price at which a fraction is settled on exercise: the user's, else the theoretical ex price."""
        if ratio not in self._ex_prices:
            price, source = self.inputs.exercise_price, "given by the user"
            if price is None and OFFERS.intersection(self.event.actions):
                price, source = self.market.other_price or self.market.cum_price, "the bidder's close"
            elif price is None:
                source = "the theoretical ex price"
                with suppress(MissingInputError):
                    price = rounded(self.market.net_close() * Fraction(ratio), 4)
            self._ex_prices[ratio] = price
            if price is not None:
                self.workings.append(f"Cash for a fraction on exercise is shown at a price of {price:f} ({source}).")
        return self._ex_prices[ratio]


def ratio_follows(published: Decimal, calculated: Decimal) -> bool:
    """The exchange sometimes cuts a ratio short instead of rounding it, and drops trailing zeros."""
    places = max(5, places_of(published))
    step = Decimal(1).scaleb(-places)
    return published == rounded(calculated, min(places, 20)) or 0 <= calculated - published < step


def make_plan(event: Event, inputs: Inputs) -> Plan:
    """Raises ExdateError for impossible inputs; what is merely missing is listed in the plan."""
    plan = Plan(event, inputs, Market(event, inputs), Rulebook(event, inputs.rules))
    try:
        plan.method = _method(event, inputs)
        if plan.method == "ratio":
            _settle_ratio(plan)
        elif plan.method == "basket":
            plan.basket = event_basket(event)
            plan.workings.append("Strikes and sizes stay; the underlying becomes the basket.")
        elif plan.method == "none":
            cancelled = event.stage == "cancellation"
            plan.workings.append(f"{'The action is cancelled. ' if cancelled else ''}Strikes and sizes stay.")
        else:
            _settle_price(plan)
    except MissingInputError as missing:
        plan.missing.append(missing.need)
    return plan


def refused_plan(event: Event, inputs: Inputs, cause: str) -> Plan:
    """Stands in for a plan whose inputs are impossible."""
    need = Need(name="cum_price", description=f"other inputs ({cause})")
    return Plan(event, inputs, Market(event, Inputs()), Rulebook(event, {}), event.method, missing=[need])


def _method(event: Event, inputs: Inputs) -> Method:
    if inputs.ratio:
        return "ratio"
    if event.stage == "cancellation":
        return "none"
    if event.method:
        return event.method
    main = set(event.actions) - SIDE_ACTIONS
    if main and main <= RATIO_ACTIONS:
        return "ratio"
    if event.actions and set(event.actions) <= {"name_change", "isin_change"}:
        return "none"
    raise MissingInputError("method", "the method, which the exchange chooses for this kind of action")


def _settle_price(plan: Plan) -> None:
    terms, market = plan.event.terms, plan.market
    if terms.cash_per_share is not None and not terms.new_shares and not plan.inputs.cum_price:
        market.stated_currency = market.currency or terms.currency
        price = market.quoted(terms.cash_per_share, terms.currency)
        plan.settlement_price = terms.cash_per_share if price == terms.cash_per_share else rounded(price, 8)
        source = "the offer price"
    elif terms.new_shares and terms.old_shares and OFFERS.intersection(plan.event.actions) and not market.cum_price:
        if not market.other_price:
            raise MissingInputError("other_price", f"the closing price of {terms.other_name or 'the bidder'}")
        bidder = market.quoted(market.other_price, market.other_currency or market.currency)
        cash = market.quoted(terms.cash_per_share, terms.currency) if terms.cash_per_share else 0
        shares = bidder * Fraction(terms.new_shares) / Fraction(terms.old_shares)
        plan.settlement_price = rounded(shares + cash, 8).normalize()
        source = f"{terms.new_shares:f} / {terms.old_shares:f} x {unrounded(bidder)} + cash"
        plan.closes = frozenset({"other_price"})
    else:
        plan.settlement_price, source = market.close(), "the cum price"
        plan.closes = frozenset({"cum_price"})
    value = "fair" if plan.method == "fair_value" else "intrinsic"
    plan.workings.append(
        f"Open positions are settled at {value} value, on a price of {plan.settlement_price:f} ({source})."
    )


def _settle_ratio(plan: Plan) -> None:
    event, inputs, published = plan.event, plan.inputs, plan.event.published
    if inputs.ratio:
        plan.ratio = inputs.ratio
        plan.workings.append(f"R = {inputs.ratio:f} (given by the user)")
        if published.ratio and published.ratio != inputs.ratio:
            _disagree(plan, f"The ratio given, {inputs.ratio:f}, is not the published {published.ratio:f}.")
        return
    same_close = not (inputs.cum_price and published.cum_price) or inputs.cum_price == published.cum_price
    if not same_close:
        message = f"The closing price given, {inputs.cum_price:f}, is not the published {published.cum_price:f}."
        plan.findings.append(Finding(code="price_mismatch", field="published.cum_price", message=message))
    try:
        derivation = derive_ratio(event, plan.market, inputs, plan.rules)
        places = plan.rules.number("ratio_places") if derivation.exact else 0
    except MissingInputError as missing:
        if not published.ratio:
            raise
        plan.ratio = published.ratio
        plan.workings.append(f"R = {published.ratio:f} (as published; recalculating it {missing})")
        return
    plan.workings += derivation.workings
    plan.quantities = tuple(derivation.quantities.values())
    plan.closes = frozenset(() if published.ratio and same_close else derivation.closes)
    if not plan.market.stated_currency and plan.market.currency and plan.market.cum_price:
        plan.workings.append(f"The cum price is taken to be in {plan.market.currency}, like the terms.")
    if derivation.entitlement is not None:
        plan.entitlement = rounded(derivation.entitlement, 8).normalize()
    if derivation.exact is not None:
        plan.ratio = rounded(derivation.exact, places)
        plan.workings.append(f"R = {rounding(derivation.exact, places)}")
        _show_formula(plan)
        if not plan.ratio:
            raise ExdateError("the ratio rounds to zero: check the price and the terms")
    if published.ratio and same_close:
        exact = rounded(derivation.exact or Decimal(1), 20)
        if not ratio_follows(published.ratio, exact):
            _disagree(
                plan, f"The published ratio {published.ratio:f} is applied, but the terms give {rounded(exact, 8):f}."
            )
        if plan.ratio != published.ratio:
            plan.ratio = published.ratio
            plan.workings.append(f"R = {published.ratio:f} (the published ratio is applied)")
    if plan.ratio is None:
        plan.method = "none"


def _disagree(plan: Plan, message: str) -> None:
    plan.findings.append(Finding(code="ratio_mismatch", field="published.ratio", message=message))


def _show_formula(plan: Plan) -> None:
    formula, market, terms = plan.event.formula, plan.market, plan.event.terms
    if formula is None or terms.currency not in (None, market.currency):
        return
    values = dict(terms) | {"cum_price": market.cum_price, "other_price": market.other_price or market.cum_price}
    try:
        value = evaluate(formula, {name: value for name, value in values.items() if isinstance(value, Decimal)})
    except (KeyError, ZeroDivisionError):
        return  # The audit reports a formula that cannot be evaluated.
    plan.workings.append(f"The notice's own formula, {formula}, gives {unrounded(value)}")
