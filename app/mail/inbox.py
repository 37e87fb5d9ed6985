"""Poll a mailbox, and put each new mail into the desk as an original, which the chore `Reading` then reads."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from sqlite3 import Row
from threading import Thread
from typing import Self

from ...ingest import limits
from ...model import ExdateError
from ..desk.store import Store
from . import ledger, status
from .account import Account
from .heads import Head, Senders
from .imap import ServerError, Visit, visiting
from .ledger import FAILED, OTHER_SENDER, TOO_LARGE, Ledger

GRACE = timedelta(minutes=15)
"""How late a poll may be before Today says so."""
RETRIES = 3
"""So many of the mails that failed before are tried again in one poll, after the new ones."""
MOST_FAILURES = 3
"""So many new mails failing in one poll are the server's fault, not theirs."""


@dataclass(frozen=True)
class Inbox:
    account: Account
    senders: Senders
    interval: float

    @classmethod
    def of(cls, address: str, token_command: str | None, senders: Sequence[str], interval: float) -> Self:
        return cls(Account.of(address, token_command), Senders.of(senders), interval)

    def poll(self, store: Store) -> None:
        """What fails is reported to the desk."""
        self._expect(store)
        fault = None
        try:
            self._visit_until_done(store)
        except ExdateError as error:
            fault = str(error)
        except Exception as error:
            fault = f"exdate met an unexpected {type(error).__name__}"
        ledger.count_other_senders(store, self.account.name)
        status.report(store, self.account.name, fault)

    def _expect(self, store: Store) -> None:
        status.expect(store, self.account.name, timedelta(seconds=self.interval) + GRACE)

    def _visit_until_done(self, store: Store) -> None:
        """Some servers hang up over one damaged mail, so after each failure the rest gets a new connection."""
        failed: set[int] = set()
        new_failures, retries = 0, RETRIES
        while True:
            with visiting(self.account) as visit:
                book = Ledger(store, self.account.name, visit.validity)
                known = book.known(visit.next_uid)
                new, old = self._wanted([uid for uid in visit.uids() if uid not in failed], known)
                if (failure := self._take_all(visit, book, [*new, *old[:retries]])) is None:
                    return
                uid, error = failure
                failed.add(uid)
                new_failures, retries = new_failures + (uid in new), retries - (uid in old)
                if new_failures == MOST_FAILURES:
                    raise error

    def _wanted(self, uids: list[int], known: dict[int, Row]) -> tuple[list[int], list[int]]:
        """Those that are new or newly allowed; and those that failed before, the least tried first."""
        new = [
            uid
            for uid in uids
            if uid not in known or (known[uid]["state"] == OTHER_SENDER and self.senders.allow(known[uid]["sender"]))
        ]
        old = [uid for uid in uids if uid in known and known[uid]["state"] == FAILED]
        return new, sorted(old, key=lambda uid: known[uid]["tries"])

    def _take_all(self, visit: Visit, book: Ledger, uids: list[int]) -> tuple[int, ServerError] | None:
        """Stop at the first mail that fails."""
        for uid in uids:
            if error := self._take(visit, book, uid):
                return uid, error
            self._expect(book.store)
        return None

    def _take(self, visit: Visit, book: Ledger, uid: int) -> ServerError | None:
        head = Head()
        try:
            head = Head.of(visit.head(uid))
            if not self.senders.allow(head.sender):
                book.note(uid, head, OTHER_SENDER)
            elif content := visit.content(uid, limits.FILE_BYTES):
                book.take(uid, head, content)
            else:
                reason = f"The mail is larger than the limit of {limits.FILE_BYTES // limits.MB} MB."
                book.note(uid, head, TOO_LARGE, f"{reason} Save its notice from the mailbox, and add that.")
        except ServerError as error:
            book.note(uid, head, FAILED, f"Not read: {error}. It is tried again while it is in the mailbox.")
            return error
        return None


@dataclass
class MailIn:
    """The chore. It polls in a thread of its own, so that a slow server holds up no other chore."""

    inbox: Inbox
    _thread: Thread | None = field(default=None, init=False)
    _next: float = field(default=0, init=False)
    _desk_fault: str | None = field(default=None, init=False)
    _failing: bool = field(default=False, init=False)

    def __call__(self, store: Store, tell: Callable[[str], object]) -> list[str]:
        name = self.inbox.account.name
        if not (self._thread and self._thread.is_alive()) and time.monotonic() >= self._next:
            self._next = time.monotonic() + self.inbox.interval
            self._thread = Thread(target=self._poll, args=(store.folder,), daemon=True)
            self._thread.start()
        row = next((row for row in status.channels(store) if row["channel"] == name), None)
        fault = self._desk_fault or (status.fault_of(row) if row and row["fault"] else None)
        if self._failing and not fault:
            tell(f"{name} works again.")
        self._failing = bool(fault)
        return [*([fault] if fault else ()), *ledger.set_aside(store, name)]

    def _poll(self, desk: Path) -> None:
        try:
            with Store(desk) as store:
                self.inbox.poll(store)
            self._desk_fault = None
        except ExdateError as error:
            self._desk_fault = str(error)
