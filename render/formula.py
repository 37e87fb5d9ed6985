"""The ratio's formula, in words and in numbers, as fractions that a template can set."""

import re
from collections.abc import Iterator

from ..model import OFFERS, Report
from ..model.formula import Formula
from .sections import Equation, Quotient, Section, facts_of, money, spoken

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
# The lines that adjust/ratio.py writes, such as "R = (S - E) / S = (18.00 - 3.00) / 18.00 = 0.833333333333...".
FORMULA = re.compile(r"([RV]) = ([A-Z1x()+/ -]+) = ([\d.x()+/ -]+) = (-?[\d.]+)(?: \(.*)?")
OTHER_PRICE = re.compile(r"B = ((?:[A-Z]{3} )?[\d.]+) \(")
CONVERSION = re.compile(r"([A-Z]) = ([A-Z]{3} [\d.]+) \(.*\) = ([A-Z]{3} [\d.]+.*)")
TOKEN = re.compile(r"-?\d[\d.]*|\S")


def _parsed(tokens: list[str], signs: tuple[str, str] = ("+", "-")) -> Formula:
    """Consume a sum, or with the signs of a product, a product."""

    def operand() -> Formula:
        if "+" in signs:
            return _parsed(tokens, ("x", "/"))
        if (token := tokens.pop(0)) != "(":
            return Formula(name=token)
        inner = _parsed(tokens)
        tokens.pop(0)
        return inner

    formula = operand()
    while tokens and tokens[0] in signs:
        formula = Formula.model_validate({"op": tokens.pop(0).replace("x", "*"), "left": formula, "right": operand()})
    return formula


def _named(formula: Formula, names: dict[str, str]) -> Formula:
    if formula.left and formula.right:
        return formula.model_copy(update={"left": _named(formula.left, names), "right": _named(formula.right, names)})
    return Formula(name=names[formula.name]) if formula.name in names else formula


def typeset(formula: Formula) -> list[str | Quotient]:
    if not (formula.op and formula.left and formula.right):
        return [(formula.name or f"{formula.value:f}").replace("...", "\N{HORIZONTAL ELLIPSIS}")]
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


def _formulas(report: Report, meanings: dict[str, str]) -> Iterator[tuple[str, list[Formula]]]:
    """Ours where the ratio was calculated, and otherwise the notice's own."""
    event, adjustment = report.event, report.adjustment
    lines = [match for line in adjustment.workings if (match := FORMULA.fullmatch(line))]
    for symbol, letters, numbers, value in (match.groups() for match in lines):
        words = _named(_parsed(TOKEN.findall(letters)), meanings)
        yield meanings[symbol], [words, _parsed(TOKEN.findall(numbers)), Formula(name=value)]
    if not lines and event.formula and adjustment.method == "ratio":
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
    other = next((match[1] for line in adjustment.workings if (match := OTHER_PRICE.match(line))), None)
    converted = [match.groups() for line in adjustment.workings if (match := CONVERSION.fullmatch(line))]
    close = money(adjustment.cum_price, adjustment.currency) if report.event.stage != "cancellation" else None
    facts = [
        ("Cum price", close if close != other else None),
        (meanings["B"], other),
        *((f"{meanings[symbol]}, converted", f"{amount} = {result}") for symbol, amount, result in converted),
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
