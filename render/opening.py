"""The paragraph that a report opens with: what happens, when, on which conditions, and what a contract becomes."""

import re
from collections.abc import Iterator
from decimal import Decimal

from ..model import OFFERS, AdjustedSeries, Deliverable, Report
from ..model.event import CLOSE_OUTS
from ..model.exchanges import exchange_title
from .happening import happening
from .sections import Section, count_of, counted, listed, money, shown, spoken
from .standard import Example, Standard

DOUBLE_STOP = re.compile(r"\.\.(?= |$)")
"""Where a sentence ends in a name such as "Norda N.V."."""


def opening_section(report: Report, standard: Standard) -> Section:
    sentences = [*happening(report.event), *_treatment(report, standard), *_conditions(report)]
    return Section("In brief", [" ".join(DOUBLE_STOP.sub(".", sentence) for sentence in sentences)], lead=True)


def _treatment(report: Report, standard: Standard) -> Iterator[str]:
    event, adjustment = report.event, report.adjustment
    exchange = exchange_title(event.exchange) or "The exchange"
    codes = [product.code for product in event.products if product.adjusted]
    contracts = f"the contracts on the share{f' ({listed(codes)})' if codes else ''}"
    when = f" with effect from {shown(event.effective_date)}" if event.effective_date else ""
    if event.stage == "cancellation" and adjustment.method == "none":
        yield "Your contracts stay as they are: strikes and contract sizes do not change."
        return
    if adjustment.method in CLOSE_OUTS:
        yield from _close_out(report, f"{exchange} closes out {contracts}")
    elif adjustment.method == "none":
        if adjustment.entitlement is not None and adjustment.entitlement <= 0:
            yield "The entitlement has no positive value."
        yield f"{exchange} does not adjust {contracts}: strikes and contract sizes stay as they are."
        yield from _days(report, when_named=False)
    elif adjustment.method is None:
        yield f"How {contracts} will be treated is not confirmed yet."
        yield from _days(report, when_named=False)
    else:
        yield f"{exchange} adjusts {contracts}{when}."
        yield from _days(report, when_named=True)
        yield from (
            _basket(report, standard)
            if adjustment.basket or adjustment.method == "basket"
            else _ratio(report, standard)
        )
    for product in event.products:
        if product.new_code not in (None, product.code):
            yield f"The product code {product.code} becomes {product.new_code}."
    if spared := [product.code for product in event.products if not product.adjusted]:
        yield f"{listed(spared)} {'is' if len(spared) == 1 else 'are'} not adjusted."


def _days(report: Report, *, when_named: bool) -> Iterator[str]:
    event = report.event
    if event.effective_date and not when_named:
        yield f"The effective date is {shown(event.effective_date)}."
    if event.last_cum_date and when_named:
        yield f"The last day of trading on the old terms is {shown(event.last_cum_date)}."
    if not event.effective_date:
        yield "The effective date is not confirmed."


def _close_out(report: Report, closes: str) -> Iterator[str]:
    event, adjustment = report.event, report.adjustment
    value = "fair value" if adjustment.method == "fair_value" else "intrinsic value"
    price = money(adjustment.close_out_price, adjustment.currency)
    basis = f", on a share price of {price}" if price else ""
    yield f"{closes} at {value}{basis}."
    yield "Each open contract ends and is settled in cash; no shares are delivered."
    days = {
        "the last trading day is": event.last_trading_date,
        "the settlement date is": event.settlement_date,
        "the cash has the value date": event.value_date,
    }
    if known := listed([f"{words} {shown(day)}" for words, day in days.items() if day]):
        yield f"{known[0].upper()}{known[1:]}."
    else:
        yield from _days(report, when_named=False)


def _ratio(report: Report, standard: Standard) -> Iterator[str]:
    ratio = report.adjustment.ratio
    by = f"the ratio of {ratio:f}" if ratio else "a ratio that is not known yet"
    if standard.follows("option_size_method") == "by_strike":
        yield f"Prices are multiplied by {by}, and each contract's size changes so that it keeps its value."
    else:
        prices = "Strikes" if _only_options(report) else "Strikes and futures prices"
        yield f"{prices} are multiplied by {by}, and contract sizes are divided by it."
    outcomes: dict[tuple[Decimal | None, str], list[Example]] = {}
    for example in standard.examples:
        outcomes.setdefault((example.contract.size, _outcome(example.contract)), []).append(example)
    for (_, outcome), examples in outcomes.items():
        yield _example_sentence(examples, outcome, alone=len(outcomes) == 1)
    if OFFERS.intersection(report.event.actions) and report.event.terms.new_shares:
        yield f"The contracts then refer to the shares of {report.event.terms.other_name or 'the acquiring company'}."
    if any(product.ratio not in (None, ratio) for product in report.event.products):
        yield "Some products have a ratio of their own; it is listed under Contracts."


def _only_options(report: Report) -> bool:
    return {product.kind for product in report.event.products if product.adjusted} == {"option"}


def _example_sentence(examples: list[Example], outcome: str, *, alone: bool) -> str:
    """Kinds are named only where they fare differently."""
    shares = examples[0].contract.size
    size = count_of(shares, "share") if shares else "unknown size"
    kinds = " or ".join(dict.fromkeys(spoken(example.contract.kind).lower() for example in examples))
    codes = ", ".join(dict.fromkeys(code for example in examples for code in example.products))
    which = "" if alone else f" ({kinds}{f': {codes}' if codes else ''})"
    if all(example.is_standard for example in examples):
        return f"One standard contract of {size}{which} {outcome}."
    return f"To illustrate for a contract of {size}{which}: it {outcome}."


def _outcome(contract: AdjustedSeries) -> str:
    if contract.settlement_value is not None or contract.new_size is None:
        return "is settled in cash"
    if contract.o_class_size:
        extra = count_of(contract.o_class_size, "share")
        return f"becomes one of {count_of(contract.new_size, 'share')} and an O-class contract of {extra}"
    if contract.new_quantity and contract.new_quantity != 1:
        return f"becomes {counted(contract.new_quantity)} contracts of {count_of(contract.new_size, 'share')}"
    return f"becomes a contract of {count_of(contract.new_size, 'share')}"


def name_of(part: Deliverable) -> str:
    return part.name or part.isin or "the other company"


def delivered(part: Deliverable) -> str:
    cash = f" (with cash for {part.fraction.normalize():f} of a share)" if part.fraction else ""
    return f"{count_of(part.shares, 'share')} of {name_of(part)}{cash}"


def _basket(report: Report, standard: Standard) -> Iterator[str]:
    parts = listed(
        [f"{count_of(part.weight.normalize(), 'share')} of {part.label}" for part in report.adjustment.basket]
    )
    yield f"The underlying becomes a basket of {parts or 'shares'}. Strikes and contract sizes stay as they are."
    options = [example for example in standard.examples if len(example.contract.deliverables) > 1]
    for example in options:
        shares = listed([delivered(part) for part in example.contract.deliverables])
        yield _example_sentence([example], f"then delivers {shares} on exercise", alone=len(options) == 1)


def _conditions(report: Report) -> Iterator[str]:
    event, adjustment = report.event, report.adjustment
    if event.stage == "cancellation":
        return
    if "rights_issue" in event.actions and (adjustment.missing or adjustment.indicative):
        yield "The contracts are adjusted only if the entitlement has a positive value."
    if event.conditions:
        quoted = " ".join(
            f"\N{LEFT DOUBLE QUOTATION MARK}{text}\N{RIGHT DOUBLE QUOTATION MARK}" for text in event.conditions
        )
        yield f"The action is still conditional. The exchange's notice says: {quoted}"
