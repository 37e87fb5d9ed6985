"""The reports that hold positions: a letter for each account with its own alone, and the desk's version with all."""

import hashlib
import re
import unicodedata
from collections.abc import Callable, Iterator
from io import BytesIO
from itertools import chain, islice
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from ...model import AdjustedSeries, ExdateError, Report
from ...render.mail import mail_draft
from ...render.report import render_report
from ...render.sections import shown
from ...render.view import Edition, report_view
from ..desk.action.cases import Case
from ..desk.files import refusal, write_file
from ..desk.outgoing.reports import templates_of
from ..desk.outgoing.standard import standard_of
from ..desk.store import NotFoundError, Store
from ..outputs import check_output
from .touching.drawing import book_for, draw, with_positions

LETTER_FORMATS = ("pdf", "html", "eml")
NAME_LENGTH = 40
HASH_LENGTH = 10
LETTER_FILE = re.compile(rf"(\d{{4,}})-letter-[A-Za-z0-9-]*[0-9a-f]{{{HASH_LENGTH}}}\.({'|'.join(LETTER_FORMATS)})")


def accounts_of(report: Report) -> list[str]:
    """The accounts with an open position among the report's series."""
    accounts = {row.account for row in report.adjustment.series if row.account and row.quantity}
    return sorted(accounts, key=lambda account: (account.casefold(), account))


def letter_name(action: int, account: str) -> str:
    """The hash keeps apart names that differ only in case, accents or signs."""
    plain = unicodedata.normalize("NFKD", account).encode("ascii", "ignore").decode()
    words = re.findall(r"[A-Za-z0-9]+", plain[:NAME_LENGTH])
    digest = hashlib.sha256(account.encode(errors="surrogatepass")).hexdigest()[:HASH_LENGTH]
    return "-".join((f"{action:04}", "letter", *words, digest))


def internal_report(store: Store, case: Case, form: str, templates: Path | None = None) -> bytes:
    report = with_positions(store, case)
    of_book = tuple(found for found in report.adjustment.findings if found not in case.report.adjustment.findings)
    edition = Edition(
        standard_of(case.report, case.inputs.rules), internal=True, remarks=tuple(f.message for f in of_book)
    )
    return render_report(report, form, templates or templates_of(store), edition)


class Letters:
    """One action's letters, from one reading of the book."""

    def __init__(self, store: Store, case: Case, templates: Path | None = None) -> None:
        self.report, self._earlier = draw(store, case)
        self._store, self._templates = store, templates or templates_of(store)
        self._standard = standard_of(case.report, case.inputs.rules)
        self._book = book_for(store, case.report.event)
        adjustment = self.report.adjustment
        self._all_indicative = case.report.adjustment.indicative or (adjustment.indicative and not adjustment.ratio)
        self._rows: dict[str | None, list[AdjustedSeries]] = {}
        for row in self.report.adjustment.series:
            if row.quantity:
                self._rows.setdefault(row.account or None, []).append(row)

    def letter(self, account: str, form: str) -> bytes:
        if account not in self._rows:
            raise NotFoundError(
                f"the account {account!r} has no position that action {self.report.id} touches; "
                f"`exdate report {self.report.id} --internal` lists those that have"
            )
        if form == "eml":
            return self._draft(account, self.letter(account, "pdf"))
        return render_report(self._own(account), form, self._templates, self._edition(account))

    def files(self) -> Iterator[tuple[str, bytes]]:
        for account in accounts_of(self.report):
            name, pdf = letter_name(self.report.id, account), self.letter(account, "pdf")
            yield f"{name}.pdf", pdf
            yield f"{name}.html", self.letter(account, "html")
            yield f"{name}.eml", self._draft(account, pdf)

    def archive(self) -> bytes:
        if not accounts_of(self.report):
            raise NotFoundError(self._why_none())
        stream = BytesIO()
        with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
            for name, content in self.files():
                archive.writestr(name, content)
            if cautions := list(self.cautions()):
                archive.writestr("READ-BEFORE-SENDING.txt", "\n".join(cautions) + "\n")
        return stream.getvalue()

    def write(self, folder: Path, warn: Callable[[str], object]) -> list[Path]:
        """Earlier letters go first, so that a run that breaks off leaves gaps, and never a mix of old and new."""
        if folder.exists() and not folder.is_dir():
            raise ExdateError(f"{folder}: is a file: give --out a folder")
        check_output(folder / f"{letter_name(self.report.id, '')}.html", self._store.folder)
        files = self.files()
        first = list(islice(files, len(LETTER_FORMATS)))  # A broken template shows before anything is removed.
        earlier, written = self._clear(folder), []
        for name, content in chain(first, files):
            write_file(folder / name, content)
            written.append(folder / name)
        for path in sorted(set(earlier) - set(written)):
            warn(f"{path}: removed, since that letter is no longer current")
        for caution in self.cautions():
            warn(caution)
        if not written:
            raise ExdateError(self._why_none())
        return written

    def cautions(self) -> Iterator[str]:
        report, about = self.report, f"action {self.report.id}"
        if not report.approval and accounts_of(report):
            yield f"{about} is not approved, and its letters say so"
        if (book := report.adjustment.book) and book.is_early:
            advice = f"store the book of {book.due} for final ones" if book.due else "the action has no date yet"
            yield f"{about}: the letters rest on the book of {book.as_of}, and are indicative: {advice}"
        for one in report.adjustment.earlier:
            doubt = "is not approved" if not one.approved else "is indicative" if one.indicative else None
            outcome = f"That {doubt}, so their letters are not final." if doubt else "Their letters say so."
            yield f"{about}: some positions first pass through {one.name}. {outcome}"
        if nameless := self._rows.get(None):
            yield f"{about}: {len(nameless):,} position(s) name no account, and are in no letter"
        for account in accounts_of(report) if not report.adjustment.missing else ():
            for problem in dict.fromkeys(row.problem for row in self._rows[account] if row.problem):
                yield f"{about}: the letter for {account!r} lacks figures for a position: {problem}"

    def _why_none(self) -> str:
        advice = "" if self._book or self._rows else "; give the book with `exdate positions FILE --as-of DATE`"
        return f"there are no letters: no account has a position that action {self.report.id} touches{advice}"

    def _clear(self, folder: Path) -> list[Path]:
        """Remove this action's letters, also those under the numbers of actions that were linked to it."""
        numbers = [self.report.id]
        for number in numbers:
            numbers += self._store.column("SELECT id FROM actions WHERE merged_into = ?", number)
        matches = {path: LETTER_FILE.fullmatch(path.name) for path in folder.glob("*-letter-*")}
        earlier = [path for path, match in matches.items() if match and int(match[1]) in numbers]
        for path in earlier:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise refusal(path, error) from error
        return earlier

    def _own(self, account: str) -> Report:
        """What makes another account's figures indicative does not make this one's."""
        adjustment, rows = self.report.adjustment, tuple(self._rows[account])
        indicative = self._all_indicative or (adjustment.indicative and any(map(adjustment.rests_on_close, rows)))
        own = {"series": rows, "earlier": self._earlier.get(account, ()), "indicative": indicative}
        return self.report.model_copy(update={"adjustment": adjustment.model_copy(update=own)})

    def _edition(self, account: str) -> Edition:
        day = f", as held on {shown(book.as_of)}" if (book := self.report.adjustment.book) else ""
        remarks = [f"This letter covers your positions in these contracts{day}."]
        if self._earlier.get(account):
            remarks.append("Where an earlier corporate action adjusts them first, the old terms are those after it.")
        return Edition(self._standard, account, remarks=tuple(remarks))

    def _draft(self, account: str, pdf: bytes) -> bytes:
        view = report_view(self._own(account), self._edition(account))
        return mail_draft(view, pdf, f"{letter_name(self.report.id, account)}.pdf")
