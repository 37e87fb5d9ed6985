"""Hold a close that a person gave against what else is known, to catch a slipped point or pence called pounds."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from statistics import median_low

from ..model import OFFERS, Close, Event, ExdateError, Finding, Inputs, Series
from ..model.event import PENCE_SHIFTS
from .ratio import Market

NEAR_FACTOR, EX_FACTOR, STRIKE_FACTOR = Decimal("1.5"), Decimal(3), Decimal(4)
"""How many times above or below the close a future or an earlier close, a later close, and the middle strike may be."""
PAYOUTS = (Fraction(1, 1000), Fraction(1, 2))
"""The usual share of the close that is paid out."""
SUBSCRIPTIONS = (Fraction(1, 12), Fraction(3))
MOST_POUNDS, MOST_POUNDS_BESIDE_CONTRACTS = 200, 20
"""Above this, a price called pounds is doubted; sooner if the contracts' own prices are of the same size."""
LEPO_STRIKES = (Decimal("0.01"), Decimal(1))
MOST_WITNESSES = 5000


@dataclass
class Witnesses:
    """Prices of the share's own contracts, as they stand before the action."""

    futures: list[Decimal] = field(default_factory=list)
    strikes: list[Decimal] = field(default_factory=list)

    @classmethod
    def of(cls, event: Event, series: Iterable[Series]) -> "Witnesses":
        witnesses = cls()
        for row in series:
            product = event.product(row.product)
            witnesses.add((product and product.kind) or row.kind, row.strike, row.settlement_price)
        return witnesses

    def add(self, kind: str | None, strike: Decimal | None, price: Decimal | None) -> None:
        if strike:
            if kind != "lepo" and strike not in LEPO_STRIKES and len(self.strikes) < MOST_WITNESSES:
                self.strikes.append(strike)
        elif price and kind == "future" and len(self.futures) < MOST_WITNESSES:
            self.futures.append(price)


def close_to_check(event: Event, inputs: Inputs) -> Decimal | None:
    """The exchange's own close needs no witness."""
    is_sure = inputs.cum_price == event.published.cum_price or OFFERS.intersection(event.actions)
    return None if is_sure else inputs.cum_price


def close_findings(event: Event, inputs: Inputs, witnesses: Witnesses, closes: Sequence[Close] = ()) -> list[Finding]:
    """`closes` are the share's on days nearby, nearest first."""
    if (close := close_to_check(event, inputs)) is None:
        return []
    market = Market(event, inputs)
    why = _against(market, close, witnesses, closes)
    given = f"{market.currency} {close:f}" if market.currency else f"{close:f}"
    message = f"The close of {given} {why}. Check its decimal point and currency."
    return [Finding(code="implausible_price", field="cum_price", message=message)] if why else []


def other_close_findings(event: Event, inputs: Inputs, closes: Sequence[Close]) -> list[Finding]:
    """Likewise for the share that is distributed or offered."""
    close = inputs.other_price
    return [
        Finding(
            code="implausible_price",
            field="other_price",
            message=f"The other share's close of {close:f} is far from {name}, {value:f}. Check its decimal point.",
        )
        for name, value, factor in _neighbour(event, inputs.other_currency, closes)
        if close and close != event.published.other_price and not close / factor <= value <= close * factor
    ]


def _neighbour(event: Event, currency: str | None, closes: Sequence[Close]) -> Iterator[tuple[str, Decimal, Decimal]]:
    for other in closes[:1]:
        shift = PENCE_SHIFTS.get((other.currency or "", currency or ""), 0)
        factor = EX_FACTOR if event.last_cum_date and other.date > event.last_cum_date else NEAR_FACTOR
        if shift or other.currency in (None, currency):
            yield f"the close on {other.date}", other.close.scaleb(shift), factor


def _against(market: Market, close: Decimal, witnesses: Witnesses, closes: Sequence[Close]) -> str | None:
    others: list[tuple[str, Decimal, Decimal]] = []
    if witnesses.futures:
        others.append(("the futures' price", median_low(witnesses.futures), NEAR_FACTOR))
    elif strikes := witnesses.strikes:
        among = min(strikes) <= close <= max(strikes)
        others.append(("the middle strike", close if among else median_low(strikes), STRIKE_FACTOR))
    others += _neighbour(market.event, market.currency, closes)
    for name, value, factor in others:
        if not close / factor <= value <= close * factor:
            return f"is far from {name}, {value:f}"
    if market.currency == "GBP" and close > (
        MOST_POUNDS_BESIDE_CONTRACTS if witnesses.futures or witnesses.strikes else MOST_POUNDS
    ):
        return "seems to be in pence (GBX), as the contracts on a London share are"
    return None if others else _against_terms(market, close)


def _against_terms(market: Market, close: Decimal) -> str | None:
    terms = market.event.terms
    paid = sum(filter(None, (terms.special_dividend, terms.capital_repayment)), Decimal(0))
    for name, amount, (low, high) in (
        ("payment", paid, PAYOUTS),
        ("subscription price", terms.subscription_price, SUBSCRIPTIONS),
    ):
        with suppress(ExdateError):  # The calculation asks for a missing rate.
            if amount and not low < market.quoted(amount, terms.currency) / Fraction(close) < high:
                return f"is unusual beside a {name} of {terms.currency} {amount:f}"
    return None
