"""The report shows what a notice says besides its terms."""

import pytest
from exdate.adjust import calculate, check
from exdate.model import Inputs, Report
from exdate.render.report import render_report
from exdate.render.view import report_view
from lxml import html
from samples import event

CONDITION = "The offer needs the consent of the competition authority."
ARRANGEMENTS = [
    {"topic": "block_trades", "text": "Block trades are accepted until 18:30 CET."},
    {"topic": "orders", "text": "Option orders lapse at the close.", "applies_to": "options"},
    {"topic": "orders", "text": "Futures orders stay in the book.", "applies_to": "futures"},
]
FINAL_PRICE = {"product": "NRD", "expiry": "2024-09", "call_put": "C", "strike": "20.00", "price": "1.62"}
DETAILS = {
    "conditions": [CONDITION],
    "last_trading_date": "2024-06-12",
    "settlement_date": "2024-06-17",
    "value_date": "2024-06-18",
    "price_venue": "Xetra",
    "rulebook_sections": ["1.6.7", "2.6.10.1"],
    "published": {"final_prices": [FINAL_PRICE]},
    "arrangements": ARRANGEMENTS,
}
FACTS = {
    "Last trading day": "12 June 2024",
    "Settlement date": "17 June 2024",
    "Value date": "18 June 2024",
    "Closing price on": "Xetra",
    "Rulebook sections": "1.6.7, 2.6.10.1",
}


def report(**details):
    action = event("takeover", method="fair_value", cash_per_share="21.30", **details)
    return Report(id=1, status="ready", event=action, adjustment=calculate(action, Inputs(), ()), check=check(action))


def words(report, form):
    text = render_report(report, form).decode()
    text = " ".join(html.fromstring(text).itertext()) if form == "html" else text
    return " ".join(text.translate(str.maketrans("|*:", "   ", "\\")).split())


@pytest.mark.parametrize("form", ["html", "md"])
def test_each_detail_stands_beside_its_label(form):
    text = words(report(**DETAILS), form)
    wanted = [
        *(f"{label} {value}" for label, value in FACTS.items()),
        f"The action is still conditional. The exchange's notice says “{CONDITION}”",
        "Product Expiry C/P Strike (EUR) Final settlement price (EUR)",
        "NRD 2024-09 C 20.00 1.62",
        "Block trades Block trades are accepted until 18 30 CET.",
    ]
    assert [phrase for phrase in wanted if phrase not in text] == []


def test_arrangements_are_grouped_by_kind_of_contract():
    sections = report_view(report(**DETAILS)).sections
    assert {section.title: list(section.facts) for section in sections if "Arrangements" in section.title} == {
        "Arrangements, in the notice's words": [("Block trades", "Block trades are accepted until 18:30 CET.")],
        "Arrangements for options, in the notice's words": [("Orders", "Option orders lapse at the close.")],
        "Arrangements for futures, in the notice's words": [("Orders", "Futures orders stay in the book.")],
    }


def test_what_the_notice_does_not_say_has_no_heading():
    text = words(report(), "html")
    labels = (*FACTS, "conditional", "final settlement prices", "Arrangements")
    assert "21.30" in text
    assert [label for label in labels if label in text] == []
