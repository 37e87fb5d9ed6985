"""The short notation in which our own formulas are written, such as "(S - E) / S", as a tree."""

from decimal import Decimal
from functools import cache

from ..model import Formula


@cache
def formula_of(letters: str) -> Formula:
    """Each name is one letter, and each number one digit."""
    return _parsed(list(letters.replace(" ", "")))


def _parsed(tokens: list[str], signs: tuple[str, str] = ("+", "-")) -> Formula:
    """Consume a sum, or with the signs of a product, a product."""

    def operand() -> Formula:
        if "+" in signs:
            return _parsed(tokens, ("x", "/"))
        if (token := tokens.pop(0)) != "(":
            return Formula(value=Decimal(token)) if token.isdigit() else Formula(name=token)
        inner = _parsed(tokens)
        tokens.pop(0)
        return inner

    formula = operand()
    while tokens and tokens[0] in signs:
        formula = Formula.model_validate({"op": tokens.pop(0).replace("x", "*"), "left": formula, "right": operand()})
    return formula
