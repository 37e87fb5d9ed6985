"""The basket (package) method: value, deliverables, and later changes to one part."""

from decimal import Decimal

from ..model import BasketPart, Deliverable, Event, ExdateError
from .arithmetic import rounded
from .rules import MissingInputError, Rulebook

Basket = tuple[BasketPart, ...]


def event_basket(event: Event) -> Basket:
    """Return the basket that the notice lists, or else the one that the terms of a demerger give."""
    terms = event.terms
    if event.basket:
        return event.basket
    if not ("demerger" in event.actions and terms.old_shares and terms.new_shares):
        raise MissingInputError("basket", "the parts of the basket")
    weight = rounded(terms.new_shares / terms.old_shares, 10).normalize()
    return (
        BasketPart(name=event.company, isin=event.isin, weight=Decimal(1)),
        BasketPart(name=terms.other_name, isin=terms.other_isin, weight=weight),
    )


def price_of(name: str | None, isin: str | None, prices: dict[str, Decimal]) -> Decimal | None:
    return prices.get(isin or "") or prices.get(name or "")


def holds(basket: Basket, event: Event) -> bool:
    return any(_is_part(part, event) for part in basket)


def _is_part(part: BasketPart, event: Event) -> bool:
    if part.isin and event.isin:
        return part.isin == event.isin
    return bool(part.name and event.company) and str(part.name).casefold() == str(event.company).casefold()


def with_part_adjusted(basket: Basket, event: Event, ratio: Decimal | None, rules: Rulebook) -> Basket:
    """Apply an event to its share's part: divide the weight by the ratio or, without one, put its basket in."""
    if not holds(basket, event):
        names = ", ".join(part.isin or part.label for part in basket)
        raise ExdateError(f"{event.isin or event.company} is not a part of the basket ({names})")
    parts: list[BasketPart] = []
    for part in basket:
        if not _is_part(part, event):
            parts.append(part)
        elif ratio is None:
            parts += [new.model_copy(update={"weight": new.weight * part.weight}) for new in event_basket(event)]
        else:
            weight = rounded(part.weight / ratio, rules.number("basket_weight_places")).normalize()
            isin, name = event.terms.new_isin or part.isin, event.terms.new_name or part.name
            parts.append(BasketPart(name=name, isin=isin, weight=weight))
    return tuple(parts)


def deliverables(basket: Basket, size: Decimal, rules: Rulebook) -> tuple[Deliverable, ...]:
    """100 x a weight of 0.125 is 12 shares, and cash for 0.5."""
    found = []
    for part in basket:
        shares, fraction = divmod(rounded(size * part.weight, 4), 1)
        if fraction and rules.text("basket_fractions") == "deliver":
            shares, fraction = shares + fraction, Decimal(0)
        found.append(Deliverable(name=part.name, isin=part.isin, shares=shares, fraction=fraction.normalize()))
    return tuple(found)
