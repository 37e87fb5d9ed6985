"""What the user brings to a calculation: series, positions and prices."""

from datetime import date
from typing import Literal

from pydantic import Field

from .base import Amount, Currency, Frozen, NotNegative, Positive
from .event import BasketPart, FxRate, ProductKind

SeriesKind = ProductKind | Literal["lepo", "flex_option"]
OPTION_KINDS = frozenset({"option", "lepo", "flex_option"})


class Series(Frozen):
    """One option series or futures expiry; with a quantity, a position in it."""

    product: str | None = None
    kind: SeriesKind | None = None
    expiry: str | None = Field(default=None, pattern=r"^\d{4}-(0[1-9]|1[0-2])(-\d\d)?$")
    call_put: Literal["C", "P"] | None = None
    strike: Positive | None = None
    version: int | None = Field(default=None, ge=0)
    size: Positive | None = None
    settlement_price: NotNegative | None = None
    decimals: int | None = Field(default=None, ge=0, le=8)
    quantity: Amount | None = None
    account: str | None = None
    isin: str | None = Field(default=None, description="The underlying share.")
    exchange: str | None = Field(default=None, description="eurex, euronext, or another venue as the file names it.")
    currency: Currency | None = None
    volatility: Positive | None = None
    style: Literal["american", "european"] | None = None
    accrued_distributions: Amount | None = None
    accrued_funding: Amount | None = None


class Close(Frozen):
    isin: str
    date: date
    close: Positive
    currency: Currency | None = None


class Dividend(Frozen):
    ex_date: date
    amount: NotNegative


class Inputs(Frozen):
    """Market data and overrides. What is given here beats what the notice published."""

    cum_price: Positive | None = None
    currency: Currency | None = Field(default=None, description="The currency of the share and its contracts.")
    ratio: Positive | None = None
    other_price: Positive | None = None
    other_currency: Currency | None = None
    fx: tuple[FxRate, ...] = ()
    dividend_disadvantage: NotNegative | None = None
    exercise_price: Positive | None = Field(default=None, description="The share price at which fractions are settled.")
    part_prices: dict[str, Positive] = Field(default={}, description="Prices of a basket's parts, by ISIN or name.")
    in_basket: tuple[BasketPart, ...] = Field(default=(), description="A basket that the event's share is part of.")
    valuation_date: date | None = None
    volatility: Positive | None = None
    interest_rate: Amount | None = None
    style: Literal["american", "european"] | None = None
    dividends: tuple[Dividend, ...] = ()
    rules: dict[str, str] = {}  # noqa: RUF012
