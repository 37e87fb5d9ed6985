"""What the commands that change a desk share: opening it as somebody, and saying how an action stands."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .output import finding_line, say, warn

if TYPE_CHECKING:
    from ..desk.action.cases import Case
    from ..desk.store import Store
    from ..team.users import Role


@contextmanager
def changing(
    desk: Path, user: str | None, role: "Role" = "analyst", *, create: bool = False
) -> "Iterator[tuple[Store, str]]":
    from ..desk.outgoing.reports import write_reports
    from ..desk.store import Store
    from ..team.users import acting_as

    with Store(desk, create=create) as store:
        yield store, acting_as(store, role, user)
        for fault in write_reports(store):
            warn(fault)


def print_status(store: "Store", action: int) -> None:
    from ..desk.action.cases import load_case

    print_standing(load_case(store, action))


def print_standing(case: "Case") -> None:
    from ..desk.action.findings import answers

    report = case.report
    ratio = f", ratio {report.adjustment.ratio:f}" if report.adjustment.ratio else ""
    say(f"Action {report.id} ({report.event.title}): {report.status.replace('_', ' ')}{ratio}")
    for number, finding in enumerate(report.findings, 1):
        say(f"  ! {number}. {finding_line(finding)}")
        if offered := answers(case, finding):
            say("       Answers: " + "; ".join(f"{index}. {one.label}" for index, one in enumerate(offered, 1)))
    for need in report.adjustment.missing:
        say(f"  ! {need.name}: waits for {need.description}")
