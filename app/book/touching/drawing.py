"""The positions that an action draws from the standing book. They are no part of what an approval signs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from decimal import localcontext
from operator import attrgetter
from typing import NamedTuple

from ....adjust.arithmetic import EXACT
from ....adjust.book import Timeline
from ....adjust.positions import adjusted_series
from ....adjust.timing import is_past, window
from ....model import CLOSE_OUTS, AdjustedSeries, Event, Finding, Report, Series
from ....model.adjustment import BookDay, EarlierAction
from ...desk.action.cases import Case, load_case
from ...desk.action.closes import with_early_figures
from ...desk.store import Store
from ..actions import Actions
from ..choice import may_come, name_of
from ..kept.standing import Book, books, positions_of
from .circles import Entry, circles
from .passage import Passage, Step, gathered, keys_in

LISTED_PROBLEMS = 20
Passed = dict[str | None, dict[int, None]]
"""By account, the numbers of the earlier actions, in their order."""
_series_key = attrgetter(*(name for name in Series.model_fields if name not in ("account", "quantity")))


def book_for(store: Store, event: Event) -> Book | None:
    """The latest book that does not bear the action yet; failing that, one that may not."""
    days = window(event)
    possible = [book for book in books(store) if not is_past(event, book.as_of) and may_come(event, "", book.as_of)]
    sure = [book for book in possible if days and book.as_of <= days.cum]
    return next(iter(sure or possible), None)


class Drawn(NamedTuple):
    report: Report
    earlier: dict[str | None, tuple[EarlierAction, ...]]
    """By account, the actions that its positions pass through first."""


def with_positions(store: Store, case: Case) -> Report:
    """The case's report, with the book's positions among its series."""
    return draw(store, case).report


def draw(store: Store, case: Case) -> Drawn:
    with store.transaction(writes=False), localcontext(EXACT):
        report, passed = _from_book(store, case)
        if report.adjustment.book is None:
            passed = _passed_by_attached(store, case)
        numbers = dict.fromkeys(number for own in passed.values() for number in own)
        actions = {number: _earlier(store, number) for number in numbers}
        report = with_early_figures(store, _updated(report, earlier=tuple(actions.values())), case.state, case.inputs)
    return Drawn(report, {account: tuple(actions[number] for number in own) for account, own in passed.items()})


def _from_book(store: Store, case: Case) -> tuple[Report, Passed]:
    report = case.report
    if report.status == "rejected" or (book := book_for(store, report.event)) is None:
        return report, {}
    circle = circles(store).around(store, Entry(report.id, case.revision, case.digest, report.status, report.event))
    if not (keys := keys_in(store, book, (entry.event for entry in circle))):
        return _with_rows(report, book, []), {}
    name, actions = name_of(report.id, report.event), gathered(store, book, circle, case)
    passage, drawn = checked_steps(actions, book, list(positions_of(store, book, keys)), explain=True)
    if not (steps := [(row, found[name]) for row, found in drawn if name in found]):
        return _with_rows(report, book, []), {}
    numbers = {name_of(action, event): action for action, _, _, _, event in circle}
    passed = _passed(((row, step.earlier) for row, step in steps if not step.contract.problem), numbers)
    return _with_rules(_with_rows(report, book, steps), passage, name), passed


def _passed_by_attached(store: Store, case: Case) -> Passed:
    if not (case.follows and case.report.adjustment.series):
        return {}
    cases = [load_case(store, action, with_series=False) for action in case.follows]
    events = [(str(one.report.id), one.report.event, one.inputs) for one in cases if one.report.status != "rejected"]
    timeline = Timeline(events, symbols=True)
    followed = ((row, *timeline.follow(row)) for row in case.state.series)
    numbers = {name: int(name) for name, _, _ in events}
    return _passed(((row, names) for row, contract, names in followed if contract.adjusted), numbers)


def _passed(rows: Iterable[tuple[Series, Iterable[str]]], numbers: dict[str, int]) -> Passed:
    passed: Passed = {}
    for row, names in rows:
        for name in names:
            passed.setdefault(row.account or None, {})[numbers[name]] = None
    return passed


def _earlier(store: Store, action: int) -> EarlierAction:
    report = load_case(store, action).report
    name = name_of(action, report.event)
    return EarlierAction(name=name, approved=bool(report.approval), indicative=report.adjustment.indicative)


def _book_day(book: Book, report: Report) -> BookDay:
    """Where nothing is adjusted, no figure depends on the day."""
    event, days = report.event, window(report.event)
    due = (event.last_trading_date if report.adjustment.method in CLOSE_OUTS else None) or (days and days.cum)
    is_early = report.adjustment.method != "none" and (not due or book.as_of < due)
    return BookDay(as_of=book.as_of, is_early=is_early, due=due or None)


def checked_steps(
    actions: Actions, book: Book, rows: list[Series], *, explain: bool
) -> tuple[Passage, list[tuple[Series, dict[str, Step]]]]:
    """Each open position with its steps. If the book speaks against a close, that action's rows are stopped."""
    passage = Passage(actions, book, explain=explain)
    drawn = list(_steps(passage, rows))
    if doubted := passage.doubted_closes():
        passage = Passage(replace(actions, stops=actions.stops | doubted), book, explain=explain)
        drawn = list(_steps(passage, rows))
    return passage, drawn


def _steps(passage: Passage, rows: list[Series]) -> Iterator[tuple[Series, dict[str, Step]]]:
    known: dict[tuple[object, ...], dict[str, Step]] = {}
    for row in rows:
        if row.quantity:
            if (steps := known.get(key := _series_key(row))) is None:
                steps = known[key] = passage.steps(row)
            yield row, steps


def _position(row: Series, step: Step) -> AdjustedSeries:
    contract = copy(step.contract)
    quantity = row.quantity and row.quantity * step.multiplier
    contract.row = contract.row.model_copy(update={"account": row.account, "quantity": quantity})
    return adjusted_series(contract)


def _with_rows(report: Report, book: Book, steps: list[tuple[Series, Step]]) -> Report:
    adjustment, source = report.adjustment, f"the book of {book.as_of}"
    if not steps:
        notes = [f"No position in {source} matches the action."]
        return _updated(report, workings=(*adjustment.workings, *notes))
    kept = tuple(row for row in adjustment.series if row.quantity is None)
    notes = [f"The positions are those of {source}."]
    if given_way := len(adjustment.series) - len(kept):
        notes.append(f"They take the place of the positions that were attached to the action ({given_way:,}).")
    for earlier in dict.fromkeys(step.earlier for _, step in steps if step.earlier and not step.contract.problem):
        notes.append(f"The old values are those after {' and then '.join(earlier)}.")
    doubts = Counter(step.doubt for _, step in steps if step.doubt).most_common(LISTED_PROBLEMS)
    findings = [Finding(code="series_problem", field="series", message=doubt_sentence(*doubt)) for doubt in doubts]
    return _updated(
        report,
        book=_book_day(book, report),
        series=(*kept, *(_position(row, step) for row, step in steps)),
        workings=(*adjustment.workings, *notes),
        findings=(*adjustment.findings, *findings),
    )


def doubt_sentence(doubt: str, count: int) -> str:
    return f"{count:,} position{' is' if count == 1 else 's are'} in doubt: {doubt}."


def _with_rules(report: Report, passage: Passage, name: str) -> Report:
    """The rows may rest on rules that the ratio alone does not."""
    plan, adjustment = dict(passage.plans)[name], report.adjustment
    workings = (*adjustment.workings, *(line for line in plan.all_workings() if line not in adjustment.workings))
    return _updated(
        report, workings=workings, rules=tuple(dict.fromkeys((*adjustment.rules, *plan.rules.used.values())))
    )


def _updated(report: Report, **values: object) -> Report:
    return report.model_copy(update={"adjustment": report.adjustment.model_copy(update=values)})
