"""What the commands that change a desk share: opening it as somebody, and saying how an action stands."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .output import finding_line, say, warn

if TYPE_CHECKING:
    from ...model import Report
    from ..desk.store import Store


@contextmanager
def changing(desk: Path, user: str | None, *, create: bool = False) -> "Iterator[tuple[Store, str]]":
    from ..desk.reports import write_reports
    from ..desk.store import Store, current_user

    with Store(desk, create=create) as store:
        yield store, user or current_user()
        for fault in write_reports(store):
            warn(fault)


def print_status(store: "Store", action: int) -> None:
    from ..desk.cases import load_case

    print_standing(load_case(store, action).report)


def print_standing(report: "Report") -> None:
    ratio = f", ratio {report.adjustment.ratio:f}" if report.adjustment.ratio else ""
    say(f"Action {report.id} ({report.event.title}): {report.status.replace('_', ' ')}{ratio}")
    for line in (
        *map(finding_line, report.findings),
        *(f"{need.name}: waits for {need.description}" for need in report.adjustment.missing),
    ):
        say(f"  ! {line}")
