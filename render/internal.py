"""What only the desk's version of a report has: findings, workings, rules, positions by account and the record."""

from collections.abc import Iterator
from dataclasses import replace

from ..model import Report
from .holdings import cash_section, series_name
from .sections import Section, facts_of, shown, spoken, table
from .standard import Standard
from .standing import rules_of
from .workings import check_section

INFERRED = " (inferred)"
LABELS = {
    "last_cum_date": "Last cum day",
    "market": "Exchange",
    "price_venue": "Closing price on",
    "currency": "Cum price",
}


def with_inferred(facts: list[tuple[str, str]], report: Report) -> list[tuple[str, str]]:
    labels = {LABELS.get(name, spoken(name.removeprefix("terms."))) for name in report.inferred}
    return [(label, value + INFERRED * (label in labels)) for label, value in facts]


def marked(section: Section, report: Report) -> Section:
    return replace(section, facts=with_inferred(section.facts, report))


def point_sections(report: Report) -> Iterator[Section]:
    approved = bool(report.approval)
    yield Section(
        "Figures outstanding", [f"Waits for {need.description}." for need in report.adjustment.missing], alert=True
    )
    points = [finding.message for finding in report.findings]
    yield Section("Points accepted on approval" if approved else "Open points", points, alert=not approved)
    if report.inferred:
        text = (
            f"No notice states these; the desk inferred them from instruments it knows: {', '.join(report.inferred)}."
        )
        yield Section("Inferred values", [text], alert=True)


def desk_sections(report: Report, standard: Standard) -> Iterator[Section]:
    adjustment, approval = report.adjustment, report.approval
    yield cash_section(adjustment, with_accounts=True)
    problems = [(series_name(row), row.problem) for row in adjustment.series if row.problem and row.quantity is None]
    yield Section("Series with a problem", table=table(("Series", "Problem"), [] if adjustment.missing else problems))
    examples = {row.kind: row for row in reversed(adjustment.series) if row.workings}
    lines = [f"{series_name(row)}: {line}" for row in examples.values() for line in row.workings]
    yield Section("Workings", workings=[*adjustment.workings, *lines])
    rules = [(rule.name, rule.value, rule.standing, rule.source) for rule in rules_of(report, standard)]
    yield Section("Rules", table=table(("Rule", "Value", "Standing", "Source"), rules))
    yield check_section(report.check)
    record = [("Source", f"{source.name} (SHA-256 {source.sha256[:12]})") for source in report.sources]
    record += [("Set by hand", ", ".join(report.corrected))]
    if approval:
        record += [
            ("Approved", f"by {approval.by} on {shown(approval.at.date())} at {approval.at:%H:%M} UTC"),
            ("Comment", approval.comment),
        ]
    yield Section("Record", facts=facts_of(record))
