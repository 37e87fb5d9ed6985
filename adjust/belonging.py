"""Whether a position is one of an action's contracts. Every identifier on its row must agree."""

from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from ..model import OPTION_KINDS, Event, Product, Series
from .arithmetic import EXACT, rounded
from .basket import holds
from .contract import Contract
from .plan import Plan

USUAL_SIZES = tuple(map(Decimal, (100, 1000, 500, 10)))


class Belonging(NamedTuple):
    answer: Literal["yes", "no", "doubt"]
    why: str | None = None


YES, NO = Belonging("yes"), Belonging("no")


def is_share(row: Series) -> bool:
    """It has nothing that a contract has, and is counted in single shares."""
    return _is_bare(row) and row.size == 1


def _is_bare(row: Series) -> bool:
    return not (row.kind or row.expiry or row.strike or row.call_put or row.version)


def _is_option(row: Series) -> bool | None:
    return row.kind in OPTION_KINDS if row.kind else True if row.strike or row.call_put else None


def _isins(event: Event, product: Product | None) -> set[str | None]:
    own = (product.isin, product.new_isin, product.underlying_isin, product.new_underlying_isin) if product else ()
    return {event.isin, event.terms.new_isin, *own}


def belonging(event: Event, contract: Contract, *, symbols: bool) -> Belonging:
    """With `symbols` the row's product may be a broker's name for the share, which no notice lists."""
    row, product = contract.row, event.product(contract.product)
    in_basket = holds(contract.basket, event)
    same_share = contract.isin is not None and contract.isin == event.isin
    if is_share(row) or not (product or in_basket or same_share):
        return NO
    if row.exchange and event.exchange and row.exchange != event.exchange:
        return Belonging("no", f"The row is on {row.exchange}, and the notice is {event.exchange.capitalize()}'s.")
    if row.kind and row.kind not in OPTION_KINDS and (row.strike or row.call_put):
        return Belonging("doubt", "the row is called a future, but has an option's strike or side")
    if in_basket:
        return YES
    if product is None:
        return _by_share(event, contract, symbols=symbols)
    if contract.isin and event.isin and contract.isin not in _isins(event, product):
        return Belonging("doubt", f"the notice's {product.code} is on {event.isin}, but the row has {contract.isin}")
    if product.kind and _is_option(row) not in (None, product.kind == "option"):
        return Belonging("doubt", f"the notice's {product.code} is of the kind {product.kind}, and the row is not")
    return YES


def _by_share(event: Event, contract: Contract, *, symbols: bool) -> Belonging:
    if _is_bare(contract.row) and contract.row.size is None:
        return NO  # The share itself
    if not event.products:
        return YES
    if contract.product and not symbols:
        codes = ", ".join(product.code for product in event.products)
        return Belonging(
            "doubt",
            f"the notice on this share lists {codes}, and not {contract.product}: give the exchange's code, "
            "or the exchange if that is another",
        )
    alike = of_kind(event, contract.row)
    if not alike or any(product.ratio or not product.adjusted for product in alike):
        return Belonging("doubt", "the notice does not adjust all contracts of this kind alike: give the product code")
    return YES


def of_kind(event: Event, row: Series) -> list[Product]:
    """The notice's products that the row could be."""
    kind = "option" if _is_option(row) else row.kind or "future"
    return [product for product in event.products if product.kind in (None, kind)]


def bears(plan: Plan, contract: Contract) -> Literal["surely", "perhaps"] | None:
    """Whether the row shows the values that this very adjustment gives."""
    event, published = plan.event, plan.event.published
    if contract.product in plan.new_names or contract.isin in plan.new_names:
        return "surely"
    if not (plan.ratio and contract.size) or (contract.version == 0 and event.exchange == "eurex" and contract.strike):
        return None
    sizes = [size for size in published.sizes if size.product in (None, contract.product)]
    if any(size.old == contract.size for size in sizes):
        return None
    if any(size.new == contract.size for size in sizes):
        return "surely" if all(size.old for size in sizes) else "perhaps"
    standards = (event.standard_size,) if event.standard_size else USUAL_SIZES
    return "perhaps" if contract.size in _sizes_after(standards, plan.ratio) and (contract.version or 1) == 1 else None


@lru_cache(maxsize=1024)
def _sizes_after(standards: tuple[Decimal, ...], ratio: Decimal) -> set[Decimal]:
    return {rounded(EXACT.divide(size, ratio), places) for size in standards for places in (0, 4)} - set(standards)
