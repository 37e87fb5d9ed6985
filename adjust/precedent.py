"""Carry one calculated contract over to the rows that differ from its own only in strike, price or a late expiry.

No rule is decided here. The rules recorded their steps on the contract, and these are taken again from another start,
which gives the same digits as a calculation afresh in a tenth of the time.
"""

from decimal import Decimal
from typing import Any

from ..model import OPTION_KINDS
from .arithmetic import rounded
from .contract import Contract, Steps
from .positions import Lot, PerContract, equalisation_cash, per_contract
from .series import LEPO_STRIKE
from .settlement import payoff

_BEFORE, _AFTER, _EXERCISE, _EQUALISATION, _MARGIN, _SETTLEMENT = map(
    PerContract._fields.index,
    ("value_before", "value_after", "exercise_cash", "equalisation_cash", "margin_base", "settlement_cash"),
)


class Precedent:
    """A row may use it if it has a strike and a price just where the contract's row has. Use inside EXACT.

    The methods change, in a list of the fields of PerContract, those figures that follow from their argument.
    """

    __slots__ = ("_is_option", "_lot", "contract", "figures", "is_general")

    def __init__(self, contract: Contract) -> None:
        self.contract, self.figures = contract, per_contract(contract)
        self._is_option = contract.kind in OPTION_KINDS
        self._lot = None if self.figures.new_quantity is None else Lot.of(contract)
        strike = contract.row.strike
        self.is_general = not (contract.is_singular or (strike and _moved(strike, contract.strike_steps) is None))
        """Whether it holds for other series too. If not, it holds for its own at other prices."""

    def bear_witness(self, strike: Decimal | None, price: Decimal | None) -> None:
        """Let another series speak for or against each close, as the contract did."""
        for witnesses, kind, strike_steps, price_steps in self.contract.witness_in:
            if strike:
                witnesses.add(kind, _moved(strike, strike_steps), None)
            elif price is not None:
                witnesses.add(kind, None, _scaled(price, price_steps))

    def at_strike(self, strike: Decimal, figures: list[Any]) -> tuple[Decimal | None, Decimal | None] | None:
        """Return the new strike and the settlement value, or None if this strike must be calculated afresh."""
        contract, lot = self.contract, self._lot
        if (new := _moved(strike, contract.strike_steps)) is None:
            return None
        if contract.problem:
            return None, None
        if not self._is_option:
            return new, contract.settlement_value
        value = None
        if contract.settled_at is not None and contract.row.call_put:
            value = payoff(contract.row.call_put, new, contract.settled_at)
        if lot is not None:
            figures[_BEFORE] = lot.value_before(strike)
            if value is not None:
                figures[_SETTLEMENT] = lot.settlement_cash(value)
            else:
                figures[_AFTER] = lot.value_after(new)
            if self.figures.exercise_cash is not None:
                figures[_EXERCISE] = lot.exercise_cash(new)
        return new, value

    def at_price(self, price: Decimal, figures: list[Any]) -> tuple[Decimal | None, Decimal | None]:
        """Return a future's new settlement price, and an option's equalisation."""
        contract, lot = self.contract, self._lot
        if contract.problem or (self._is_option and contract.equalisation is None):
            return None, None
        new = _scaled(price, contract.price_steps)
        if self._is_option:
            if self.figures.equalisation_cash is not None:
                figures[_EQUALISATION] = equalisation_cash(new)
            return None, new
        if lot is not None:
            figures[_BEFORE] = lot.value_before(price)
            if contract.settlement_value is not None:
                figures[_SETTLEMENT] = lot.settlement_cash(contract.settlement_value, new)
            else:
                figures[_AFTER] = figures[_MARGIN] = lot.value_after(new)
        return new, None


def _scaled(price: Decimal, steps: Steps) -> Decimal:
    for factor, places in steps:
        price = rounded(price * factor, places)
    return price


def _moved(strike: Decimal, steps: Steps) -> Decimal | None:
    """None if the strike is ever as low as a LEPO's, where other rules may hold."""
    for factor, places in steps:
        if strike <= LEPO_STRIKE:
            return None
        strike = rounded(strike * factor, places)
    return strike if strike > LEPO_STRIKE else None
