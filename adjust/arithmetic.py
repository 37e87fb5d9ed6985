"""Exact rounding, currency conversion, and figures as they appear in workings."""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

from ..model import FxRate
from .rules import MissingInputError

# Wide enough that no product of amounts is ever rounded by the context, whatever the caller's is.
EXACT = Context(prec=80, rounding=ROUND_HALF_UP)
_quantize = EXACT.quantize
_STEPS = [Decimal(1).scaleb(-places) for places in range(21)]
_ZEROS = [step * 0 for step in _STEPS]
"""Without a sign, which a small negative amount would keep."""


def rounded(value: Decimal | Fraction, places: int) -> Decimal:
    """Round halves up: 37.57305 to 4 places is 37.5731."""
    if not isinstance(value, Decimal):
        value = EXACT.divide(value.numerator, value.denominator)
    return _quantize(value, _STEPS[places]) or _ZEROS[places]


def places_of(value: Decimal) -> int:
    return len(f"{value:f}".partition(".")[2])


def unrounded(value: Decimal | Fraction) -> str:
    """Show a value to 12 decimals, with dots where more follow."""
    near = rounded(value, 12)
    return f"{near.normalize(EXACT):f}" if near == value else f"{near:f}..."


def rounding(value: Decimal | Fraction, places: int) -> str:
    target = f"{places} decimals" if places else "a whole number"
    return f"{unrounded(value)}, rounded to {target}: {rounded(value, places):f}"


def major(currency: str) -> str:
    return "GBP" if currency == "GBX" else currency


def conversion(source: str, target: str, rates: Iterable[FxRate]) -> Fraction:
    """Return how many units of `target` one unit of `source` is worth."""

    def in_major(currency: str) -> Fraction:
        return Fraction(1, 100) if currency == "GBX" else Fraction(1)

    units = in_major(source) / in_major(target)
    if major(source) == major(target):
        return units
    for fx in rates:
        rate = Fraction(fx.rate) * in_major(fx.quote) / in_major(fx.base)
        if (major(fx.base), major(fx.quote)) == (major(source), major(target)):
            return units * rate
        if (major(fx.quote), major(fx.base)) == (major(source), major(target)):
            return units / rate
    raise MissingInputError("fx", f"the exchange rate between {major(source)} and {major(target)}")
