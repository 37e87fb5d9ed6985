"""What a calculation gives, with its workings."""

from datetime import date
from decimal import Decimal
from typing import Literal

from .base import Amount, Frozen
from .event import BasketPart, FxRate, Method
from .extraction import Finding
from .formula import Formula
from .market import Series

Standing = Literal["figures", "notice", "secondary", "unverified", "user"]


class Rule(Frozen):
    name: str
    value: str
    standing: Standing
    source: str

    def __str__(self) -> str:
        return f"{self.name} = {self.value} [{self.standing}]: {self.source}"


class Need(Frozen):
    """An input that a calculation lacks. `name` is its field in Inputs or Event."""

    name: str
    description: str


class Deliverable(Frozen):
    """What one contract delivers of one share: whole shares, and a fraction that is settled in cash."""

    name: str | None = None
    isin: str | None = None
    shares: Amount
    fraction: Amount


class AdjustedSeries(Series):
    """A series and its results. Cash and shares are the account's, received if positive, and need a quantity."""

    adjusted: bool = False
    new_product: str | None = None
    new_isin: str | None = None
    new_strike: Amount | None = None
    new_version: int | None = None
    new_size: Amount | None = None
    new_quantity: Amount | None = None
    o_class_size: Amount | None = None
    new_settlement_price: Amount | None = None
    new_accrued_distributions: Amount | None = None
    new_accrued_funding: Amount | None = None
    equalisation: Amount | None = None
    """Per contract, in the exchange's sign: below zero, the holder receives it from the writer."""
    settlement_value: Amount | None = None
    """The fair or intrinsic value per share."""
    deliverables: tuple[Deliverable, ...] = ()
    value_before: Amount | None = None
    value_after: Amount | None = None
    exercise_shares: Amount | None = None
    exercise_cash: Amount | None = None
    equalisation_cash: Amount | None = None
    margin_base: Amount | None = None
    settlement_cash: Amount | None = None
    note: str | None = None
    problem: str | None = None
    """Why a result that the row's columns ask for could not be calculated."""
    workings: tuple[str, ...] = ()


class Quantity(Frozen):
    """One letter of the ratio's formula: an input, or the result of a `formula` over the letters before it."""

    symbol: str
    value: Decimal
    is_cut: bool = False
    """More decimals follow than `value` has."""
    currency: str | None = None
    formula: Formula | None = None
    stated: Amount | None = None
    """The amount in `stated_currency`, where `value` was converted from that at `rates`."""
    stated_currency: str | None = None
    rates: tuple[FxRate, ...] = ()


class BookDay(Frozen):
    """The day of the book that gave the positions and their settlement prices."""

    as_of: date
    is_early: bool = False
    """It is before the day whose positions and prices count, or that day is not known."""
    due: date | None = None


class EarlierAction(Frozen):
    """An action that adjusted the series first, so that the old values rest on it."""

    name: str
    approved: bool
    indicative: bool = False


class Adjustment(Frozen):
    method: Method | None
    ratio: Amount | None = None
    cum_price: Amount | None = None
    currency: str | None = None
    entitlement: Amount | None = None
    basket: tuple[BasketPart, ...] = ()
    basket_value: Amount | None = None
    deliverables: tuple[Deliverable, ...] = ()
    """For one contract of the standard size."""
    indicative: bool = False
    workings: tuple[str, ...] = ()
    rules: tuple[Rule, ...] = ()
    missing: tuple[Need, ...] = ()
    findings: tuple[Finding, ...] = ()
    series: tuple[AdjustedSeries, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    """How the ratio follows from the terms."""
    close_out_price: Amount | None = None
    book: BookDay | None = None
    earlier: tuple[EarlierAction, ...] = ()

    def rests_on_close(self, row: AdjustedSeries) -> bool:
        """Whatever the ratio rests on, a LEPO's size and the cash for a lot that is too small follow from the close."""
        return self.method == "ratio" and row.adjusted and (row.kind == "lepo" or row.settlement_value is not None)


class Figure(Frozen):
    """A published figure beside ours. `calculated` is None where it could not be recalculated."""

    field: str
    figure: str
    old: Amount | None = None
    published: Amount
    calculated: Amount | None = None

    @property
    def differs(self) -> bool:
        return self.calculated not in (None, self.published)

    def __str__(self) -> str:
        name = self.figure if self.old is None else f"{self.figure} {self.old:f}"
        return f"{name}: published {self.published:f}, calculated {self.calculated:f}"


class Check(Frozen):
    """A notice's published figures, recalculated."""

    checked: int = 0
    differences: tuple[Figure, ...] = ()
    figures: tuple[Figure, ...] = ()
    hints: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
