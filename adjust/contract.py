"""One contract of a series, on its way through the events."""

from dataclasses import dataclass
from decimal import Decimal

from ..model import Deliverable, ExdateError, Series
from .arithmetic import rounded, rounding, unrounded
from .basket import Basket
from .plausibility import Witnesses

ONE = Decimal(1)
Steps = tuple[tuple[Decimal, int], ...]
"""Each is a factor, and the decimals to which its product is rounded."""


@dataclass(slots=True)
class Contract:
    """The state of one contract as events act on it in turn; each starts from the last rounded values."""

    row: Series
    product: str | None
    kind: str | None
    isin: str | None
    strike: Decimal | None
    version: int | None
    size: Decimal | None
    price: Decimal | None
    accruals: tuple[Decimal | None, Decimal | None]
    basket: Basket = ()
    adjusted: bool = False
    multiplier: Decimal = ONE
    """How many contracts the original one has become."""
    o_class_size: Decimal | None = None
    equalisation: Decimal | None = None
    unequalised: bool = False
    """An equalisation payment is due, but the price for it is not known."""
    settlement_value: Decimal | None = None
    deliverables: tuple[Deliverable, ...] = ()
    fraction_value: Decimal | None = None
    """What the fractions among the deliverables are worth, where their prices are known."""
    price_steps: Steps = ()
    """From the row's price to `price` (a future) or to `equalisation`."""
    strike_steps: Steps = ()
    """From the row's strike to `strike`."""
    settled_at: Decimal | None = None
    """The share price at which `settlement_value` is the intrinsic value."""
    is_singular: bool = False
    """A rule calculated from the strike or the expiry in a way that is not recorded here, so it is no `Precedent`."""
    witness_in: tuple[tuple[Witnesses, str | None, Steps, Steps], ...] = ()
    """Where it was a witness of a close: as which kind, and after which steps of its strike and of its price."""
    note: str | None = None
    problem: str | None = None
    workings: list[str] | None = None

    @classmethod
    def of(cls, row: Series, *, explain: bool, basket: Basket = ()) -> "Contract":
        accruals = (row.accrued_distributions, row.accrued_funding)
        values = (row.product, row.kind, row.isin, row.strike, row.version, row.size, row.settlement_price, accruals)
        return cls(row, *values, basket=basket, workings=[] if explain else None)

    def round(self, name: str, formula: str, operands: tuple[Decimal, ...], exact: Decimal, places: int) -> Decimal:
        if self.workings is not None:
            shown = formula.format(*(f"{operand:f}" for operand in operands))
            self.workings.append(f"{name} = {shown} = {rounding(exact, places)}")
        result = rounded(exact, places)
        if not result and name in ("strike", "size"):
            raise ExdateError(f"the new {name}, {unrounded(exact)}, rounds to zero")
        return result
