"""ISO 20022 corporate action notifications, seev.031.001.16. The mapping to event codes is unverified."""

import re
from datetime import date
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..model import Event
from .sheets import NOT_XML
from .view import event_facts, products_section, terms_section

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:seev.031.001.16"
# In order of precedence, for a notice that combines several actions.
EVENT_CODES = {
    "takeover": "TEND",
    "merger": "MRGR",
    "demerger": "SOFF",
    "rights_issue": "RHTS",
    "special_dividend": "DVCA",
    "capital_repayment": "CAPD",
    "bonus_issue": "BONU",
    "stock_split": "SPLF",
    "reverse_split": "SPLR",
    "delisting": "DLST",
    "name_change": "CHAN",
    "isin_change": "CHAN",
}
PARTICIPATION = {"TEND": "VOLU", "RHTS": "CHOS"}


def _add(parent: Element, path: str, text: str | None = None) -> Element:
    for name in path.split("/"):
        parent = SubElement(parent, name)
    parent.text = text and NOT_XML.sub("", text)
    return parent


def _date(parent: Element, path: str, day: date | None) -> None:
    _add(parent, f"{path}/Dt" if day else f"{path}/DtCd/Cd", day.isoformat() if day else "UKWN")


def seev_message(
    action: int, sequence: int, event: Event, ratio: Decimal | None, notes: list[str], *, confirmed: bool
) -> bytes:
    """The first message of an action is new; each later one replaces the one before it."""
    code = next((code for name, code in EVENT_CODES.items() if name in event.actions), "OTHR")
    root = Element("Document", xmlns=NAMESPACE)
    message = _add(root, "CorpActnNtfctn")
    general = _add(message, "NtfctnGnlInf")
    _add(general, "NtfctnId", f"EXDATE-{action}-{sequence}")
    _add(general, "NtfctnTp", "REPL" if sequence > 1 else "NEWM")
    status = _add(general, "PrcgSts/Cd")
    _add(
        status,
        "EvtCmpltnsSts",
        "COMP" if event.effective_date and (ratio or event.method not in ("ratio", None)) else "INCO",
    )
    _add(status, "EvtConfSts", "CONF" if confirmed else "UCON")
    if sequence > 1:
        _add(message, "PrvsNtfctnId/Id", f"EXDATE-{action}-{sequence - 1}")
    about = _add(message, "CorpActnGnlInf")
    _add(about, "CorpActnEvtId", f"EXDATE-{action}")
    _add(about, "EvtTp/Cd", code)
    _add(about, "MndtryVlntryEvtTp/Cd", PARTICIPATION.get(code, "MAND"))
    security = _add(about, "UndrlygScty/FinInstrmId")
    if re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}[0-9]", event.isin or ""):
        _add(security, "ISIN", event.isin)
    if event.company:
        _add(security, "Desc", event.company[:140])
    _add(message, "AcctDtls/ForAllAccts/IdCd", "GENR")
    details = _add(message, "CorpActnDtls")
    dates = _add(details, "DtDtls")
    if event.issue_date:
        _add(dates, "AnncmntDt/Dt/Dt", event.issue_date.isoformat())
    _date(dates, "FctvDt", event.effective_date)
    _date(dates, "ExDvddDt", event.effective_date)
    if code == "DVCA":
        _add(details, "DvddTp/Cd", "SPEC")
    _cash_option(message, event, code)
    narrative = _add(message, "AddtlInf/AddtlTxt")
    _add(narrative, "Lang", "en")
    contracts = products_section(event).table
    lines = [
        *(["CANCELLED: the action will not take place."] if event.stage == "cancellation" else []),
        *(f"{label}: {value}" for label, value in (*event_facts(event), *terms_section(event).facts)),
        *([f"Ratio: {ratio:f}"] if ratio else []),
        *(f"Contract: {', '.join(filter(None, row))}" for row in (contracts.rows if contracts else ())),
        *(f"Basket: {part.weight:f} x {part.label}" for part in event.basket),
        *notes,
        "Calculated by exdate. Not issued by the exchange.",
    ]
    text = "\n".join(lines)
    for start in range(0, len(text), 8000):
        _add(narrative, "AddtlInf", text[start : start + 8000])
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _cash_option(message: Element, event: Event, code: str) -> None:
    amount = {"DVCA": event.terms.special_dividend, "CAPD": event.terms.capital_repayment}.get(code)
    currency = event.terms.currency
    if not (amount and currency):
        return
    if currency == "GBX":  # Pence are no ISO currency.
        amount, currency = amount.scaleb(-2), "GBP"
    option = _add(message, "CorpActnOptnDtls")
    _add(option, "OptnNb", "001")
    _add(option, "OptnTp/Cd", "CASH")
    _add(option, "DfltPrcgOrStgInstr/DfltOptnInd", "true")
    movement = _add(option, "CshMvmntDtls")
    _add(movement, "CdtDbtInd", "CRDT")
    _date(movement, "DtDtls/PmtDt", None)
    _add(movement, "RateAndAmtDtls/GrssDstrbtnRate/Amt", f"{amount:f}").set("Ccy", currency)
