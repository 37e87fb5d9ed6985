"""The events that a book is adjusted for: from the desk, or straight from notices."""

from datetime import date
from pathlib import Path

from ..model import Event, ExdateError, Inputs
from .desk.cases import load_case
from .desk.pricing import priced
from .desk.store import Store
from .sources import load_many
from .tables import read_prices


def book_events(
    desk: Path, as_of: date | None, actions: list[int], notices: list[Path], prices: Path | None, given: Inputs
) -> tuple[list[tuple[str, Event, Inputs]], dict[str, str]]:
    """Return each event with its name and inputs, and the first finding of those that need review."""
    closes = {(close.isin, close.date): close for close in (read_prices(prices) if prices else ())}
    events: list[tuple[str, Event, Inputs]] = []
    doubts: dict[str, str] = {}

    def add(name: str, event: Event, inputs: Inputs, doubt: str | None) -> None:
        if not (as_of and event.last_cum_date and event.last_cum_date < as_of):
            inputs = inputs.model_copy(update={"rules": inputs.rules | given.rules})
            events.append((name, event, priced(event, inputs, lambda isin, day: closes.get((isin, day)))[0]))
            if doubt:
                doubts[name] = doubt

    for number, result in enumerate(load_many(notices), 1):
        if result.event is None:
            raise ExdateError(f"{result.file}: {result.findings[0].message}")
        add(
            f"{number}: {Path(result.file).name}",
            result.event,
            given,
            result.findings[0].message if result.findings else None,
        )
    if actions or not notices:
        with Store(desk) as store:
            # An undated action may be years old, so it applies only when asked for by number.
            coming = "SELECT id FROM actions WHERE merged_into IS NULL AND status != 'rejected' AND day >= ?"
            for action in dict.fromkeys(actions or store.column(coming, str(as_of))):
                case = load_case(store, action, with_series=False)
                report = case.report
                doubt = report.findings[0].message if report.findings and not case.state.decision else None
                add(f"action {report.id}", report.event, case.inputs, doubt)
    return events, doubts
