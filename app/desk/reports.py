"""Keep the desk's reports folder equal to what the store holds."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...model import Report
from ...render.report import render_report
from .cases import load_case
from .store import NotFoundError, Store, write_file

KEPT_FORMATS = ("html", "md")
BATCH = 25


def templates_of(store: Store) -> Path | None:
    folder = store.folder / "templates"
    return folder if folder.is_dir() else None


def report_name(report: Report) -> str:
    company = unicodedata.normalize("NFKD", report.event.company or "").encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z0-9]+", f"{company[:50]} {report.event.exchange or ''} {report.event.day or ''}")
    return "-".join((f"{report.id:04}", *words))


def approved_report(store: Store, number: int, form: str) -> bytes:
    """The report as it was approved: the kept file, or else set again from the kept figures."""
    row = store.one("SELECT report FROM approvals WHERE id = ?", number)
    if row is None:
        raise NotFoundError(f"there is no approved report {number}")
    report = Report.model_validate_json(row["report"])
    with suppress(OSError):
        if form in KEPT_FORMATS:
            return _approved_path(store, number, report, form).read_bytes()
    return render_report(report, form, templates_of(store))


def _approved_path(store: Store, number: int, report: Report, form: str) -> Path:
    return store.folder / "reports" / "approved" / f"{report_name(report)}-approval-{number}.{form}"


def mark_missing_reports(store: Store) -> None:
    folder = store.folder / "reports"
    present = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    rows = store.all("SELECT id, report_name FROM actions WHERE report_name NOT NULL")
    if missing := [action for action, name in rows if not all(f"{name}.{form}" in present for form in KEPT_FORMATS)]:
        with store.transaction():
            for action in missing:
                store.run("UPDATE actions SET report_due = 1 WHERE id = ?", action)


def write_reports(store: Store, progress: Callable[[str, int, int], object] = lambda *_: None, limit: int = -1) -> None:
    """Files are written under the store's lock, so that two processes cannot leave an older report on top."""
    folder, templates = store.folder / "reports", templates_of(store)
    for number, stored in store.all("SELECT id, report FROM approvals WHERE NOT written"):
        report = Report.model_validate_json(stored)
        for form in KEPT_FORMATS:
            write_file(
                _approved_path(store, number, report, form), render_report(report, form, templates), durable=True
            )
        store.run("UPDATE approvals SET written = 1 WHERE id = ?", number)
    due = store.column("SELECT id FROM actions WHERE report_due ORDER BY changed DESC LIMIT ?", limit)
    for start in range(0, len(due), BATCH):
        with store.transaction():
            for action in due[start : start + BATCH]:
                merged_into, old_name = store.all("SELECT merged_into, report_name FROM actions WHERE id = ?", action)[
                    0
                ]
                report = None if merged_into else load_case(store, action).report
                name = report and report_name(report)
                for form in KEPT_FORMATS:
                    if report:
                        write_file(folder / f"{name}.{form}", render_report(report, form, templates))
                    if old_name and old_name != name:
                        (folder / f"{old_name}.{form}").unlink(missing_ok=True)
                store.run("UPDATE actions SET report_due = 0, report_name = ? WHERE id = ?", name, action)
        progress("Writing reports", min(start + BATCH, len(due)), len(due))
