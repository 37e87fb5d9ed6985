"""The ratio's formula, in words and in numbers, as fractions that a template can set."""

from collections.abc import Iterator

from ..model import OFFERS, Report
from ..model.adjustment import Quantity
from ..model.formula import Formula
from .sections import Equation, Quotient, Section, facts_of, money, spoken, with_cents

MEANINGS = {
    "R": "Ratio",
    "S": "Cum price",
    "D": "Ordinary dividend",
    "E": "Special dividend",
    "C": "Capital repayment",
    "O": "Old shares",
    "N": "New shares",
    "B": "Other share's price",
    "X": "Subscription price",
    "Y": "Dividend disadvantage",
    "V": "Value of the entitlement",
}
OFFER_MEANINGS = MEANINGS | {"B": "Offered share's price", "C": "Cash per share"}
SIGNS = {"+": " + ", "-": " \N{MINUS SIGN} ", "*": " \N{MULTIPLICATION SIGN} "}
CUT = "\N{HORIZONTAL ELLIPSIS}"


def _named(formula: Formula, names: dict[str, str]) -> Formula:
    if formula.left and formula.right:
        return formula.model_copy(update={"left": _named(formula.left, names), "right": _named(formula.right, names)})
    return Formula(name=names[formula.name]) if formula.name in names else formula


def typeset(formula: Formula) -> list[str | Quotient]:
    if not (formula.op and formula.left and formula.right):
        return [formula.name or f"{formula.value:f}"]
    if formula.op == "/" and formula.left.op == "*":  # a x b / c reads best with b / c as the fraction.
        last = Formula(op="/", left=formula.left.right, right=formula.right)
        return typeset(Formula(op="*", left=formula.left.left, right=last))
    left, right = typeset(formula.left), typeset(formula.right)
    if formula.op == "/":
        return [Quotient(left, right)]
    if formula.op == "*" and formula.left.op in ("+", "-"):
        left = ["(", *left, ")"]
    if formula.op != "+" and formula.right.op in ("+", "-"):
        right = ["(", *right, ")"]
    return [*left, SIGNS[formula.op], *right]


def _number(quantity: Quantity) -> str:
    value = with_cents(quantity.value, quantity.currency) if quantity.currency else quantity.value
    return f"{value:f}{CUT * quantity.is_cut}"


def _conversion(quantity: Quantity) -> str:
    rates = "".join(f" at {rate}" for rate in quantity.rates)
    return f"{money(quantity.stated, quantity.stated_currency)} = {quantity.currency} {_number(quantity)}{rates}"


def _shows_close(report: Report) -> bool:
    """A close that no figure uses, as in a split, would read as if one did."""
    adjustment, symbols = report.adjustment, {quantity.symbol for quantity in report.adjustment.quantities}
    if report.event.stage == "cancellation":
        return False
    if "S" in symbols or any(map(adjustment.rests_on_close, adjustment.series)):
        return True
    is_published = adjustment.cum_price == report.event.published.cum_price
    return "B" not in symbols and (is_published or not (symbols or adjustment.method in ("basket", "none")))


def _formulas(report: Report, meanings: dict[str, str]) -> Iterator[tuple[str, list[Formula]]]:
    """Ours where the ratio was calculated, and otherwise the notice's own."""
    event, adjustment = report.event, report.adjustment
    numbers = {quantity.symbol: _number(quantity) for quantity in adjustment.quantities}
    for quantity in adjustment.quantities:
        if formula := quantity.formula:
            steps = [_named(formula, meanings), _named(formula, numbers), Formula(name=numbers[quantity.symbol])]
            yield meanings[quantity.symbol], steps
    if not numbers and event.formula and adjustment.method == "ratio":
        yield "Ratio", [_named(event.formula, {name: spoken(name) for name in event.formula.names()})]
    if adjustment.basket:
        parts = [
            Formula(op="*", left=Formula(value=part.weight), right=Formula(name=part.label))
            for part in adjustment.basket
        ]
        total = parts[0]
        for part in parts[1:]:
            total = Formula(op="+", left=total, right=part)
        yield "Basket price", [total]


def _ratio(report: Report) -> str | None:
    if (ratio := report.adjustment.ratio) is None:
        return None
    return f"{ratio:f}{', as published by the exchange' if ratio == report.event.published.ratio else ''}"


def formula_section(report: Report) -> Section:
    adjustment = report.adjustment
    meanings = OFFER_MEANINGS if OFFERS.intersection(report.event.actions) else MEANINGS
    formulas = list(_formulas(report, meanings))
    other = next((quantity for quantity in adjustment.quantities if quantity.symbol == "B"), None)
    facts = [
        ("Cum price", money(adjustment.cum_price, adjustment.currency) if _shows_close(report) else None),
        (meanings["B"], other and money(other.stated or other.value, other.stated_currency or other.currency)),
        *((f"{meanings[one.symbol]}, converted", _conversion(one)) for one in adjustment.quantities if one.stated),
        ("Value of the entitlement", money(adjustment.entitlement, adjustment.currency)),
        ("Ratio applied", _ratio(report)),
        ("Basket value", money(adjustment.basket_value, adjustment.currency)),
    ]
    lines = [" = ".join((name, *map(str, steps))) for name, steps in formulas]
    explained = any("Cum price" in line for line in lines)
    venue = f" on {report.event.price_venue}" if report.event.price_venue else ""
    notes = [f"The cum price is the share's closing price{venue} on the last cum day, the last day on the old terms."]
    return Section(
        "Calculation",
        notes if explained else [],
        facts_of(facts),
        lines,
        equations=[Equation(name, [typeset(step) for step in steps]) for name, steps in formulas],
    )
