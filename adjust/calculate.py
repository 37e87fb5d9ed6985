"""An event and market data to an Adjustment."""

from collections.abc import Iterable
from decimal import Decimal, localcontext

from ..model import Adjustment, Event, Finding, Inputs, Series
from .arithmetic import EXACT, places_of, rounded
from .basket import Basket, deliverables, price_of, with_part_adjusted
from .belonging import belonging, is_share
from .contract import Contract
from .plan import Plan, make_plan
from .positions import adjusted_series
from .series import apply_plan

SIZE_RULES = {
    "o_class": "As the notice says, a lot above 100 is split into a standard lot and an O-class [secondary].",
    "multiply_positions": "As the notice says, positions are multiplied where the new lot is a multiple [unverified].",
}


def calculate(event: Event, inputs: Inputs | None = None, series: Iterable[Series] = ()) -> Adjustment:
    """Adjust the series, in their order. Missing inputs are listed in the result; impossible ones raise ExdateError."""
    with localcontext(EXACT):
        plan = make_plan(event, inputs or Inputs())
        basket = plan.basket
        if plan.inputs.in_basket and not plan.missing and plan.method in ("ratio", "basket"):
            basket = with_part_adjusted(plan.inputs.in_basket, event, plan.ratio, plan.rules)
            plan.workings.append("Only the share's part of the basket changes; strikes and sizes stay.")
        rows = tuple(adjusted_series(_contract(plan, row)) for row in series)
        value = _basket_value(plan, basket)
        per_contract = deliverables(basket, event.standard_size, plan.rules) if event.standard_size else ()
    problems: dict[str, list[int]] = {}
    for number, row in enumerate(rows, 1):
        if row.problem and not plan.missing:
            problems.setdefault(row.problem, []).append(number)
    for problem, numbers in list(problems.items())[:20]:
        more = f" and {len(numbers) - 1} more" if len(numbers) > 1 else ""
        plan.findings.append(
            Finding(code="series_problem", field="series", message=f"Series {numbers[0]}{more}: {problem}.")
        )
    if event.size_rule in SIZE_RULES:
        plan.workings.append(SIZE_RULES[event.size_rule])
    return Adjustment(
        method=plan.method,
        ratio=plan.ratio,
        cum_price=plan.market.cum_price,
        currency=plan.market.currency,
        entitlement=plan.entitlement,
        basket=basket,
        basket_value=value,
        deliverables=per_contract,
        indicative=plan.method == "fair_value",
        workings=tuple(plan.all_workings()),
        rules=tuple(plan.rules.used.values()),
        missing=tuple(plan.missing),
        findings=tuple(plan.findings),
        series=rows,
        quantities=plan.quantities,
        close_out_price=plan.settlement_price,
    )


def _contract(plan: Plan, row: Series) -> Contract:
    contract = Contract.of(row, explain=True, basket=plan.inputs.in_basket)
    found = belonging(plan.event, contract, symbols=True)
    if is_share(row) or (found.answer == "no" and found.why):
        contract.note = found.why or "The row is the share itself."
        return contract
    if found.answer == "doubt":
        contract.problem = found.why
    elif found.answer == "no" and row.product and plan.event.products:
        contract.problem = f"the notice does not name the product {row.product}"
    elif found.answer == "no" and plan.event.isin and row.isin not in (None, plan.event.isin):
        contract.problem = f"the notice is on {plan.event.isin}, but the row has {row.isin}"
    apply_plan(plan, contract)
    return contract


def _basket_value(plan: Plan, basket: Basket) -> Decimal | None:
    if not basket:
        return None
    plan.workings.append("Basket = " + " + ".join(f"{part.weight:f} x {part.label}" for part in basket))
    priced = [(part, price_of(part.name, part.isin, plan.inputs.part_prices)) for part in basket]
    if unpriced := [part.label for part, price in priced if price is None]:
        plan.workings.append(f"Its value needs the price of {' and '.join(unpriced)}.")
        return None
    value = sum((part.weight * price for part, price in priced if price), Decimal(0))
    value = rounded(value, min(max(2, places_of(value.normalize())), 12))
    plan.workings.append(
        "Basket value = " + " + ".join(f"{part.weight:f} x {price:f}" for part, price in priced) + f" = {value:f}"
    )
    return value
