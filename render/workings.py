"""A calculation as the desk sees it, with its workings, its rules and each row's problem."""

from collections.abc import Iterator

from ..model import OPTION_KINDS, AdjustedSeries, Adjustment, Check
from .sections import FUTURE_TERMS, OPTION_TERMS, Section, Table, delivery, facts_of, money, shown, spoken, table
from .standing import book_warning
from .terms import METHODS

SERIES_KEY = {"product": "Product", "expiry": "Expiry", "call_put": "C/P"}
OPTION_COLUMNS = SERIES_KEY | OPTION_TERMS | {"equalisation": "Equalisation"}
FUTURE_COLUMNS = SERIES_KEY | FUTURE_TERMS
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


def adjustment_sections(adjustment: Adjustment) -> Iterator[Section]:
    facts = [
        ("Cum price", money(adjustment.cum_price, adjustment.currency)),
        ("Value of the entitlement", money(adjustment.entitlement, adjustment.currency)),
        ("Ratio", adjustment.ratio),
        ("Result", METHODS["none"] if adjustment.method == "none" else None),
        ("Basket value", money(adjustment.basket_value, adjustment.currency)),
        ("One standard contract delivers", delivery(adjustment.deliverables)),
    ]
    caveat = (
        "Fair values are indicative: the exchange's own model and inputs decide."
        if adjustment.method == "fair_value"
        else "These figures are indicative: their price was entered before the last cum day had closed."
    )
    caveats = [caveat] if adjustment.indicative else []
    caveats += filter(None, [book_warning(adjustment)])
    parts = table(
        ("Basket part", "ISIN", "Weight"), [(part.name, part.isin, part.weight) for part in adjustment.basket]
    )
    yield Section("Calculation", caveats, facts_of(facts), list(adjustment.workings), parts)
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
