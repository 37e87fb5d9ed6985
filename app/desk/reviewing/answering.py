"""The findings that a correction answers without being on their field."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from ....ingest.tables.cells import parse_date
from ....model import ExdateError, Finding
from ....model.spelling import number_readings
from ..action.findings import sentence_of

CONFIRMABLE = ("dates_out_of_order", "exchanges_disagree", "instrument_conflict")
"""These are worked out again after each change, so a value that is confirmed would raise them once more."""
VALUE = re.compile(
    r"(?P<date>\d{1,2}\.? [^\W\d]{3,}\.? \d{4}|[^\W\d]{3,} \d{1,2},? \d{4}|\d{1,4}[-./]\d\d?[-./]\d{2,4})"
    r"|(?P<code>\b[A-Z]{2}[A-Z0-9]{9}\d\b)|(?P<number>\d+(?:[.,]\d+)*)"
)


def answered(
    findings: tuple[Finding, ...], paths: list[str], before: dict[str, Any], after: dict[str, Any]
) -> Iterator[Finding]:
    """`before` and `after` are the action's values, and `paths` the fields that were set."""
    changed = {after[path] for path in paths if path in after and after[path] != before.get(path)}
    confirmed = {path for path in paths if path in after and after[path] == before.get(path)}
    terms = {value for path, value in (*before.items(), *after.items()) if not path.startswith("published.s")}
    for finding in findings:
        if sentence := sentence_of(finding):
            values = list(_values(sentence))
            if any(value & changed for value in values) and all(value & terms for value in values):
                yield finding
        elif finding.code in CONFIRMABLE and finding.field in confirmed:
            yield finding


def _values(sentence: str) -> Iterator[set[object]]:
    """The ways to read each date, ISIN and number; none for one that cannot be read."""
    for found in VALUE.finditer(sentence):
        readings: set[object] = {found["code"]} if found["code"] else set()
        if found["number"]:
            readings.update(map(Decimal, number_readings(found["number"]).values()))
        elif found["date"]:
            with suppress(ExdateError):
                readings.add(parse_date(found["date"]))
        yield readings
