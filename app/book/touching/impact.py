"""The coming actions that touch the standing book: whose positions, how much, and what each still needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext

from ....adjust.arithmetic import EXACT, rounded
from ....adjust.timing import is_past, window
from ....model import Event
from ...desk.action.cases import Case, load_case
from ...desk.store import Store
from ..choice import is_on_date, may_come, name_of
from ..kept.chunks import Holding
from ..kept.standing import Book, book_on, books, holdings_of
from .circles import Entry, circles, entries
from .drawing import checked_steps, doubt_sentence
from .passage import Step, gathered, keys_in
from .reach import Candidate, candidates

CASH_PLACES = 2
CACHED_HITS = 2000
UNDATED = "It has no effective date: set it, or reject the action if it is over."


@dataclass(frozen=True)
class Hit:
    action: int
    title: str
    exchange: str | None
    isin: str | None
    status: str
    last_cum_date: date | None
    """In a close-out, the contracts' last day. None unless a notice or a person gave a date."""
    effective_date: date | None
    accounts: list[str]
    positions: int
    contracts: Decimal
    """Long and short alike."""
    cash: dict[str, Decimal]
    """The value of those contracts, by currency: size x strike, or size x settlement price for a future."""
    unvalued: int
    """Positions that `cash` leaves out, for want of a strike, size, price or currency."""
    incomplete: bool
    """It lacks the date or the names that would tell just which positions it touches."""
    needs: list[str]


_known: dict[tuple[object, ...], Hit | None] = {}


def standing_book(store: Store, as_of: date) -> Book | None:
    """The book of that day or before; failing that, the first one after."""
    return book_on(store, as_of) or next(reversed(books(store)), None)


def impact(store: Store, as_of: date, days: int | None = None) -> list[Hit]:
    """By deadline, the undated last. `days` leaves out those whose last cum day is further ahead."""
    with store.transaction(writes=False):
        if (book := standing_book(store, as_of)) is None:
            return []
        return [hit for _, hit in examined(store, book, as_of, candidates(store, book, as_of), days) if hit]


def examined(
    store: Store, book: Book, as_of: date, chosen: list[Candidate], days: int | None = None
) -> Iterator[tuple[Candidate, Hit | None]]:
    """Each is worked out when it is asked for, and remembered until its circle or the book changes."""
    links, desk = circles(store), store.folder.resolve()
    for candidate in chosen:
        (entry,) = entries(store, "id = ?", candidate.action)
        if not _is_due(entry, as_of, days):
            yield candidate, None
            continue
        circle = links.around(store, entry)
        past = is_past(entry.event, max(as_of, book.as_of))
        key = (desk, book, candidate, past, *((one.id, one.revision, one.digest) for one in circle))
        try:
            hit = _known[key]
        except KeyError:
            if len(_known) >= CACHED_HITS:
                _known.clear()
            hit = _known[key] = _hit(store, book, entry, circle, candidate.blind, past=past)
        yield candidate, hit


def _is_due(entry: Entry, as_of: date, days: int | None) -> bool:
    event, span = entry.event, window(entry.event)
    if event.stage == "cancellation" and entry.status != "needs_review":
        return False
    return may_come(event, entry.status, as_of) and (days is None or span is None or (span.cum - as_of).days <= days)


def _hit(store: Store, book: Book, entry: Entry, circle: list[Entry], blind: str | None, *, past: bool) -> Hit | None:
    case, event = load_case(store, entry.id), entry.event
    if past and not any(map(is_on_date, case.report.findings)):
        return None
    with localcontext(EXACT):
        touched, currency = _touched(store, book, entry, circle, case)
        if not (touched or blind):
            return None
        cash, unvalued = _at_stake(touched, currency)
    deadline = _deadline(event)
    gaps = [gap for gap in (blind, None if deadline else UNDATED) if gap]
    return Hit(
        action=entry.id,
        title=event.title,
        exchange=event.exchange,
        isin=event.isin,
        status=case.report.status,
        last_cum_date=deadline,
        effective_date=event.effective_date,
        accounts=sorted({account for holding, _ in touched for account in holding.accounts}),
        positions=sum(holding.positions for holding, _ in touched),
        contracts=sum((holding.contracts for holding, _ in touched), Decimal(0)),
        cash=cash,
        unvalued=unvalued,
        incomplete=bool(gaps),
        needs=[*gaps, *_needs(case, touched)],
    )


def _deadline(event: Event) -> date | None:
    if event.last_cum_date or event.effective_date:
        return (span := window(event)) and span.cum
    return event.last_trading_date or event.settlement_date


def _touched(
    store: Store, book: Book, entry: Entry, circle: list[Entry], case: Case
) -> tuple[list[tuple[Holding, Step]], str | None]:
    """The holdings that the action touches, and the currency of its share."""
    if not (keys := keys_in(store, book, (one.event for one in circle))):
        return [], None
    holdings, name = holdings_of(store, book, keys), name_of(entry.id, entry.event)
    actions = gathered(store, book, circle, case)
    passage, drawn = checked_steps(actions, book, [holding.sample for holding in holdings], explain=False)
    steps = ((holding, found.get(name)) for holding, (_, found) in zip(holdings, drawn, strict=True))
    plan = dict(passage.plans).get(name)
    return [(holding, step) for holding, step in steps if step and step.touched], plan and plan.market.currency


def _at_stake(touched: list[tuple[Holding, Step]], quoted: str | None) -> tuple[dict[str, Decimal], int]:
    cash, unvalued = defaultdict[str, Decimal](Decimal), 0
    for holding, _ in touched:
        if holding.value is None or (currency := holding.sample.currency or quoted) is None:
            unvalued += holding.positions
        else:
            cash[currency] += holding.value
    return {currency: rounded(cash[currency], CASH_PLACES) for currency in sorted(cash)}, unvalued


def _needs(case: Case, touched: list[tuple[Holding, Step]]) -> Iterator[str]:
    report, doubts = case.report, Counter[str]()
    yield from (finding.message for finding in report.findings)
    yield from (f"Waits for {need.description}." for need in report.adjustment.missing)
    for holding, step in touched:
        if step.doubt:
            doubts[step.doubt.removeprefix(f"{name_of(report.id, report.event)}: ")] += holding.positions
    yield from (doubt_sentence(*doubt) for doubt in doubts.most_common())
    if report.status == "ready":
        yield "Check and approve."
