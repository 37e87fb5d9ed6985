"""Evaluate the notice's own formula beside our rule."""

import operator
from decimal import Decimal
from fractions import Fraction

from ..model import OFFERS, Event, ExdateError, Finding, Formula, Inputs, Published
from .arithmetic import unrounded
from .ratio import Market, derive_ratio
from .rules import Rulebook

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def evaluate(formula: Formula, values: dict[str, Decimal]) -> Fraction:
    if formula.op and formula.left and formula.right:
        return OPERATORS[formula.op](evaluate(formula.left, values), evaluate(formula.right, values))
    return Fraction(values[formula.name] if formula.name else formula.value or 0)


def formula_findings(event: Event) -> list[Finding]:
    """Compare the formulas at trial prices, so that a disagreement shows before the close is known."""
    findings = []
    if event.formula and (fault := _ratio_fault(event, event.formula)):
        findings.append(Finding(code="formula_mismatch", field="formula", message=fault))
    if event.basket_formula and _basket_differs(event, event.basket_formula):
        message = f"The notice prices the basket as {event.basket_formula}, which is not the basket that was read."
        findings.append(Finding(code="formula_mismatch", field="basket", message=message))
    return findings


def _ratio_fault(event: Event, formula: Formula) -> str | None:
    terms = event.terms
    amounts = {name: value for name, value in terms if isinstance(value, Decimal)}
    if unknown := formula.names() - amounts.keys() - {"cum_price", "other_price"}:
        names = " and ".join(sorted(name.replace("_", " ") for name in unknown))
        return None if event.published.ratio else f"The notice's formula uses the {names}, of which no amount was read."
    # Trial prices are in the terms' currency, and high enough for every distribution to be possible.
    unpublished = event.model_copy(update={"published": Published()})
    for multiple in (7, 19):
        close = (sum(amounts.values()) + Decimal(1)) * multiple
        other = close if OFFERS.intersection(event.actions) else Decimal("0.01") * multiple
        inputs = Inputs(cum_price=close, other_price=other, currency=terms.currency)
        try:
            ours = derive_ratio(unpublished, Market(unpublished, inputs), inputs, Rulebook(event, {})).exact
            theirs = evaluate(formula, amounts | {"cum_price": close, "other_price": other})
        except ExdateError:
            return None  # The terms are incomplete, which is a finding of its own.
        except ZeroDivisionError:
            return f"The notice's formula, {formula}, divides by zero."
        if ours is not None and abs(ours - theirs) > Fraction(1, 10**8):
            return (
                f"The notice's formula, {formula}, gives {unrounded(theirs)} at a trial price of {close:f}; "
                f"the terms give {unrounded(ours)}. Check the terms against the formula."
            )
    return None


def _basket_differs(event: Event, formula: Formula) -> bool:
    prices = {part.label: Decimal(1009) ** index for index, part in enumerate(event.basket)}
    if formula.names() != prices.keys():
        return True
    try:
        return evaluate(formula, prices) != sum(Fraction(p.weight) * Fraction(prices[p.label]) for p in event.basket)
    except ZeroDivisionError:
        return True
