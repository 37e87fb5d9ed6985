"""Familiar words can still depart from the notice's terms or method, and a published ratio hides no term."""

from decimal import Decimal
from pathlib import Path

import pytest
from exdate.extract.account.classifier import BEARING
from exdate.extract.qualifiers import qualifiers
from exdate.extract.rules.code_lists import plain_future
from exdate.extract.vocabulary import lexicon
from samples import fields, page, read

TRIALS = Path(__file__).parents[2] / "corpus" / "trials"
NOTICES = {
    "dividend": (
        "Norda AG: Special Dividend",
        "Norda AG will pay a special dividend of EUR 1.40 and a regular dividend of EUR 0.60 per share.",
    ),
    "bonus": ("Norda AG: Bonus Issue", "Holders get 7 new shares for every 6 shares held."),
    "rights": ("Norda AG: Rights Issue", "Holders may buy 2 new shares for every 9 shares held at EUR 4.00."),
    "close-out": (
        "Norda AG: Takeover",
        "Luma SA offers EUR 30.00 per share. The contracts are settled at fair value.\nSettlement date: 14 March 2019",
    ),
}
DEPARTURES = [
    ("dividend", "The options will be terminated."),
    ("dividend", "Exceptionally, the futures follow the options."),
    ("dividend", "The new contract size applies temporarily."),
    ("dividend", "The exercise prices have been restored."),
    ("dividend", "The closing price is outdated."),
    ("dividend", "The R-factor is based on the volume-weighted price."),
    ("dividend", "The regular dividend is deemed extraordinary."),
    ("bonus", "The bonus issue will be repeated."),
    ("bonus", "Of the seven, six are the investor's own."),
    ("rights", "The new shares are reserved for the lenders."),
    ("close-out", "The futures continue until their expiry."),
]
USUAL = [
    ("dividend", "When the last position is closed, the adjusted future is delisted."),
    ("dividend", "The factor was derived from yesterday's closing auction."),
    ("rights", "Shares not subscribed will be placed with institutional investors."),
    ("dividend", "Eurex accepts no liability for incorrect information."),
    ("close-out", "Positions that remain open will be settled at fair value."),
    ("close-out", "The contracts continue to trade until the last trading day."),
]


def notice(kind, added=""):
    title, body = NOTICES[kind]
    return page(title, f"{body}\n\n{added}")


def trial(name):
    (path,) = TRIALS.glob(f"*/{name}-*.txt")
    return read(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(("kind", "sentence"), DEPARTURES)
def test_a_departure_is_a_finding_at_its_sentence(kind, sentence):
    assert read(notice(kind)).status == "ready"
    places = [finding.evidence.text for finding in read(notice(kind, sentence)).findings if finding.evidence]
    assert any(place in sentence for place in places)


@pytest.mark.parametrize(("kind", "sentence"), USUAL)
def test_like_words_in_the_usual_course_cost_no_review(kind, sentence):
    assert read(notice(kind, sentence)).findings == ()


def test_a_count_that_includes_the_old_shares_is_doubted():
    findings = read(page("Norda AG: Bonus Issue", "Holders get 4 shares for every 3 held, counting those.")).findings
    assert any("may count the old shares" in finding.message for finding in findings)


def test_cash_that_comes_with_shares_needs_its_amount():
    body = "Holders will receive 2 Luma shares for every 5 Norda shares, plus the last dividend in cash."
    findings = read(page("Norda AG: Merger", body)).findings
    assert any("no rule explains the amount 'in cash'" in finding.message for finding in findings)


@pytest.mark.parametrize(("ratio", "status"), [("0.97000000", "ready"), ("0.96000000", "needs_review")])
def test_a_fall_in_the_nominal_value_is_the_repayment_if_the_ratio_proves_it(ratio, status):
    """(50.00 - 1.50) / 50.00 = 0.97"""
    body = "The par value is reduced from CHF 5.00 to CHF 3.50."
    result = read(page("Norda AG: Capital Repayment", body, f"Closing price: CHF 50.00\nR-Factor: {ratio}"))
    assert (result.status, result.event.terms.capital_repayment) == (status, Decimal("1.50"))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("o4-07", {"terms.old_shares": "20", "terms.new_shares": "1"}),
        ("o4-14", {"terms.new_name": "Voltaria AG"}),
        ("o4-17", {"terms.capital_repayment": "3.40", "terms.currency": "CHF"}),
        ("o4-18", {"published.ratio": "0.95329181"}),
    ],
)
def test_ordinary_trials_give_their_terms(name, values):
    result = trial(name)
    assert result.status == "ready"
    assert values.items() <= fields(result.event).items()


@pytest.mark.parametrize(
    "name",
    [
        *("p1-19", "p1-21", "p1-31", "p1-40", "p1-48", "m1-07", "m1-10", "m1-18", "m1-31", "p2-it-valsesia"),
        *("p2-merlange", "p2-ribalta", "p2-verdillac", "p2-zurbrig", "m3-08", "m3-25", "m3-44", "m4-04", "m4-08"),
        *("p1-43", "p2-montuval"),
    ],
)
def test_misleading_trials_go_to_review(name):
    assert trial(name).status == "needs_review"


def test_a_future_with_the_stem_of_a_numbered_option_is_on_the_stock():
    assert plain_future("TELF", ["TEL1", "TELF"]) == "future"
    assert plain_future("TELF", ["ELF", "TELF"]) is None


def test_a_qualifier_unsettles_by_known_labels_and_concepts():
    for qualifier in qualifiers().values():
        assert qualifier.unsettles in (BEARING if qualifier.beside else (None,))
        assert {*qualifier.beside, *qualifier.unless} <= lexicon().concepts
