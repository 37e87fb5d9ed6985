"""ISO 20022 notifications (seev.031) and cancellation advices (seev.039). The mapping to event codes is unverified."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

from ..model import Event
from .proceeds import Cash, Shares, cash_of, is_in_kind, names_another_company, shares_of
from .sheets import NOT_XML
from .terms import event_facts, products_section, terms_section

NOTIFICATION = "urn:iso:std:iso:20022:tech:xsd:seev.031.001.16"
CANCELLATION = "urn:iso:std:iso:20022:tech:xsd:seev.039.001.13"
# In order of precedence, for a notice that combines several actions.
EVENT_CODES = {
    "takeover": "TEND",
    "merger": "MRGR",
    "demerger": "SOFF",
    "rights_issue": "RHTS",
    "bonus_issue": "BONU",
    "special_dividend": "DVCA",
    "capital_repayment": "CAPD",
    "stock_split": "SPLF",
    "reverse_split": "SPLR",
    "delisting": "DLST",
    "name_change": "CHAN",
    "isin_change": "CHAN",
}
PARTICIPATION = {"TEND": "VOLU", "RHTS": "CHOS"}
TERMS_IN_NARRATIVE = ("TEND", "MRGR", "RHTS")
# The schemas' limits.
TOTAL_DIGITS, AMOUNT_PLACES, QUANTITY_PLACES = 18, 13, 17
SHORT_TEXT, LONG_TEXT = 140, 8000
DISCLAIMER = "Calculated by exdate. Not issued by the exchange."


class Subject(NamedTuple):
    """The event as the receiver knows it."""

    event_id: str
    code: str
    isin: str | None
    company: str | None


def subject_of(event_id: str, event: Event) -> Subject:
    return Subject(event_id, event_code(event), event.isin, event.company)


def subject_in(xml: bytes) -> Subject:
    about = fromstring(xml).findall("*/{*}CorpActnGnlInf")[0]
    return Subject(
        about.findtext("{*}CorpActnEvtId", ""),
        about.findtext("{*}EvtTp/{*}Cd", ""),
        about.findtext(".//{*}ISIN"),
        about.findtext(".//{*}Desc"),
    )


def is_cancellation(xml: bytes) -> bool:
    return fromstring(xml).tag == f"{{{CANCELLATION}}}Document"


def event_code(event: Event) -> str:
    """A stock dividend (DVSE) is paid in the issuer's own shares; another company's are spun off (SOFF)."""
    if is_in_kind(event):
        return "SOFF" if names_another_company(event) else "DVSE"
    return next((code for name, code in EVENT_CODES.items() if name in event.actions), "OTHR")


def notification(
    message_id: str,
    replaces: str | None,
    event_id: str,
    event: Event,
    ratio: Decimal | None,
    notes: Sequence[str],
    *,
    confirmed: bool,
) -> bytes:
    subject = subject_of(event_id, event)
    root = Element("Document", xmlns=NOTIFICATION)
    message = _add(root, "CorpActnNtfctn")
    general = _add(message, "NtfctnGnlInf")
    _add(general, "NtfctnId", message_id)
    _add(general, "NtfctnTp", "REPL" if replaces else "NEWM")
    complete = bool(event.effective_date and (ratio or event.method not in ("ratio", None)))
    _status(_add(general, "PrcgSts/Cd"), complete=complete, confirmed=confirmed)
    if replaces:
        _add(message, "PrvsNtfctnId/Id", replaces)
    _subject(message, subject, "UndrlygScty/FinInstrmId")
    _add(message, "AcctDtls/ForAllAccts/IdCd", "GENR")
    details = _add(message, "CorpActnDtls")
    dates = _add(details, "DtDtls")
    if event.issue_date:
        _add(dates, "AnncmntDt/Dt/Dt", event.issue_date.isoformat())
    _date(dates, "FctvDt", event.effective_date)
    _date(dates, "ExDvddDt", event.effective_date)
    if subject.code in ("DVCA", "DVSE"):
        _add(details, "DvddTp/Cd", "SPEC")
    remarks = [] if subject.code in TERMS_IN_NARRATIVE else _option(message, event)
    narrative = _add(message, "AddtlInf/AddtlTxt")
    _add(narrative, "Lang", "en")
    contracts = products_section(event).table
    lines = [
        *(f"{label}: {value}" for label, value in (*event_facts(event), *terms_section(event).facts)),
        *remarks,
        *([f"Ratio: {ratio:f}"] if ratio else []),
        *(f"Contract: {', '.join(filter(None, row))}" for row in (contracts.rows if contracts else ())),
        *(f"Basket: {part.weight:f} x {part.label}" for part in event.basket),
        *notes,
        DISCLAIMER,
    ]
    text = "\n".join(lines)
    for start in range(0, len(text), LONG_TEXT):
        _add(narrative, "AddtlInf", text[start : start + LONG_TEXT])
    return _serialised(root)


def cancellation(
    subject: Subject, cause: Literal["WITH", "PROC"], reason: str, notes: Sequence[str] = (), *, confirmed: bool
) -> bytes:
    """WITH says that the action was withdrawn, PROC that it was a processing error to notify it."""
    root = Element("Document", xmlns=CANCELLATION)
    message = _add(root, "CorpActnCxlAdvc")
    general = _add(message, "CxlAdvcGnlInf")
    _add(general, "CxlRsnCd", cause)
    _add(general, "CxlRsn", _shortened(reason, SHORT_TEXT))
    _status(_add(general, "PrcgSts"), complete=True, confirmed=confirmed)
    _subject(message, subject, "FinInstrmId")
    _add(message, "AcctsDtls/ForAllAccts/IdCd", "GENR")
    _add(message, "AddtlTxt", _shortened("\n".join((DISCLAIMER, *notes)), LONG_TEXT))
    return _serialised(root)


def _add(parent: Element, path: str, text: str | None = None) -> Element:
    for name in path.split("/"):
        parent = SubElement(parent, name)
    parent.text = text and NOT_XML.sub("", text)
    return parent


def _serialised(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else f"{text[: limit - 3]}..."


def _date(parent: Element, path: str, day: date | None) -> None:
    _add(parent, f"{path}/Dt" if day else f"{path}/DtCd/Cd", day.isoformat() if day else "UKWN")


def _status(status: Element, *, complete: bool, confirmed: bool) -> None:
    _add(status, "EvtCmpltnsSts", "COMP" if complete else "INCO")
    _add(status, "EvtConfSts", "CONF" if confirmed else "UCON")


def _subject(message: Element, subject: Subject, security_path: str) -> None:
    about = _add(message, "CorpActnGnlInf")
    _add(about, "CorpActnEvtId", subject.event_id)
    _add(about, "EvtTp/Cd", subject.code)
    _add(about, "MndtryVlntryEvtTp/Cd", PARTICIPATION.get(subject.code, "MAND"))
    _security(_add(about, security_path), subject.isin, subject.company)


def _security(security: Element, isin: str | None, name: str | None) -> None:
    if re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}[0-9]", isin or ""):
        _add(security, "ISIN", isin)
    if name:
        _add(security, "Desc", name[:SHORT_TEXT])


def _exact(value: Fraction, most_places: int, least_places: int = 0) -> str | None:
    """The value in decimals, or None if the schema's digits cannot hold it without rounding."""
    for places in (*range(least_places, most_places + 1), *range(most_places + 1)):
        scaled = value * 10**places
        if scaled.denominator == 1 and scaled < 10**TOTAL_DIGITS:
            return f"{Decimal(f'{scaled.numerator}E-{places}'):f}"
    return None


def _option(message: Element, event: Event) -> list[str]:
    """Add the movements of shares and cash, and return what the narrative must say about them."""
    shares, cash, currency = shares_of(event), cash_of(event), event.terms.currency
    if not (shares or (currency and any(payment.amount for payment in cash))):
        return []
    option = _add(message, "CorpActnOptnDtls")
    _add(option, "OptnNb", "001")
    _add(option, "OptnTp/Cd", "CASE" if shares and cash else "SECU" if shares else "CASH")
    _add(option, "DfltPrcgOrStgInstr/DfltOptnInd", "true")
    for received in shares:
        if received.kind == "replacement":
            _share_movement(option, "DBIT", event.isin, event.company)
        _share_ratio(_share_movement(option, "CRDT", received.isin, received.name), received)
    return [remark for payment in cash if (remark := _cash_movement(option, payment, currency))]


def _share_movement(option: Element, direction: str, isin: str | None, name: str | None) -> Element:
    movement = _add(option, "SctiesMvmntDtls")
    _security(_add(movement, "SctyDtls/FinInstrmId"), isin, name or (None if isin else "Unnamed share"))
    _add(movement, "CdtDbtInd", direction)
    _date(movement, "DtDtls/PmtDt", None)
    return movement


def _share_ratio(movement: Element, shares: Shares) -> None:
    rate = _add(movement, "RateDtls/NewToOd" if shares.kind == "replacement" else "RateDtls/AddtlQtyForExstgScties")
    new, old = (_exact(Fraction(count), QUANTITY_PLACES) for count in shares.ratio) if shares.ratio else (None, None)
    if new and old:
        quantities = _add(rate, "QtyToQty")
        _add(quantities, "Qty1", new)
        _add(quantities, "Qty2", old)
    else:
        _add(rate, "NotSpcfdRate", "UKWN")


def _cash_movement(option: Element, cash: Cash, currency: str | None) -> str | None:
    """The rate is per old share. Return a remark where it is not the notice's own figure."""
    movement = _add(option, "CshMvmntDtls")
    _add(movement, "CdtDbtInd", "CRDT")
    _date(movement, "DtDtls/PmtDt", None)
    label = f"{cash.name.replace('_', ' ').capitalize()} per old share"
    if not (cash.amount and currency and cash.paid_on and cash.held):
        _add(movement, "RateAndAmtDtls/GrssDstrbtnRate/NotSpcfdRate", "UKWN")
        return f"{label}: not known"
    total, places = Fraction(cash.amount) * cash.paid_on, len(f"{cash.amount:f}".partition(".")[2])
    if currency == "GBX":  # Pence are no ISO currency.
        total, places, currency = total / 100, places + 2, "GBP"
    if rate := _exact(total / cash.held, AMOUNT_PLACES, places):
        _add(movement, "RateAndAmtDtls/GrssDstrbtnRate/Amt", rate).set("Ccy", currency)
        return None if cash.paid_on == cash.held else f"{label}: {currency} {rate}"
    amount, held = _exact(total, AMOUNT_PLACES, places), _exact(cash.held, QUANTITY_PLACES)
    if not (amount and held):
        _add(movement, "RateAndAmtDtls/GrssDstrbtnRate/NotSpcfdRate", "UKWN")
        return f"{label}: exactly {currency} {total / cash.held}, which has more digits than a rate may have"
    price = _add(movement, "PricDtls/GncCshPricRcvdPerPdct/AmtPricPerFinInstrmQty")
    _add(price, "AmtPricTp", "ACTU")
    _add(price, "PricVal", amount).set("Ccy", currency)
    _add(price, "FinInstrmQty/Unit", held)
    return f"{label}: exactly {currency} {amount} for every {held} held, which has more digits than a rate may have"
