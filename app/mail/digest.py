"""What is due, stuck or broken for the book, as plain text. It holds no client's letter."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from ...adjust.timing import window
from ..book.kept.standing import Book
from ..book.morning.breaks import open_breaks
from ..book.touching.circles import entries
from ..book.touching.impact import Hit, examined, impact, standing_book
from ..book.touching.reach import candidates
from ..book.touching.today import staleness, warnings
from ..desk.incoming.intake import pending
from ..desk.queries import set_aside
from ..desk.reviewing.proposals import proposals
from ..desk.store import Store, now
from ..team.assigning import assignee_of
from . import outgoing
from .sending import one_line
from .status import channels, fault_of, faults

LOOK_BACK = 30
"""Days. What is undecided for longer is only counted."""
LISTED, LISTED_LINES, LISTED_ACCOUNTS = 20, 8, 4
SECTIONS = {
    "book": ("The book", "warning"),
    "passed": ("Deadline passed without approval", "overdue"),
    "due": ("Due", "due"),
    "incomplete": ("Incomplete, and may touch the book", "incomplete"),
    "break": ("Open breaks", "break"),
    "file": ("Files set aside or unread", "file"),
    "proposal": ("Waiting for a second person", "proposal"),
    "mail": ("Mail", "mail fault"),
    "other": ("Other actions", None),
}
"""Each kind's heading, and its word in the subject."""
ACTIONS = ("passed", "due", "incomplete")
NO_BOOK = "The desk has no book, so it cannot say which actions touch your positions."
_UNDECIDED = "merged_into IS NULL AND status IN ('needs_review', 'waiting_for_price', 'ready')"


@dataclass(frozen=True)
class Item:
    kind: str
    text: str
    lines: Sequence[str] = ()
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def printed(self) -> list[str]:
        return [f"- {one_line(self.text)}", *(f"    {one_line(line)}" for line in self.lines)]


@dataclass(frozen=True)
class Digest:
    as_of: date
    days: int | None
    book: Book | None
    items: list[Item]

    @property
    def subject(self) -> str:
        counts = Counter(item.kind for item in self.items)
        parts = [
            f"{counts[kind]:,} {word}" if kind in ACTIONS else _counted(counts[kind], word)
            for kind, (_, word) in SECTIONS.items()
            if word and counts[kind]
        ]
        return f"Digest of {self.as_of}: {', '.join(parts) or 'nothing is due, stuck or broken'}"

    @property
    def text(self) -> str:
        lines = [self.subject]
        if book := self.book:
            lines.append(one_line(f"Book of {book.as_of}: {_counted(book.positions, 'position')} from {book.name}"))
        if self.days is not None:
            lines.append(f"Deadlines more than {_counted(self.days, 'day')} ahead are left out.")
        for kind, (heading, _) in SECTIONS.items():
            items = [item for item in self.items if item.kind == kind]
            shown = items if kind in ACTIONS else items[:LISTED]
            lines += ["", heading, *(line for item in shown for line in item.printed)] if items else []
            lines += [f"- and {len(items) - len(shown):,} more: see `exdate digest --json`"] * (shown != items)
        return "\n".join(lines)

    @property
    def news(self) -> outgoing.News:
        """Mail faults are no part of its topic, or a digest that is in doubt would be the reason to send it again."""
        content = repr((self.book and self.book.id, [item for item in self.items if item.kind != "mail"]))
        topic = f"digest {self.as_of} {hashlib.sha256(content.encode()).hexdigest()}"
        return outgoing.News("digest", topic, self.subject, f"{self.text}\n\nAs at {outgoing.local(now())}")


def _counted(count: int, what: str) -> str:
    return f"{count:,} {what}{'s' * (count != 1)}"


def first_of(lines: list[str], most: int = LISTED_LINES) -> list[str]:
    return [*lines[:most], f"and {len(lines) - most:,} more"] if lines[most:] else lines


def digest_of(store: Store, as_of: date, days: int | None = None) -> Digest:
    with store.transaction(writes=False):
        book = standing_book(store, as_of)
        hits = [hit_item(store, hit, as_of) for hit in impact(store, as_of, days)]
        actions = {item.facts["action"]: item for item in (*passed_items(store, as_of, LOOK_BACK), *hits)}
        notes = [note for note in warnings(store, book) if note not in faults(store)]
        items = [
            *(Item("book", note) for note in (staleness(book, as_of) if book else NO_BOOK, *notes) if note),
            *sorted(actions.values(), key=lambda item: item.facts["last_cum_date"] or str(date.max)),
            *_breaks(store),
            *_files(store),
            *(
                Item("proposal", f"Proposal {one.id}, by {one.who}: {one.text}", facts={"proposal": one.id})
                for one in proposals(store)
            ),
            *(Item("mail", fault) for fault in _mail_faults(store)),
        ]
        if others := len(set(store.column(f"SELECT id FROM actions WHERE {_UNDECIDED}")) - actions.keys()):
            items.append(Item("other", f"{others:,} undecided: see `exdate list`.", facts={"count": others}))
    return Digest(as_of, days, book, sorted(items, key=lambda item: list(SECTIONS).index(item.kind)))


def _mail_faults(store: Store) -> list[str]:
    """Today has only the first troubles of mail out, and the digest has each."""
    others = (fault_of(row) for row in channels(store) if row["channel"] != outgoing.CHANNEL)
    return [*filter(None, others), *outgoing.troubles(store)]


def hit_item(store: Store, hit: Hit, as_of: date) -> Item:
    is_late = hit.last_cum_date and hit.last_cum_date < as_of and hit.status != "approved"
    kind = "passed" if is_late else "incomplete" if hit.incomplete else "due"
    assignee, status = assignee_of(store, hit.action), hit.status.replace("_", " ")
    cash = {currency: f"{amount:f}" for currency, amount in hit.cash.items()}
    stake = [
        f"{_counted(hit.positions, 'position')}, {hit.contracts:,f} contracts",
        *(f"{currency} {amount:,f}" for currency, amount in hit.cash.items()),
        *[f"{_counted(hit.unvalued, 'position')} not valued"] * bool(hit.unvalued),
    ]
    lines = [
        *[", ".join(stake)] * bool(hit.positions),
        *[f"Accounts: {', '.join(first_of(hit.accounts, LISTED_ACCOUNTS))}"] * bool(hit.accounts),
        *[f"Assigned to {assignee or 'nobody'}"] * bool(assignee or hit.needs),
        *first_of([f"! {need}" for need in hit.needs]),
    ]
    dates = {name: day and str(day) for name in ("last_cum_date", "effective_date") for day in [getattr(hit, name)]}
    facts = vars(hit) | dates | {"contracts": f"{hit.contracts:f}", "cash": cash, "assignee": assignee}
    return Item(kind, f"{hit.last_cum_date or 'Undated'}: action {hit.action} ({hit.title}), {status}", lines, facts)


def passed_items(store: Store, as_of: date, days: int) -> Iterator[Item]:
    """The undecided actions of the last days, each held against the book that stood on its last cum day."""
    if (latest := standing_book(store, as_of)) is None:
        return
    by_day = defaultdict[date, set[int]](set)
    since = date.fromordinal(max(as_of.toordinal() - days, 1))
    for entry in entries(store, f"{_UNDECIDED} AND (day >= ? OR last_cum_date IS NULL)", str(since)):
        if (span := window(entry.event)) and since <= span.cum < as_of:
            by_day[span.cum].add(entry.id)
    for day, actions in by_day.items():
        book = standing_book(store, day) or latest
        chosen = [one for one in candidates(store, book, day) if one.action in actions and book.as_of <= day]
        hits = [hit for _, hit in examined(store, book, day, chosen) if hit and hit.last_cum_date]
        yield from (hit_item(store, hit, as_of) for hit in hits)
        if book.as_of != day < latest.as_of:
            unseen = actions - {hit.action for hit in hits}
            for one in candidates(store, latest, day):
                if one.action in unseen:
                    yield _perhaps_passed(store, one.action, day)


def _perhaps_passed(store: Store, action: int, day: date) -> Item:
    row = store.all("SELECT title, status, assignee, note FROM actions WHERE id = ?", action)[0]
    needs = [f"It may have touched the book, but the desk has none of {day}.", row["note"] or "Check and approve."]
    facts = {name: row[name] for name in ("title", "status", "assignee")}
    return Item(
        "passed",
        f"{day}: action {action} ({row['title']}), {row['status'].replace('_', ' ')}",
        [f"Assigned to {row['assignee'] or 'nobody'}", *(f"! {need}" for need in needs)],
        {"action": action, **facts, "last_cum_date": str(day), "positions": None, "needs": needs},
    )


def _breaks(store: Store) -> Iterator[Item]:
    for one in open_breaks(store):
        place = ", ".join(filter(None, (one.account, one.product, one.series)))
        figures = f"{one.field} expected {one.expected or 'none'}, found {one.found or 'none'}"
        facts = {name: getattr(one, name) for name in ("account", "product", "field", "expected", "found", "action")}
        text = f"Break {one.id} of {one.as_of}: {place}: {figures} ({one.cause.replace('_', ' ')})"
        yield Item("break", text, facts={"break": one.id, **facts})


def _files(store: Store) -> Iterator[Item]:
    for file in set_aside(store):
        yield Item("file", f"{file.name}: {file.reason}", facts={"file": file.id, "name": file.name})
    for sha256 in pending(store):
        (name,) = store.column("SELECT name FROM originals WHERE sha256 = ?", sha256)
        yield Item("file", f"{name}: not read yet", facts={"file": None, "name": name})
