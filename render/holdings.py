"""Series and positions as a client reads them: with currencies, and with who receives and who pays."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from ..model import OPTION_KINDS, AdjustedSeries, Adjustment, Deliverable
from ..model.event import CLOSE_OUTS
from .opening import delivered, name_of
from .sections import (
    FUTURE_TERMS,
    OPTION_TERMS,
    Section,
    count_of,
    counted,
    listed,
    money,
    shown,
    spoken,
    table,
    with_cents,
)

SIDES = {"C": "Call", "P": "Put"}
OPTIONS = OPTION_TERMS | {"settlement_value": "Settlement value"}
FUTURES = FUTURE_TERMS | {"settlement_value": "Settlement value"}
COUNTS = frozenset({"version", "new_version", "size", "new_size", "o_class_size"})
NOT_CALCULATED = "The figures for this series are not confirmed yet."
EQUALISATION = "Equalisation is shown for one contract held long. For a short position, receiving and paying swap."
ACCOUNTS = '"You" is the account. Value is strike, or settlement price, times size.'
EXERCISE = (
    "Exercise shows what happens if the whole position is exercised or assigned on the new terms. "
    "Cash for a fraction of a share is an estimate, since it depends on the share price on that day."
)


def flow(amount: Decimal | None, currency: str | None) -> str | None:
    """The amount is received if positive."""
    if not amount:
        return None if amount is None else "no payment"
    return f"you {'receive' if amount > 0 else 'pay'} {money(abs(amount), currency)}"


def series_name(row: AdjustedSeries) -> str:
    version = f"v{row.version}" if row.version else None
    strike = row.strike and with_cents(row.strike, row.currency)
    return " ".join(map(shown, filter(None, (row.product, row.expiry, SIDES.get(row.call_put or ""), strike, version))))


def _held(quantity: Decimal | None) -> str | None:
    return f"{counted(abs(quantity))} {'long' if quantity > 0 else 'short'}" if quantity else None


def _is_option(row: AdjustedSeries) -> bool:
    return row.kind in OPTION_KINDS or (row.kind is None and bool(row.strike or row.call_put))


def _note(row: AdjustedSeries, adjustment: Adjustment) -> str | None:
    return NOT_CALCULATED if row.problem or adjustment.missing else row.note


def _figure(row: AdjustedSeries, name: str, currency: str | None) -> Any:
    """A series that has ended has no new terms."""
    ended = row.settlement_value is not None or row.problem
    value = None if ended and name.startswith("new_") else getattr(row, name)
    return value if value is None or name in COUNTS else with_cents(value, currency)


def _group(title: str, rows: list[AdjustedSeries], columns: dict[str, str], adjustment: Adjustment) -> Section:
    currencies = {row.currency or adjustment.currency for row in rows}
    shared = next(iter(currencies)) if len(currencies) == 1 else None
    notes = list(dict.fromkeys(filter(None, (_note(row, adjustment) for row in rows))))
    cells = []
    for row in rows:
        currency, note = row.currency or adjustment.currency, _note(row, adjustment)
        per_contract = None if row.quantity is not None or row.equalisation is None else -row.equalisation
        cells.append(
            (
                f"{row.product} → {row.new_product}" if row.new_product not in (None, row.product) else row.product,
                spoken(row.kind) if row.kind not in ("option", "future", None) else None,
                row.expiry,
                SIDES.get(row.call_put or ""),
                _held(row.quantity),
                _held(row.new_quantity) if row.new_quantity != row.quantity else None,
                None if shared else currency,
                *(_figure(row, name, currency) for name in columns),
                flow(per_contract, currency),
                listed([delivered(part) for part in row.deliverables]) if len(row.deliverables) > 1 else None,
                str(notes.index(note) + 1) if note else None,
            )
        )
    figures = [label if name in COUNTS or not shared else f"{label} ({shared})" for name, label in columns.items()]
    titles = ("Product", "Kind", "Expiry", "Type", "Position", "New position", "Currency", *figures)
    # Two equal positions are two rows; two equal series are one.
    cells = cells if any(row.quantity is not None for row in rows) else list(dict.fromkeys(cells))
    paragraphs = [f"Note {number}: {note}" for number, note in enumerate(notes, 1)]
    if any(row.equalisation and row.quantity is None for row in rows):
        paragraphs.append(EQUALISATION)
    if None in currencies:
        paragraphs.append("Prices and amounts without a currency are in that of the contract.")
    return Section(
        title, paragraphs, table=table((*titles, "Equalisation", "One contract delivers", "Note"), cells, grouped=True)
    )


def series_sections(adjustment: Adjustment, *, own: bool = False) -> Iterator[Section]:
    for title, columns, wanted in (("Options", OPTIONS, True), ("Futures", FUTURES, False)):
        if rows := [row for row in adjustment.series if _is_option(row) == wanted]:
            yield _group(f"Your {title.lower()}" if own else title, rows, columns, adjustment)


def _on_exercise(row: AdjustedSeries, currency: str | None) -> str | None:
    if len(row.deliverables) > 1 and row.quantity and row.call_put:
        return _basket_on_exercise(row, row.new_quantity or row.quantity, currency)
    shares = row.exercise_shares
    moved = f"you {'receive' if shares > 0 else 'deliver'} {count_of(abs(shares), 'share')}" if shares else None
    return listed([part for part in (moved, flow(row.exercise_cash, currency)) if part]) or None


def _basket_on_exercise(row: AdjustedSeries, quantity: Decimal, currency: str | None) -> str:
    """Each contract delivers whole shares, so the fractions of several never make up another share."""

    def total(each: Decimal, part: Deliverable) -> str:
        return f"{count_of((each * abs(quantity)).normalize(), 'share')} of {name_of(part)}"

    receives = (quantity > 0) == (row.call_put == "C")
    shares = listed([total(part.shares, part) for part in row.deliverables if part.shares])
    fractions = listed([total(part.fraction, part) for part in row.deliverables if part.fraction])
    cash, rest = row.exercise_cash, f", net of the cash for fractions ({fractions})"
    if cash is None:
        cash = row.value_after and abs(row.value_after) * (-1 if receives else 1)
        rest = f"; you also {'receive' if receives else 'pay'} cash for fractions ({fractions})"
    moved = shares and f"you {'receive' if receives else 'deliver'} {shares}"
    return ", and ".join(filter(None, (moved, flow(cash, currency)))) + (rest if fractions else "")


def _is_incomplete(row: AdjustedSeries, adjustment: Adjustment) -> bool:
    """A payment may be due on the row that could not be calculated."""
    if row.problem or row.settlement_value is not None:
        return row.settlement_cash is None
    equalises = any(rule.name == "equalisation" and rule.value != "none" for rule in adjustment.rules)
    return equalises and row.adjusted and _is_option(row) and row.equalisation_cash is None


def cash_sentence(adjustment: Adjustment) -> str | None:
    """The net of one account's equalisation and settlement payments."""
    totals: dict[str | None, Decimal] = {}
    for row in adjustment.series:
        for amount in (row.equalisation_cash, row.settlement_cash):
            if amount is not None:
                currency = row.currency or adjustment.currency
                totals[currency] = totals.get(currency, Decimal(0)) + amount
    if not totals:
        return None
    net = listed([str(flow(amount, currency)) for currency, amount in totals.items() if amount]) or "nothing is paid"
    settled = adjustment.method in CLOSE_OUTS or any(row.settlement_cash is not None for row in adjustment.series)
    open_rows = any(_is_incomplete(row, adjustment) for row in adjustment.series)
    rest = " This leaves out the positions whose payment is not known yet." if open_rows else ""
    return f"As the net {'cash settlement' if settled else 'equalisation payment'} on them, {net}.{rest}"


def cash_section(adjustment: Adjustment, *, with_accounts: bool = False) -> Section:
    """The desk's version names each account, and has the contract values too."""
    rows: list[Sequence[Any]] = []
    for row in adjustment.series:
        currency = row.currency or adjustment.currency
        results = (
            flow(row.equalisation_cash, currency),
            flow(row.settlement_cash, currency),
            _on_exercise(row, currency),
        )
        if with_accounts and row.quantity is not None:
            values = (money(row.value_before, currency), money(row.value_after, currency))
            rows.append(
                (row.account or "(none)", series_name(row), _held(row.quantity), *values, *results, row.problem)
            )
        elif row.quantity and any(results):
            rows.append((None, series_name(row), _held(row.quantity), None, None, *results, None))
    columns = (
        "Account",
        "Series",
        "Position",
        "Value before",
        "Value after",
        "Equalisation",
        "Settlement",
        "On exercise",
        "Problem",
    )
    cells = table(columns, rows)
    notes = [EXERCISE] if cells and "On exercise" in cells.columns else []
    if cells and with_accounts:
        notes.append(ACCOUNTS)
    return Section("Positions by account" if with_accounts else "Your payments and deliveries", notes, table=cells)
