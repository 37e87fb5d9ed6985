"""The baskets that earlier demergers left, as the later actions on their parts have changed them."""

from collections.abc import Iterable
from dataclasses import dataclass

from .basket import Basket, holds, with_part_adjusted
from .plan import Plan


@dataclass
class OldBasket:
    name: str
    """The action that made it."""
    exchange: str | None
    parts: Basket
    own_keys: set[str]
    """Product codes and ISINs that only contracts on this basket have."""
    kept_codes: set[str]
    """Codes that went into the basket unchanged, and may since have been given to the share again."""
    unknown: str | None = None
    """Why its present parts cannot be told."""


def old_baskets(past: Iterable[tuple[str, Plan]]) -> list[OldBasket]:
    """`past` is in date order."""
    baskets: list[OldBasket] = []
    for name, plan in past:
        event = plan.event
        holding = [b for b in baskets if b.exchange == event.exchange and holds(b.parts, event)]
        for basket in holding if plan.method != "none" else ():
            if plan.missing or plan.method not in ("ratio", "basket"):
                basket.unknown = f"the basket's parts depend on {name}, which cannot be calculated"
            else:
                basket.parts = with_part_adjusted(basket.parts, event, plan.ratio, plan.rules)
        if plan.basket:
            moved = [product for product in event.products if product.adjusted]
            codes = {product.code for product in moved}
            keys = {key for product in moved for key in (product.new_code, product.new_underlying_isin) if key}
            kept = {product.code for product in moved if product.new_code in (None, product.code)}
            own = keys - codes - {event.isin, event.terms.new_isin}
            baskets.append(OldBasket(name, event.exchange, plan.basket, own, kept))
    return baskets
