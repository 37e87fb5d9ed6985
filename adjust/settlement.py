"""Values at which contracts are closed out: intrinsic, and (indicatively) fair."""

import math
from collections.abc import Sequence
from decimal import Decimal

from ..model import OPTION_KINDS, Event, ExdateError, Inputs, Series
from .arithmetic import rounded
from .rules import MissingInputError, Rulebook
from .timing import expiry_day

Payments = Sequence[tuple[float, float]]
"""Dividends as (years from now, amount)."""


def _present_value(dividends: Payments, rate: float, now: float = 0.0) -> float:
    return sum(amount * math.exp(-rate * (when - now)) for when, amount in dividends if when > now)


def option_value(
    *,
    spot: float,
    strike: float,
    years: float,
    rate: float,
    volatility: float,
    call: bool,
    american: bool,
    dividends: Payments,
    steps: int,
) -> float:
    """Value an option on a Cox-Ross-Rubinstein tree of the price less the present value of its dividends.

    A model value is no ledger amount, so this alone works in floats; its result is rounded to a Decimal.
    """
    import numpy as np

    step = years / steps
    up = math.exp(volatility * math.sqrt(step))
    rise = (math.exp(rate * step) - 1 / up) / (up - 1 / up)
    risky = spot - _present_value(dividends, rate)
    if risky <= 0:
        raise ExdateError("the dividends are worth more than the share")
    if not 0 < rise < 1:
        raise ExdateError(f"a volatility of {volatility} is too low for a tree at a rate of {rate}")
    sign, discount = (1 if call else -1), math.exp(-rate * step)
    prices = risky * up ** np.arange(-steps, steps + 1, 2, dtype=float)
    values = np.maximum(sign * (prices - strike), 0)
    for index in range(steps - 1, -1, -1):
        values = discount * (rise * values[1:] + (1 - rise) * values[:-1])
        if american:
            prices = prices[:-1] * up
            values = np.maximum(values, sign * (prices + _present_value(dividends, rate, index * step) - strike))
    return float(values[0])


def payoff(call_put: str, strike: Decimal, price: Decimal) -> Decimal:
    return max(price - strike if call_put == "C" else strike - price, Decimal(0))


def intrinsic_value(row: Series, kind: str, price: Decimal) -> tuple[Decimal, str]:
    if kind in ("dividend_future", "total_return_future"):
        raise ExdateError(f"no rule is known for settling a {kind.replace('_', ' ')}")
    if kind not in OPTION_KINDS:
        return price, f"value = the reference price = {price:f}"
    if row.strike is None or row.call_put is None:
        raise MissingInputError("series", "the strike and call_put of the series")
    high, low = (price, row.strike) if row.call_put == "C" else (row.strike, price)
    value = payoff(row.call_put, row.strike, price)
    return value, f"value = max({high:f} - {low:f}, 0) = {value:f}"


def fair_value(
    row: Series, kind: str, price: Decimal, event: Event, inputs: Inputs, rules: Rulebook
) -> tuple[Decimal, str]:
    today = inputs.valuation_date or event.effective_date
    if today is None:
        raise MissingInputError("valuation_date", "the valuation date")
    if row.expiry is None:
        raise MissingInputError("series", "the expiry of the series")
    if inputs.interest_rate is None:
        raise MissingInputError("interest_rate", "the interest rate")
    if abs(inputs.interest_rate) >= 1:
        raise ExdateError(f"an interest rate of {inputs.interest_rate:f} is not plausible: write 3% as 0.03")
    expiry, rate, year = expiry_day(row.expiry), float(inputs.interest_rate), rules.number("days_per_year")
    intrinsic = intrinsic_value(row, kind, price)
    if expiry <= today:
        return intrinsic
    years = (expiry - today).days / year
    dividends = [
        ((d.ex_date - today).days / year, float(d.amount)) for d in inputs.dividends if today < d.ex_date <= expiry
    ]
    basis = f"price {price:f}, rate {inputs.interest_rate:f}, {(expiry - today).days} days, {len(dividends)} dividends"
    if kind not in OPTION_KINDS:
        value = (float(price) - _present_value(dividends, rate)) * math.exp(rate * years)
        if value <= 0:
            raise ExdateError("the dividends are worth more than the share")
        how = "price less the present value of dividends, carried to expiry"
    else:
        volatility, style = row.volatility or inputs.volatility, row.style or inputs.style
        if volatility is None:
            raise MissingInputError("volatility", "the volatility of the series")
        if volatility > 5:
            raise ExdateError(f"a volatility of {volatility:f} is not plausible: write 25% as 0.25")
        if style is None:
            raise MissingInputError("style", "the exercise style, american or european")
        steps = rules.number("tree_steps")
        value = option_value(
            spot=float(price),
            strike=float(row.strike or 0),
            years=years,
            rate=rate,
            volatility=float(volatility),
            call=row.call_put == "C",
            american=style == "american",
            dividends=dividends,
            steps=steps,
        )
        how = f"{style} option on a tree of {steps} steps, volatility {volatility:f}"
    if not math.isfinite(value):
        raise ExdateError("the inputs give no finite value")
    result = rounded(Decimal(value), 4)
    return result, f"indicative value = {value:.8f}, rounded to 4 decimals: {result:f} ({how}; {basis})"
