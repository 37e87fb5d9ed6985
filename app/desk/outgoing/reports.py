"""Keep the desk's reports folder equal to what the store holds."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import localcontext
from pathlib import Path

from ....adjust.arithmetic import EXACT
from ....adjust.plan import make_plan
from ....model import ExdateError, Inputs, Report
from ....render.report import render_report
from ....render.view import Edition
from ..action.cases import Case, load_case
from ..action.closes import with_early_figures
from ..files import BlockedError, file_hash, refusal, write_file
from ..store import NotFoundError, Store
from .standard import standard_of

KEPT_FORMATS = ("html", "md")
BATCH = 25


def templates_of(store: Store) -> Path | None:
    folder = store.folder / "templates"
    return folder if folder.is_dir() else None


def report_name(report: Report) -> str:
    company = unicodedata.normalize("NFKD", report.event.company or "").encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z0-9]+", f"{company[:50]} {report.event.exchange or ''} {report.event.day or ''}")
    return "-".join((f"{report.id:04}", *words))


def client_report(store: Store, case: Case, form: str, templates: Path | None = None) -> bytes:
    edition = Edition(standard_of(case.report, case.inputs.rules))
    report = case.report
    return render_report(report, form, templates or templates_of(store), edition)


def _set_approved(store: Store, report: Report, form: str, *, internal: bool = False) -> bytes:
    """An approval keeps only the overrides that its figures used; the standard contract may need others."""
    case = load_case(store, report.id, with_series=False)
    report = with_early_figures(store, _with_formula(report, case.inputs), case.state, case.inputs)
    edition = Edition(standard_of(report, case.inputs.rules), internal=internal)
    return render_report(report, form, templates_of(store), edition)


def _with_formula(report: Report, inputs: Inputs) -> Report:
    """Approvals of formats 1 and 2 have it only as workings. It is added where the same workings result again."""
    adjustment = report.adjustment
    if adjustment.quantities or adjustment.close_out_price is not None:
        return report
    for given in (inputs, inputs.model_copy(update={"cum_price": adjustment.cum_price, "ratio": None})):
        with suppress(ExdateError), localcontext(EXACT):
            plan = make_plan(report.event, given)
            if plan.workings and set(plan.workings) <= set(adjustment.workings):
                values = {"quantities": plan.quantities, "close_out_price": plan.settlement_price}
                return report.model_copy(update={"adjustment": adjustment.model_copy(update=values)})
    return report


def approved_report(store: Store, number: int, form: str, *, internal: bool = False) -> bytes:
    """The report as it was approved: the kept file if it is whole, or else set again from the kept figures."""
    row = store.one("SELECT report, hashes FROM approvals WHERE id = ?", number)
    if row is None:
        raise NotFoundError(f"there is no approved report {number}")
    report = Report.model_validate_json(row["report"])
    path = _approved_path(store, number, report, form)
    if not internal and is_as_approved(path, json.loads(row["hashes"]).get(form)):
        return path.read_bytes()
    return _set_approved(store, report, form, internal=internal)


def _approved_path(store: Store, number: int, report: Report, form: str) -> Path:
    return store.folder / "reports" / "approved" / f"{report_name(report)}-approval-{number}.{form}"


def approved_files(store: Store) -> Iterator[tuple[int, Path, str | None]]:
    """Each file that was written for an approval, with its hash."""
    for number in store.column("SELECT id FROM approvals WHERE written"):
        stored, hashes = store.all("SELECT report, hashes FROM approvals WHERE id = ?", number)[0]
        report = Report.model_validate_json(stored)
        for form in KEPT_FORMATS:
            yield number, _approved_path(store, number, report, form), json.loads(hashes).get(form)


def is_as_approved(path: Path, sha256: str | None) -> bool:
    return sha256 is not None and file_hash(path) == sha256


def record_hash(store: Store, number: int, path: Path) -> None:
    store.run(
        "UPDATE approvals SET hashes = json_set(hashes, ?, ?) WHERE id = ?", f"${path.suffix}", file_hash(path), number
    )


def mark_missing_reports(store: Store) -> None:
    for number in {number for number, path, _ in approved_files(store) if not path.exists()}:
        with store.transaction():
            store.run("UPDATE approvals SET written = 0 WHERE id = ?", number)
            action = store.column("SELECT action FROM approvals WHERE id = ?", number)[0]
            store.record(
                action, "exdate", "approved report set again", new=f"approval {number}", why="its file was missing"
            )
    folder = store.folder / "reports"
    present = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    rows = store.all("SELECT id, report_name FROM actions WHERE report_name NOT NULL")
    if missing := [action for action, name in rows if not all(f"{name}.{form}" in present for form in KEPT_FORMATS)]:
        with store.transaction():
            for action in missing:
                store.run("UPDATE actions SET report_due = 1 WHERE id = ?", action)


def write_reports(
    store: Store, progress: Callable[[str, int, int], object] = lambda *_: None, limit: int = -1
) -> list[str]:
    """Return why some files could not be written; they stay due, and do not stop the others.

    Files are written under the store's lock, so that two processes cannot leave an older report on top.
    """
    blocked: list[str] = []
    approvals = store.column("SELECT id FROM approvals WHERE NOT written")
    due = store.column("SELECT id FROM actions WHERE report_due ORDER BY changed DESC LIMIT ?", limit)
    work = [*((_write_approved, number) for number in approvals), *((_write_current, action) for action in due)]
    for start in range(0, len(work), BATCH):
        with store.transaction():
            for write, number in work[start : start + BATCH]:
                try:
                    write(store, number)
                except BlockedError as error:
                    blocked.append(str(error))
        progress("Writing reports", min(start + BATCH, len(work)), len(work))
    return blocked


def _write_approved(store: Store, number: int) -> None:
    """A file that is there with a hash stays, even if it was altered: `exdate verify` shows that."""
    stored, hashes = store.all("SELECT report, hashes FROM approvals WHERE id = ?", number)[0]
    report = Report.model_validate_json(stored)
    for form in KEPT_FORMATS:
        path = _approved_path(store, number, report, form)
        if not (path.exists() and json.loads(hashes).get(form)):
            write_file(path, _set_approved(store, report, form), durable=True)
            record_hash(store, number, path)
    store.run("UPDATE approvals SET written = 1 WHERE id = ?", number)


def _write_current(store: Store, action: int) -> None:
    folder = store.folder / "reports"
    merged_into, old_name = store.all("SELECT merged_into, report_name FROM actions WHERE id = ?", action)[0]
    case = None if merged_into else load_case(store, action)
    name = case and report_name(case.report)
    for form in KEPT_FORMATS:
        if case:
            write_file(folder / f"{name}.{form}", client_report(store, case, form))
        if old_name and old_name != name:
            try:
                (folder / f"{old_name}.{form}").unlink(missing_ok=True)
            except OSError as error:
                raise refusal(folder / f"{old_name}.{form}", error) from error
    store.run("UPDATE actions SET report_due = 0, report_name = ? WHERE id = ?", name, action)
