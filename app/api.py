"""exdate from Python. The names in `__all__` are the supported surface; docs/commands.md shows them in use."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from warnings import warn as python_warning

from ..adjust import calculate, check, with_last_cum_day
from ..ingest.tables import read_prices, read_series
from ..model import Adjustment, Check, Event, ExdateError, Extraction, Inputs, Series
from .book.letters import Letters, internal_report
from .desk import queries
from .desk.action.cases import load_case
from .desk.incoming import uploads
from .desk.incoming.columns import column_mapping, remember_columns
from .desk.incoming.folder import Folder
from .desk.incoming.intake import pending, read_pending
from .desk.outgoing.reports import client_report, mark_missing_reports, write_reports
from .desk.store import Store
from .desk.upkeep import clear_drafts, damaged_originals, require_sound_pages
from .reader.pool import Workers, read_files
from .team.users import acting_as

__all__ = [
    "ActionSummary",
    "Adjustment",
    "Check",
    "Event",
    "ExdateError",
    "Extraction",
    "Inputs",
    "RunResult",
    "Series",
    "adjust",
    "check",
    "extract",
    "letters",
    "list_actions",
    "report",
    "run",
]


@dataclass(frozen=True)
class ActionSummary:
    id: int
    status: str
    event: Event
    note: str | None
    """The first open finding, or what the action waits for."""
    report: Path | None


@dataclass(frozen=True)
class RunResult:
    read: int
    """How many files this run read; the others were in the desk already."""
    counts: dict[str, int]
    """The desk's actions, by status."""
    unreadable: dict[str, str]
    not_notices: dict[str, str]
    warnings: list[str]
    faults: list[str] = field(default_factory=list)
    """Originals that could not be restored, and reports that could not be written."""


def extract(*files: str | Path, jobs: int | None = None) -> Iterator[Extraction]:
    """Yield a result for each event found. A file without events yields one result that says why."""
    for results in read_files(list(files), jobs):
        yield from results


def adjust(event: Event, inputs: Inputs | None = None, series: str | Path | Iterable[Series] = ()) -> Adjustment:
    """`series` is a table file, or rows. Missing inputs are listed in the result; impossible ones raise."""
    rows = read_series(Path(series)) if isinstance(series, str | Path) else series
    return calculate(with_last_cum_day(event), inputs, rows)


def run(
    folder: str | Path,
    desk: str | Path = "desk",
    *,
    prices: str | Path | None = None,
    series: str | Path | None = None,
    as_of: date | None = None,
    jobs: int | None = None,
    columns: dict[str, str] | None = None,
    progress: Callable[[str, int, int], object] = lambda *_: None,
) -> RunResult:
    """Read what is new in the folder into the desk, calculate, and write the reports."""
    warnings: list[str] = []
    source = Folder(Path(folder), ignore=tuple(Path(path) for path in (prices, series) if path))
    mapping = column_mapping(Path(desk), columns)
    closes = read_prices(Path(prices), warnings.append, mapping) if prices else []
    rows = read_series(Path(series), warnings.append, mapping, as_of=as_of) if series else []
    with Store(Path(desk), create=True) as store:
        require_sound_pages(store)
        who = acting_as(store, "analyst")
        remember_columns(store, columns or {}, who)
        if prices:
            warnings += uploads.add_prices(store, closes, Path(prices).name, who)
        clear_drafts(store)
        damaged = damaged_originals(store)
        source.take_again(store, damaged)
        unsettled = source.settle(store, progress)
        faults = [fault for sha256, fault in damaged.items() if not store.has_original(sha256)]
        if restored := len(damaged) - len(faults):
            warnings.append(f"{restored} missing or damaged originals were restored from {folder}")
        count = len(pending(store))
        with Workers.for_batch(count, jobs) as workers:
            read_pending(store, workers, progress)
        if prices:
            warnings += uploads.unused_prices(store, closes, Path(prices).name)
        if series:
            warnings += uploads.share_out_series(store, rows, Path(series).name, who, as_of)
        if series and not as_of and (chained := queries.following(store)):
            warnings.append(
                f"{series}: for {chained} action(s) the rows pass through earlier actions first; "
                "if the file already reflects those, give --as-of"
            )
        mark_missing_reports(store)
        faults += write_reports(store, progress)
        aside = queries.set_aside(store, source.prefix)
        counts = queries.counts(store, queries.Filter())
    unreadable = {file.name: file.reason for file in aside if file.status == "unreadable"}
    unreadable |= dict.fromkeys(unsettled, "The file is still being written; run again later.")
    not_notices = {file.name: file.reason for file in aside if file.status == "not_a_notice"}
    return RunResult(count, counts, unreadable, not_notices, warnings, faults)


def list_actions(desk: str | Path = "desk") -> list[ActionSummary]:
    """The desk's corporate actions, most urgent first."""
    with Store(Path(desk)) as store:
        rows = queries.queue(store, queries.Filter(), with_event=True)
    return [
        ActionSummary(
            row["id"],
            row["status"],
            Event.model_validate_json(row["event"]),
            row["note"],
            queries.report_path(Path(desk), row),
        )
        for row in rows
    ]


def report(
    action: int, desk: str | Path = "desk", *, form: str = "md", account: str | None = None, internal: bool = False
) -> bytes:
    """An action's report for all clients, the letter for one account, or the desk's own version."""
    if internal and account is not None:
        raise ExdateError("a report is either internal or one account's letter")
    with Store(Path(desk)) as store:
        case = load_case(store, action)
        if account is not None:
            return Letters(store, case).letter(account, form)
        return (internal_report if internal else client_report)(store, case, form)


def letters(
    action: int, out: str | Path, desk: str | Path = "desk", *, warn: Callable[[str], object] = python_warning
) -> list[Path]:
    """Write each account's letter into the folder, in place of the action's earlier letters there."""
    with Store(Path(desk)) as store:
        return Letters(store, load_case(store, action)).write(Path(out), warn)
