"""How the method works on each kind of contract, in the words that a holder needs."""

from collections.abc import Iterator

from ..model import OPTION_KINDS, Report
from .sections import Section, facts_of, shown
from .standard import Standard


def treatment_section(report: Report, standard: Standard) -> Section:
    event = report.event
    kinds = {product.kind for product in event.products if product.adjusted}
    kinds = kinds or {row.kind for row in report.adjustment.series if row.adjusted} or {None}
    has_options, has_futures = (None in kinds or bool(kinds & OPTION_KINDS)), bool(kinds - OPTION_KINDS)
    facts = [
        ("Options", " ".join(_options(report, standard)) if has_options else None),
        ("Futures", " ".join(_futures(report, {str(kind) for kind in kinds})) if has_futures else None),
    ]
    return Section("What changes for each kind of contract", facts=facts_of(facts))


def _options(report: Report, standard: Standard) -> Iterator[str]:
    event, adjustment = report.event, report.adjustment
    if adjustment.method == "basket":
        yield "On exercise, the basket's shares are delivered against payment of the strike times the contract size."
    elif adjustment.method == "fair_value":
        yield "The holder receives the option's fair value times the contract size, and the writer pays it."
    elif adjustment.method == "intrinsic_value":
        yield "The holder receives the amount by which the option is in the money, times the contract size."
        yield "The writer pays it. An option that is not in the money ends without a payment."
    elif adjustment.method == "ratio" and not adjustment.basket:
        yield "Each strike is multiplied by the ratio, and rounded."
        if standard.follows("option_size_method") == "by_strike":
            yield "The contract size is multiplied by the old strike and divided by the new one."
        else:
            yield "The contract size is divided by the ratio."
        if standard.follows("version_step") == "1":
            yield "The version number of each series rises by one."
        if event.size_rule == "o_class":
            yield "A size above 100 shares is split into a standard contract and an O-class contract for the rest."
        if event.size_rule == "multiply_positions":
            yield "Where the new size is a multiple of the old one, the number of contracts is multiplied instead."
        if standard.follows("equalisation") not in (None, "none"):
            yield "An equalisation payment between holder and writer makes up for the rounding of the size."


def _futures(report: Report, kinds: set[str]) -> Iterator[str]:
    event, adjustment = report.event, report.adjustment
    if adjustment.method == "basket":
        venue = f", from the shares' prices on {event.price_venue}" if event.price_venue else ""
        yield f"Daily and final settlement prices follow the basket's price{venue}."
        if "dividend_future" in kinds:
            yield "Dividend futures refer to the dividends of the basket's shares."
    elif adjustment.method in ("fair_value", "intrinsic_value"):
        yield "The difference between the settlement value and the last settlement price, times the contract size,"
        yield "is paid in cash."
    elif adjustment.method == "ratio" and not adjustment.basket:
        yield "The contract size is divided by the ratio. The settlement price of the last cum day is multiplied by it,"
        yield "and the next day's variation margin is calculated from that adjusted price."
        priced = any(row.quantity and row.new_settlement_price is not None for row in adjustment.series)
        if priced and adjustment.book and adjustment.book.is_early:
            yield f"The price of {shown(adjustment.book.as_of)} stands in here for that of the last cum day."
