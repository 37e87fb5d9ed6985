"""Turn the change to one contract into the figures of a position."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from ..model import OPTION_KINDS, AdjustedSeries
from .arithmetic import rounded
from .contract import Contract


class PerContract(NamedTuple):
    """Figures for one long contract; a position's are these times its quantity. Cash is received if positive."""

    new_quantity: Decimal | None = None
    value_before: Decimal | None = None
    value_after: Decimal | None = None
    exercise_shares: Decimal | None = None
    exercise_cash: Decimal | None = None
    equalisation_cash: Decimal | None = None
    margin_base: Decimal | None = None
    settlement_cash: Decimal | None = None


SERIES_RESULTS = ("new_product", "new_isin", "new_strike", "new_version", "new_size", "new_settlement_price")
CENTS = 2
_NOTHING = PerContract()


@dataclass(slots=True)
class Lot:
    """The shares behind one contract of the book, before and after. They turn a strike or a price into cash."""

    old: Decimal
    new: Decimal
    """Of all the contracts that it has become."""
    sign: int
    """1 if the holder takes the shares on exercise, else -1."""
    fraction_value: Decimal | None

    @classmethod
    def of(cls, contract: Contract) -> "Lot | None":
        row, count, fraction = contract.row, contract.multiplier, contract.fraction_value
        if row.size is None or contract.size is None:
            return None
        new = (contract.size + (contract.o_class_size or 0)) * count
        return cls(row.size, new, 1 if row.call_put == "C" else -1, None if fraction is None else fraction * count)

    def value_before(self, level: Decimal) -> Decimal:
        """Contract value is strike x size for an option, and settlement price x size for a future."""
        return rounded(level * self.old, CENTS)

    def value_after(self, level: Decimal) -> Decimal:
        return rounded(level * self.new, CENTS)

    def exercise_cash(self, strike: Decimal) -> Decimal | None:
        if self.fraction_value is None:
            return None
        return rounded(self.sign * (self.fraction_value - strike * self.new), CENTS)

    def settlement_cash(self, value: Decimal, paid: Decimal | int = 0) -> Decimal:
        """A future has been margined up to its last settlement price, so only the step from there is paid."""
        return rounded((value - paid) * self.new, CENTS)


def equalisation_cash(equalisation: Decimal) -> Decimal:
    return rounded(-equalisation, CENTS)


def per_contract(contract: Contract) -> PerContract:
    row, count = contract.row, contract.multiplier
    if contract.problem or not contract.adjusted:
        return _NOTHING
    equalisation = None if contract.equalisation is None else equalisation_cash(contract.equalisation)
    if (lot := Lot.of(contract)) is None:
        return PerContract(count, equalisation_cash=equalisation)
    option = contract.kind in OPTION_KINDS
    old, new = (row.strike, contract.strike) if option else (row.settlement_price, contract.price)
    before = None if old is None else lot.value_before(old)
    if contract.settlement_value is not None:
        paid = 0 if option else contract.price
        cash = None if paid is None else lot.settlement_cash(contract.settlement_value, paid)
        return PerContract(Decimal(0), before, equalisation_cash=equalisation, settlement_cash=cash)
    after = None if new is None else lot.value_after(new)
    if not option:
        return PerContract(count, before, after, margin_base=after)
    shares = cash = None
    if row.call_put and contract.deliverables:
        if len(contract.deliverables) == 1:
            shares = lot.sign * contract.deliverables[0].shares * count
        cash = None if new is None else lot.exercise_cash(new)
    return PerContract(count, before, after, shares, cash, equalisation)


def series_results(contract: Contract) -> tuple[Any, ...]:
    """The values of SERIES_RESULTS."""
    if contract.problem:
        return (None,) * len(SERIES_RESULTS)
    price = None if contract.kind in OPTION_KINDS else contract.price
    return contract.product, contract.isin, contract.strike, contract.version, contract.size, price


def adjusted_series(contract: Contract) -> AdjustedSeries:
    row, figures = contract.row, per_contract(contract)
    values: dict[str, Any] = dict(row) | dict(zip(SERIES_RESULTS, series_results(contract), strict=True))
    if row.quantity is None:
        values |= {"value_before": figures.value_before, "value_after": figures.value_after}
    else:
        # Adding zero turns the minus zero of a short position into zero.
        values |= {name: value * row.quantity + 0 for name, value in figures._asdict().items() if value is not None}
    if not contract.problem:
        values |= {
            "adjusted": contract.adjusted,
            "o_class_size": contract.o_class_size,
            "new_accrued_distributions": contract.accruals[0],
            "new_accrued_funding": contract.accruals[1],
            "equalisation": contract.equalisation,
            "settlement_value": contract.settlement_value,
            "deliverables": contract.deliverables,
            "workings": tuple(contract.workings or ()),
        }
    values |= {"kind": contract.kind, "note": contract.note, "problem": contract.problem}
    return AdjustedSeries.model_construct(**values)
