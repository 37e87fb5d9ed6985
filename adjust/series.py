"""Apply a plan to one contract of a series."""

from decimal import Decimal
from functools import lru_cache

from ..model import OFFERS, OPTION_KINDS, Deliverable, ExdateError, Series
from .arithmetic import rounded, unrounded
from .basket import deliverables, holds, price_of, with_part_adjusted
from .contract import ONE, Contract
from .plan import Plan
from .rules import MissingInputError
from .settlement import fair_value, intrinsic_value

LEPO_STRIKE = Decimal("0.01")


def apply_plan(plan: Plan, contract: Contract) -> None:
    """Change the contract in place. A contract with a problem has no results."""
    product = plan.products.get(contract.product)
    if contract.problem or contract.settlement_value is not None:
        return
    if product and not product.adjusted:
        contract.note = "The notice leaves this product unadjusted."
        return
    if plan.outlives(contract.row):
        contract.note = "Expires before the effective date."
        return
    listed = product and product.kind
    # A file calls any future a future; the notice knows which kind it is.
    kind = listed if contract.kind == "future" and listed not in (None, "option") else contract.kind
    contract.kind = kind or listed or _kind_from_columns(contract.row)
    try:
        if not plan.changes_nothing:
            plan.check_expiry(contract.row)
        if plan.missing:
            raise MissingInputError(plan.missing[0].name, plan.missing[0].description)
        _check_currency(plan, contract.row)
        _apply(plan, contract, (product and product.ratio) or plan.ratio)
    except ExdateError as error:
        contract.problem = str(error)
        return
    if plan.event.stage != "cancellation":
        old = (contract.product, contract.isin)
        contract.product = (product and product.new_code) or contract.product
        own_isin = None if contract.basket else plan.event.terms.new_isin
        contract.isin = (product and product.new_underlying_isin) or own_isin or contract.isin
        contract.adjusted |= plan.method != "none" or old != (contract.product, contract.isin)


def _kind_from_columns(row: Series) -> str | None:
    if row.strike or row.call_put:
        return "option"
    return "future" if row.settlement_price is not None else None


def _check_currency(plan: Plan, row: Series) -> None:
    quoted = plan.market.stated_currency
    if row.currency and quoted and row.currency != quoted:
        raise ExdateError(f"the row is in {row.currency} but the share is quoted in {quoted}")


def _apply(plan: Plan, contract: Contract, ratio: Decimal | None) -> None:
    if plan.method in ("fair_value", "intrinsic_value"):
        _settle(plan, contract)
    elif plan.method == "none":
        contract.note = "No adjustment."
    elif contract.basket and holds(contract.basket, plan.event):
        contract.basket = with_part_adjusted(contract.basket, plan.event, ratio, plan.rules)
        _deliver_basket(plan, contract)
    elif ratio is None:
        contract.basket = plan.basket
        _deliver_basket(plan, contract)
    elif _falls_below_half_a_share(plan, contract, ratio):
        _settle_small_lot(plan, contract)
    elif contract.kind in OPTION_KINDS:
        _option(plan, contract, ratio)
    else:
        _future(plan, contract, ratio)


def _settle(plan: Plan, contract: Contract) -> None:
    price = plan.settlement_price
    if contract.kind is None or price is None:
        raise MissingInputError("series", "the kind of the series")
    if contract.basket:
        raise ExdateError("no rule is known for settling one part of a basket")
    row = contract.row.model_copy(update={"strike": contract.strike})
    if plan.method == "fair_value":
        contract.is_singular = True
        contract.settlement_value, how = fair_value(row, contract.kind, price, plan.event, plan.inputs, plan.rules)
    else:
        contract.settlement_value, how = intrinsic_value(row, contract.kind, price)
        contract.settled_at = price
    contract.deliverables = ()
    if contract.workings is not None:
        contract.workings.append(how)


def _falls_below_half_a_share(plan: Plan, contract: Contract, ratio: Decimal) -> bool:
    return bool(contract.size and contract.size * 2 < ratio) and plan.rules.text("small_lot") == "cash"


def _settle_small_lot(plan: Plan, contract: Contract) -> None:
    if contract.kind is None:
        raise MissingInputError("series", "the kind of the series")
    row = contract.row.model_copy(update={"strike": contract.strike})
    contract.settlement_value, how = intrinsic_value(row, contract.kind, plan.market.close())
    contract.settled_at = plan.market.close()
    contract.deliverables = ()
    contract.note = "The lot would fall below half a share, so the series is settled in cash at the close."
    if contract.workings is not None:
        contract.workings.append(how)


def _deliver_basket(plan: Plan, contract: Contract) -> None:
    if contract.size is None or contract.kind not in OPTION_KINDS:
        return
    contract.deliverables = deliverables(contract.basket, contract.size, plan.rules)
    fractions = [part for part in contract.deliverables if part.fraction]
    prices = [price_of(part.name, part.isin, plan.inputs.part_prices) for part in fractions]
    values = [part.fraction * price for part, price in zip(fractions, prices, strict=True) if price]
    contract.fraction_value = sum(values, Decimal(0)) if len(values) == len(fractions) else None
    if contract.workings is not None:
        contract.workings += [
            f"{part.label}: {contract.size:f} x {part.weight:f} = {unrounded(contract.size * part.weight)}"
            for part in contract.basket
        ]


def _future(plan: Plan, contract: Contract, ratio: Decimal) -> None:
    rules = plan.rules
    if size := contract.size:
        places = rules.number("future_size_places")
        if contract.kind is None and places != rules.number("option_size_places"):
            raise MissingInputError("series", "the kind of the series, since options and futures round differently")
        contract.size = contract.round("size", "{} / {}", (size, ratio), size / ratio, places)
        _multiply_positions(plan, contract, size)
    if (price := contract.price) is not None:
        places = contract.row.decimals
        if places is None:
            places = rules.number(f"{'dividend_' if contract.kind == 'dividend_future' else ''}future_price_places")
        contract.price_steps += ((ratio, places),)
        contract.price = contract.round("settlement price", "{} x {}", (price, ratio), price * ratio, places)
    if contract.accruals != (None, None):
        _accruals(plan, contract, ratio)


def _accruals(plan: Plan, contract: Contract, ratio: Decimal) -> None:
    rules = plan.rules
    distributions, funding = (
        None
        if value is None
        else contract.round(name, "{} x {}", (value, ratio), value * ratio, rules.number("accrual_places"))
        for name, value in zip(("accrued distributions", "accrued funding"), contract.accruals, strict=True)
    )
    contract.accruals = (distributions, funding)


def _option(plan: Plan, contract: Contract, ratio: Decimal) -> None:
    rules, strike, size = plan.rules, contract.strike, contract.size
    lepo = (contract.kind == "lepo" or (strike == LEPO_STRIKE and not contract.version)) and (
        rules.text("lepo_method") == "keep_value"
    )
    if lepo:
        contract.kind, contract.is_singular = "lepo", True
    elif strike:
        places = _strike_places(plan, contract)
        contract.strike_steps += ((ratio, places),)
        contract.strike = contract.round("strike", "{} x {}", (strike, ratio), strike * ratio, places)
    if contract.version is not None:
        contract.version += rules.number("version_step")
    if size is None:
        return
    if lepo:
        formula, operands, exact = _lepo_size(plan, size, strike or LEPO_STRIKE, ratio)
    elif rules.text("option_size_method") == "by_strike":
        contract.is_singular = True
        if not (strike and contract.strike):
            raise MissingInputError("series", "the strike, from which the size follows under this rule")
        formula, operands, exact = "{} x {} / {}", (size, strike, contract.strike), size * strike / contract.strike
    else:
        formula, operands, exact = "{} / {}", (size, ratio), size / ratio
    new = contract.size = contract.round("size", formula, operands, exact, rules.number("option_size_places"))
    _equalise(plan, contract, size, new, exact, ratio)
    _multiply_positions(plan, contract, size)
    if plan.event.size_rule == "o_class" and new > 100:
        contract.size, contract.o_class_size = Decimal(100), new - 100
    _deliver_share(plan, contract, contract.size + (contract.o_class_size or 0), ratio)


def _strike_places(plan: Plan, contract: Contract) -> int:
    if contract.row.decimals is not None:
        return contract.row.decimals
    if contract.kind == "flex_option":
        return plan.rules.number("flex_strike_places")
    currency = contract.row.currency or plan.market.currency
    if currency is None and (plan.event.isin or "").startswith("GB"):
        raise MissingInputError("currency", "the currency that the share is quoted in (GBX for pence)")
    return plan.rules.number("pence_strike_places" if currency == "GBX" else "strike_places")


def _lepo_size(plan: Plan, size: Decimal, strike: Decimal, ratio: Decimal) -> tuple[str, tuple[Decimal, ...], Decimal]:
    try:
        price = rounded(plan.market.net_close(), 12).normalize()
    except MissingInputError as missing:
        # The dividend in a currency without a rate cannot be taken off, but need not matter to a whole-share size.
        if missing.need.name != "fx" or plan.rules.number("option_size_places"):
            raise
        price = plan.market.close()
    ex_price = rounded(price * ratio, plan.rules.number("lepo_ex_price_places"))
    if min(price, ex_price) <= strike:
        raise ExdateError(f"the share price is not above the LEPO's strike of {strike:f}")
    exact = size * (price - strike) / (ex_price - strike)
    return "{0} x ({1} - {2}) / ({1} x {3} - {2})", (size, price, strike, ratio), exact


def _equalise(plan: Plan, contract: Contract, old: Decimal, new: Decimal, exact: Decimal, ratio: Decimal) -> None:
    rule = plan.rules.text("equalisation")
    price, contract.price = contract.price, None  # An option's price does not carry over to a later event.
    if rule == "none":
        return
    if price is None:
        contract.unequalised = True
        contract.note = "The equalisation payment needs the series' settlement price on the last cum day."
        return
    places = 0 if plan.market.currency == "GBX" else 2
    if rule == "old_shares":
        formula, operands, shares = "{} x ({} x {} - {})", (price, new, ratio, old), new * ratio - old
    else:
        formula, operands, shares = "{} x ({} - {})", (price, new, rounded(exact, 12)), new - exact
    contract.price_steps = ((shares, places),)
    contract.equalisation = contract.round("equalisation", formula, operands, price * shares, places)


def _multiply_positions(plan: Plan, contract: Contract, old: Decimal) -> None:
    if plan.event.size_rule == "multiply_positions" and contract.size and not contract.size % old:
        contract.multiplier *= contract.size // old
        contract.size = old


@lru_cache(maxsize=1024)
def _one_share(name: str | None, isin: str | None, size: str) -> tuple[Deliverable]:
    shares, fraction = divmod(Decimal(size), 1)
    return (Deliverable(name=name, isin=isin, shares=shares, fraction=fraction),)


def _deliver_share(plan: Plan, contract: Contract, size: Decimal, ratio: Decimal) -> None:
    event = plan.event
    fraction = size % 1
    name, isin = event.terms.new_name or event.company, event.terms.new_isin or event.isin
    if OFFERS.intersection(event.actions):
        name, isin = event.terms.other_name, event.terms.new_isin or event.terms.other_isin
    contract.deliverables = _one_share(name, isin, str(size))
    price = plan.ex_price(ratio) if fraction else ONE
    contract.fraction_value = None if price is None else fraction * price
