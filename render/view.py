"""Put a report's sections in order, for its reader: all clients, one account, or the desk."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..model import Event, Report
from ..model.exchanges import exchange_title
from .audience import for_account, for_clients, series_only
from .formula import formula_section
from .holdings import cash_section, cash_sentence, series_sections
from .internal import desk_sections, marked, point_sections, with_inferred
from .opening import opening_section
from .sections import Section, Table, View, delivery, filled, shown, spoken, table
from .standard import Standard
from .standing import kind_of, lacks_figures, mark_of, warnings_of
from .terms import arrangement_sections, event_facts, final_prices_section, products_section, terms_section
from .treatment import treatment_section
from .workings import adjustment_sections, check_section

__all__ = [
    "Edition",
    "Section",
    "Table",
    "View",
    "adjustment_sections",
    "check_section",
    "delivery",
    "event_facts",
    "filled",
    "products_section",
    "report_view",
    "shown",
    "spoken",
    "table",
    "terms_section",
]


@dataclass(frozen=True)
class Edition:
    """Whom a report is for; by default, any client."""

    standard: Standard = field(default_factory=Standard)
    account: str | None = None
    internal: bool = False
    remarks: tuple[str, ...] = ()
    """On the positions: for a letter where they come from, for the desk what is in doubt."""

    def visible(self, report: Report) -> Report:
        if self.account is not None:
            return for_account(report, self.account)
        return report if self.internal else for_clients(report)


def report_view(report: Report, edition: Edition | None = None) -> View:
    edition = edition or Edition()
    report = edition.visible(report)
    event, internal = report.event, edition.internal and edition.account is None
    facts, sections = event_facts(_as_applied(report)), list(_sections(report, edition))
    if internal:
        facts = with_inferred(facts, report)
        brief, warnings, *rest = (marked(section, report) for section in sections)
        doubts = Section("Positions in doubt", list(edition.remarks), alert=True)
        sections = [brief, warnings, *point_sections(report), doubts, *rest, *desk_sections(report, edition.standard)]
    exchange = exchange_title(event.exchange) or "the exchange"
    return View(
        kind=f"Internal version: {kind_of(report).lower()}" if internal else kind_of(report),
        title=event.title,
        firm=report.firm or "",
        mark=mark_of(report),
        facts=facts if edition.account is None else [("Account", edition.account), *facts],
        sections=filled(sections),
        disclaimer=f"Calculated by exdate. Not issued by the exchange: only the notices of {exchange} are binding.",
        account=edition.account or "",
        internal=internal,
    )


def _as_applied(report: Report) -> Event:
    """A notice may name a method that a worthless right or a cancellation leaves unused."""
    event = report.event.model_copy(update={"method": report.adjustment.method or report.event.method})
    days = ("last_cum_date", "effective_date", "last_trading_date", "settlement_date", "value_date")
    return event.model_copy(update=dict.fromkeys((*days, "price_venue"))) if event.stage == "cancellation" else event


def _sections(report: Report, edition: Edition) -> Iterator[Section]:
    event, adjustment, standard = report.event, report.adjustment, edition.standard
    is_letter, stands = edition.account is not None, event.stage != "cancellation"
    opening = opening_section(report, standard)
    own = " ".join(filter(None, (*edition.remarks, cash_sentence(adjustment)))) if is_letter else ""
    yield replace(opening, paragraphs=[*opening.paragraphs, own]) if own else opening
    yield Section("Please note", list(warnings_of(report, standard)), alert=True)
    if is_letter:
        yield from series_sections(adjustment, own=True)
        yield cash_section(adjustment)
    if not stands:
        # The cancelled terms, new codes and arrangements would read as if they still held.
        yield Section(
            "Contracts", facts=[("Unchanged", ", ".join(p.code for p in event.products))] * bool(event.products)
        )
        return
    yield terms_section(event)
    yield formula_section(report)
    yield Section(
        "Basket",
        table=table(("Share", "ISIN", "Shares in one basket"), [(p.name, p.isin, p.weight) for p in adjustment.basket]),
    )
    yield products_section(event)
    if not is_letter and not lacks_figures(report):
        yield from series_sections(series_only(adjustment))
    yield from _published_sections(report, edition)
    yield treatment_section(report, standard)
    yield from arrangement_sections(event)


def _published_sections(report: Report, edition: Edition) -> Iterator[Section]:
    """Without series of the desk's own, the exchange's lists are what a holder can look a contract up in."""
    published, currency = report.event.published, report.adjustment.currency
    yield final_prices_section(report.event, currency)
    if edition.internal:
        return
    differences = [(spoken(row.figure), row.old, row.published, row.calculated) for row in report.check.differences]
    columns = ("Figure", "Old", "The exchange's", "Calculated here")
    yield Section("Where the exchange's figures differ", table=table(columns, differences, grouped=True))
    if report.adjustment.series:
        return
    unit = f" ({currency})" if currency else ""
    strikes = [(row.product, row.old, row.new, row.old_version, row.new_version) for row in published.strikes]
    sizes = [
        (row.product, "LEPO" if row.lepo else spoken(row.kind), row.version, row.old, row.new)
        for row in published.sizes
    ]
    prices = [(row.product, row.expiry, row.old, row.new) for row in published.settlements]
    for what, titles, rows in (
        ("strikes", ("Product", f"Strike{unit}", f"New strike{unit}", "Version", "New version"), strikes),
        ("contract sizes", ("Product", "Kind", "Version", "Size", "New size"), sizes),
        ("settlement prices", ("Product", "Expiry", f"Settlement price{unit}", f"New settlement price{unit}"), prices),
    ):
        yield Section(f"The exchange's adjusted {what}", table=table(titles, rows, grouped=True))
