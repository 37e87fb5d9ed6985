"""What a shareholder gets for each share held before a distribution or a split, in exact figures."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from ..model import OFFERS, SPLITS, Event

CASH_ACTIONS = ("special_dividend", "capital_repayment")
SHARE_ACTIONS = SPLITS | OFFERS | {"rights_issue", "bonus_issue", "demerger"}


@dataclass(frozen=True)
class Shares:
    """`ratio` is the new shares and the old shares that they are given for."""

    kind: Literal["replacement", "bonus", "distribution"]
    isin: str | None
    name: str | None
    ratio: tuple[Decimal, Decimal] | None


@dataclass(frozen=True)
class Cash:
    """`amount` is paid on each of `paid_on` shares, for every `held` shares before the action.

    1.29 per new share, with 16 new for 17 old, is paid on 16 for 17 held. Both are None where that is not known.
    """

    name: str
    amount: Decimal | None
    paid_on: Fraction | None
    held: Fraction | None


def is_in_kind(event: Event) -> bool:
    """A payment that names shares, where no other action accounts for them."""
    terms, actions = event.terms, set(event.actions)
    has_amount = terms.special_dividend or terms.capital_repayment
    names_shares = terms.new_shares or (not has_amount and (terms.other_name or terms.other_isin))
    return bool(names_shares and actions.intersection(CASH_ACTIONS) and not actions & SHARE_ACTIONS)


def names_another_company(event: Event) -> bool:
    terms = event.terms
    if terms.other_isin and event.isin:
        return terms.other_isin != event.isin
    if terms.other_name:
        return terms.other_name.casefold() != (event.company or "").casefold()
    return bool(terms.other_isin)


def shares_of(event: Event) -> list[Shares]:
    terms, moves = event.terms, SHARE_ACTIONS.intersection(event.actions)
    # The terms hold one ratio, and do not say which of several actions it belongs to.
    ratio = (terms.new_shares, terms.old_shares) if terms.new_shares and terms.old_shares and len(moves) < 2 else None
    shares = []
    if "demerger" in moves or is_in_kind(event):
        shares.append(Shares("distribution", terms.other_isin, terms.other_name, ratio))
    if "bonus_issue" in moves:
        shares.append(Shares("bonus", terms.new_isin or event.isin, terms.new_name or event.company, ratio))
    if moves & SPLITS:
        isin = terms.new_isin or (None if "isin_change" in event.actions else event.isin)
        shares.append(Shares("replacement", isin, terms.new_name or event.company, ratio))
    return shares


def cash_of(event: Event) -> list[Cash]:
    amounts: dict[str, Decimal | None] = {name: getattr(event.terms, name) for name in CASH_ACTIONS}
    named = [name for name in CASH_ACTIONS if name in event.actions]
    # Notices use the two names for one payment, so an amount under the other name will do.
    renamed = len(named) == 1 and any(amounts.values())
    expected = () if renamed or is_in_kind(event) else named
    return [Cash(name, amount, *_paid_on(event)) for name, amount in amounts.items() if amount or name in expected]


def _paid_on(event: Event) -> tuple[Fraction, Fraction] | tuple[None, None]:
    if not event.terms.cash_per_new_share:
        return Fraction(1), Fraction(1)
    match shares_of(event):
        case [Shares(kind="replacement", ratio=(new, old))]:
            return Fraction(new), Fraction(old)
        case [Shares(kind="bonus", ratio=(new, old))]:
            return Fraction(old) + Fraction(new), Fraction(old)
        case _:
            return None, None
