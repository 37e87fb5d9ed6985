"""Lay what people set by hand over what the notices give."""

from collections.abc import Iterable

from ....adjust.dates import date_findings
from ....model import Event, ExdateError, Finding
from .fields import changed_event, flatten, text_of
from .findings import with_partners
from .merging import Merged
from .state import Correction

OUTCOME = ("terms.", "basket.", "products.", "actions", "method", "stage", "effective_date", "last_cum_date")


def corrected_event(merged: Event, corrections: tuple[Correction, ...]) -> tuple[Event, list[Finding]]:
    try:
        event = (
            changed_event(merged, [(correction.field, correction.value) for correction in corrections])
            if corrections
            else merged
        )
    except ExdateError as error:
        message = f"The corrections no longer fit the notices, and are not applied: {error}."
        return merged, [Finding(code="stale_correction", message=message)]
    findings = []
    if corrections:
        read, final = flatten(merged), flatten(event)
        for field, correction in {correction.field: correction for correction in corrections}.items():
            if (value := text_of(read.get(field))) not in (correction.read_as, None) and read[field] != final.get(
                field
            ):
                message = f"The notices now give {value}; the value set by hand stands until it is set again."
                findings.append(Finding(code="stale_correction", field=field, message=message).offering(value))
    return event, findings


def moved_by_hand(merged: Merged, corrections: tuple[Correction, ...]) -> bool:
    """A person moved a date that was not in doubt, and has not set the published figures since."""
    dates = [index for index, correction in enumerate(corrections) if correction.field == "effective_date"]
    read = merged.event.effective_date
    if not (dates and read) or corrections[dates[-1]].value in (None, str(read)):
        return False
    doubts = (*(doubt for _, doubt in merged.doubts), *date_findings(merged.event))
    misread = any(doubt.field == "effective_date" for doubt in doubts)
    return not misread and not any(correction.field.startswith("published.") for correction in corrections[dates[-1] :])


def unprompted(merged: Merged, corrections: Iterable[Correction]) -> bool:
    """A person changed a value that was read without doubt. An unread sentence may be why, and is then not harmless."""
    doubted = with_partners(doubt.field for _, doubt in merged.doubts if doubt.field)
    return any(
        one.field not in doubted and one.field.startswith(OUTCOME) and text_of(one.value) != one.read_as
        for one in corrections
    )
