"""Turn the change to one contract into the figures of a position."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ..model import OPTION_KINDS, AdjustedSeries
from .arithmetic import rounded
from .series import Contract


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
_BEFORE, _AFTER, _EQUALISATION, _MARGIN = map(
    PerContract._fields.index, ("value_before", "value_after", "equalisation_cash", "margin_base")
)


def _cash(value: Decimal) -> Decimal:
    return rounded(value, 2)


def per_contract(contract: Contract) -> PerContract:
    """Contract value is strike x size for an option, and settlement price x size for a future."""
    row, count = contract.row, contract.multiplier
    if contract.problem or not contract.adjusted:
        return PerContract()
    equalisation = None if contract.equalisation is None else _cash(-contract.equalisation)
    if row.size is None or contract.size is None:
        return PerContract(count, equalisation_cash=equalisation)
    size = (contract.size + (contract.o_class_size or 0)) * count
    option = contract.kind in OPTION_KINDS
    old, new = (row.strike, contract.strike) if option else (row.settlement_price, contract.price)
    before = None if old is None else _cash(old * row.size)
    after = None if new is None else _cash(new * size)
    if contract.settlement_value is not None:
        # A future has been margined up to its last settlement price, so only the step from there is paid.
        paid = Decimal(0) if option else contract.price
        cash = None if paid is None else _cash((contract.settlement_value - paid) * size)
        return PerContract(Decimal(0), before, equalisation_cash=equalisation, settlement_cash=cash)
    if not option:
        return PerContract(count, before, after, margin_base=after)
    shares = cash = None
    if row.call_put and contract.deliverables:
        sign = 1 if row.call_put == "C" else -1
        if len(contract.deliverables) == 1:
            shares = sign * contract.deliverables[0].shares * count
        if new is not None and contract.fraction_value is not None:
            cash = _cash(sign * (contract.fraction_value * count - new * size))
    return PerContract(count, before, after, shares, cash, equalisation)


class PriceRule(NamedTuple):
    """How a contract's results follow from its settlement price: equal to calculating it afresh, and far quicker."""

    figures: PerContract
    steps: tuple[tuple[Decimal, int], ...]
    is_option: bool
    sizes: tuple[Decimal, Decimal] | None

    @classmethod
    def of(cls, contract: Contract, figures: PerContract) -> "PriceRule | None":
        if (
            figures.new_quantity is None
            or contract.row.settlement_price is None
            or contract.settlement_value is not None
        ):
            return None
        sizes = (
            (contract.row.size, contract.size * contract.multiplier) if contract.row.size and contract.size else None
        )
        return cls(figures, contract.price_steps, contract.kind in OPTION_KINDS, sizes)

    def at(self, price: Decimal) -> tuple[Decimal | None, Sequence[Decimal | None]]:
        """Return an option's equalisation or a future's new price, and the figures."""
        figures, steps, is_option, sizes = self
        if is_option and not steps:
            return None, figures
        result, changed = price, list(figures)
        for factor, places in steps:
            result = rounded(result * factor, places)
        if is_option:
            changed[_EQUALISATION] = rounded(-result, 2)
        elif sizes:
            changed[_BEFORE] = _cash(price * sizes[0])
            changed[_AFTER] = changed[_MARGIN] = _cash(result * sizes[1])
        return result, changed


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
