"""A report as titled sections of text, facts and tables, which every format then only has to set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from ..model import OFFERS, OPTION_KINDS, SPLITS, AdjustedSeries, Adjustment, Check, Deliverable, Event, Report
from ..model.event import AMOUNTS
from ..model.exchanges import exchange_title

METHODS = {
    "ratio": "Ratio method",
    "basket": "Basket method",
    "fair_value": "Settlement at fair value",
    "intrinsic_value": "Settlement at intrinsic value",
    "none": "No adjustment of strikes or sizes",
}
TOPICS = {
    "orders": "Orders",
    "block_trades": "Block trades",
    "flex": "Flex positions",
    "new_contracts": "New series and contracts",
    "exercise": "Exercise",
    "equalisation": "Equalisation",
    "open_interest": "Open interest",
}
MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
SERIES_KEY = {"product": "Product", "expiry": "Expiry", "call_put": "C/P"}
OPTION_COLUMNS = SERIES_KEY | {
    "strike": "Strike",
    "new_strike": "New strike",
    "version": "Version",
    "new_version": "New version",
    "size": "Size",
    "new_size": "New size",
    "o_class_size": "O-class size",
    "equalisation": "Equalisation",
}
FUTURE_COLUMNS = SERIES_KEY | {
    "settlement_price": "Settlement price",
    "new_settlement_price": "New settlement price",
    "size": "Size",
    "new_size": "New size",
    "new_accrued_distributions": "New accrued distributions",
    "new_accrued_funding": "New accrued funding",
}
SETTLED_COLUMNS = SERIES_KEY | {"strike": "Strike", "size": "Size", "settlement_value": "Settlement value"}
POSITION_COLUMNS = {
    "value_before": "Value before",
    "value_after": "Value after",
    "exercise_shares": "Shares on exercise",
    "exercise_cash": "Cash on exercise",
    "equalisation_cash": "Equalisation",
    "margin_base": "Margin base",
    "settlement_cash": "Settlement",
}


@dataclass
class Table:
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]


@dataclass
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    facts: list[tuple[str, str]] = field(default_factory=list)
    workings: list[str] = field(default_factory=list)
    table: Table | None = None
    alert: bool = False


@dataclass
class View:
    kind: str
    title: str
    firm: str
    mark: str
    """Empty once the report is approved."""
    facts: list[tuple[str, str]]
    sections: list[Section]
    disclaimer: str


def shown(value: Any) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return f"{value.day} {MONTHS[value.month - 1]} {value.year}"
    return "" if value is None else str(value)


def spoken(name: str | None) -> str:
    """ "isin_change" is "ISIN change"."""
    words = (name or "").replace("_", " ").replace("isin", "ISIN").replace("lepo", "LEPO")
    return words[:1].upper() + words[1:]


def table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table | None:
    """Leave out the columns that no row fills."""
    kept = [index for index in range(len(columns)) if any(row[index] not in (None, "") for row in rows)]
    numeric = [any(isinstance(row[index], Decimal | int) for row in rows) for index in kept]
    return Table([columns[i] for i in kept], numeric, [[shown(row[i]) for i in kept] for row in rows]) if kept else None


def delivery(deliverables: Sequence[Deliverable]) -> str:
    return " + ".join(
        f"{part.shares:f} {part.name or part.isin or 'shares'}"
        + (f" (and cash for {part.fraction:f})" if part.fraction else "")
        for part in deliverables
    )


def _facts(pairs: Sequence[tuple[str, Any]]) -> list[tuple[str, str]]:
    return [(label, shown(value)) for label, value in pairs if value not in (None, "")]


def _money(amount: Decimal | None, currency: str | None) -> str | None:
    return None if amount is None else f"{currency or ''} {amount:f}".strip()


def event_facts(event: Event) -> list[tuple[str, str]]:
    venue = " ".join(filter(None, (exchange_title(event.exchange), spoken(event.market))))
    return _facts(
        [
            ("Company", event.company),
            ("ISIN", event.isin),
            ("Corporate action", ", ".join(map(spoken, event.actions))),
            ("Exchange", venue),
            ("Latest notice", ", ".join(filter(None, (event.notice_number, spoken(event.stage))))),
            ("Issue date", event.issue_date),
            ("Last cum day", event.last_cum_date),
            ("Effective date", event.effective_date),
            ("Last trading day", event.last_trading_date),
            ("Settlement date", event.settlement_date),
            ("Value date", event.value_date),
            ("Page dated", None if event.effective_date else event.page_date),
            ("Method", METHODS.get(event.method or "")),
            ("Closing price on", event.price_venue),
            ("Rulebook sections", ", ".join(event.rulebook_sections)),
        ]
    )


def terms_section(event: Event) -> Section:
    terms = event.terms
    facts: list[tuple[str, Any]] = []
    for name in AMOUNTS:
        per_new = name == "subscription_price" or (
            terms.cash_per_new_share and name in ("special_dividend", "capital_repayment")
        )
        amount = _money(getattr(terms, name), terms.currency)
        facts.append(
            (spoken(name.removesuffix("_per_share")), amount and f"{amount} per {'new ' if per_new else ''}share")
        )
    if terms.old_shares and terms.new_shares:
        replaced = (SPLITS | OFFERS).intersection(event.actions)
        new = f"{terms.new_shares:f} {terms.other_name or 'new'}"
        facts.append(("Shares", f"{new} {'in exchange for' if replaced else 'for'} every {terms.old_shares:f} held"))
    facts += [("Other share's ISIN", terms.other_isin), ("New name", terms.new_name), ("New ISIN", terms.new_isin)]
    return Section("Terms", facts=_facts(facts))


def products_section(event: Event) -> Section:
    def change(old: str | None, new: str | None) -> str | None:
        return f"{old} → {new}" if old and new and old != new else new or old

    rows = [
        (
            change(product.code, product.new_code),
            spoken(product.kind),
            change(product.isin, product.new_isin),
            change(product.underlying_isin, product.new_underlying_isin),
            product.new_name,
            product.ratio,
            None if product.adjusted else "Not adjusted",
        )
        for product in event.products
    ]
    columns = ("Product", "Kind", "Product ISIN", "Underlying ISIN", "New name", "Own ratio", "Note")
    return Section(
        "Contracts", facts=_facts([("To be introduced", ", ".join(event.new_products))]), table=table(columns, rows)
    )


def adjustment_sections(adjustment: Adjustment) -> Iterator[Section]:
    facts = [
        ("Cum price", _money(adjustment.cum_price, adjustment.currency)),
        ("Value of the entitlement", _money(adjustment.entitlement, adjustment.currency)),
        ("Ratio", adjustment.ratio),
        ("Result", METHODS["none"] if adjustment.method == "none" else None),
        ("Basket value", _money(adjustment.basket_value, adjustment.currency)),
        ("One standard contract delivers", delivery(adjustment.deliverables)),
    ]
    caveat = (
        "Fair values are indicative: the exchange's own model and inputs decide."
        if adjustment.method == "fair_value"
        else "These figures are indicative: their price was entered before the last cum day had closed."
    )
    caveats = [caveat] if adjustment.indicative else []
    parts = table(
        ("Basket part", "ISIN", "Weight"), [(part.name, part.isin, part.weight) for part in adjustment.basket]
    )
    yield Section("Calculation", caveats, _facts(facts), list(adjustment.workings), parts)
    if not adjustment.missing:
        yield from _series_sections(adjustment)


def _series_table(rows: list[AdjustedSeries], columns: dict[str, str]) -> Table | None:
    cells = []
    for row in rows:
        code = f"{row.product} → {row.new_product}" if row.new_product not in (None, row.product) else row.product
        kind = spoken(row.kind) if row.kind not in ("option", "future", None) else None
        values = [getattr(row, name) for name in columns][1:]
        basket = delivery(row.deliverables) if len(row.deliverables) > 1 else None
        cells.append((code, kind, *values, basket, (row.problem and spoken(row.problem)) or row.note))
    return table(("Product", "Kind", *list(columns.values())[1:], "Delivers", "Note"), list(dict.fromkeys(cells)))


def _series_sections(adjustment: Adjustment) -> Iterator[Section]:
    rows = list(adjustment.series)
    if adjustment.method in ("fair_value", "intrinsic_value"):
        groups = [("Settlement values", rows, SETTLED_COLUMNS)]
    else:
        options, futures = ([row for row in rows if (row.kind in OPTION_KINDS) == wanted] for wanted in (True, False))
        groups = [("Options", options, OPTION_COLUMNS), ("Futures", futures, FUTURE_COLUMNS)]
    for title, group, columns in groups:
        example = next((row for row in group if row.workings), None)
        notes = [f"Workings of the first row: {'; '.join(example.workings)}."] if example else []
        if any(row.equalisation for row in group):
            notes.append("Equalisation is per contract; below zero, the holder receives it from the writer.")
        if example and len(example.deliverables) == 1:
            notes.append(f"On exercise, one contract of that row delivers {delivery(example.deliverables)}.")
        yield Section(title, notes, table=_series_table(group, columns))
    positions = [
        (
            row.account,
            " ".join(map(shown, filter(None, (row.product, row.expiry, row.call_put, row.strike)))),
            row.quantity,
            *(getattr(row, name) for name in POSITION_COLUMNS),
        )
        for row in rows
        if row.quantity is not None
    ]
    if positions:
        note = "Shares and cash are received if positive. Value is strike, or settlement price, times size."
        yield Section(
            "Positions", [note], table=table(("Account", "Series", "Quantity", *POSITION_COLUMNS.values()), positions)
        )


def check_section(check: Check) -> Section:
    rows = [
        (
            figure.figure,
            figure.old,
            figure.published,
            figure.calculated,
            "DIFFERS" if figure.differs else "not checked" if figure.calculated is None else "agrees",
        )
        for figure in check.figures
    ]
    notes = [*check.hints, *(f"Not checked: {what}." for what in check.unchecked)]
    return Section(
        "The exchange's figures", notes, table=table(("Figure", "Old", "Published", "Calculated", "Check"), rows)
    )


def final_prices_section(event: Event) -> Section:
    rows = [(row.product, row.expiry, row.call_put, row.strike, row.price) for row in event.published.final_prices]
    columns = ("Product", "Expiry", "C/P", "Strike", "Final settlement price")
    return Section("The exchange's final settlement prices", table=table(columns, rows))


def arrangement_sections(event: Event) -> Iterator[Section]:
    for kind in (None, "options", "futures"):
        own = [entry for entry in event.arrangements if entry.applies_to == kind]
        facts = [(label, " ".join(e.text for e in own if e.topic == topic)) for topic, label in TOPICS.items()]
        yield Section(f"Arrangements{f' for {kind}' if kind else ''}, in the notice's words", facts=_facts(facts))


def filled(sections: Sequence[Section]) -> list[Section]:
    return [section for section in sections if section.paragraphs or section.facts or section.workings or section.table]


def report_view(report: Report) -> View:
    event, adjustment, approval = report.event, report.adjustment, report.approval
    waits = [f"This summary waits for {need.description}." for need in adjustment.missing]
    if event.formula and adjustment.missing:
        waits.append(f"The ratio will then be {event.formula}.")
    record = [("Source", f"{source.name} (SHA-256 {source.sha256[:12]})") for source in report.sources]
    record += [("Set by hand", ", ".join(report.corrected))]
    if approval:
        record += [
            ("Approved", f"by {approval.by} on {shown(approval.at.date())} at {approval.at:%H:%M} UTC"),
            ("Comment", approval.comment),
        ]
    points = "Points accepted on approval" if approval else "Open points"
    sections = [
        Section("Figures outstanding", waits, alert=True),
        Section(points, [finding.message for finding in report.findings], alert=not approval),
        terms_section(event),
        Section("Conditions that still stand, in the notice's words", list(event.conditions)),
        products_section(event),
        *adjustment_sections(adjustment),
        final_prices_section(event),
        check_section(report.check),
        *arrangement_sections(event),
        Section("Record", facts=_facts(record)),
    ]
    exchange = exchange_title(event.exchange) or "the exchange"
    return View(
        kind="Cancellation notice"
        if event.stage == "cancellation"
        else "Summary notice"
        if adjustment.missing
        else "Final notice",
        title=event.title,
        firm=report.firm or "",
        mark="" if approval else "Rejected" if report.status == "rejected" else "Draft",
        facts=event_facts(event),
        sections=filled(sections),
        disclaimer=f"Calculated by exdate. Not issued by the exchange: only the notices of {exchange} are binding.",
    )
