"""The desk learns instruments, fills gaps from them, and doubts what contradicts them."""

from datetime import date

import pytest
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.action.instruments import instruments, learn_from_book
from exdate.app.desk.reviewing.review import decide, reopen, set_fields
from exdate.model import Series
from samples import BRENNHOLT

ISIN, OTHER = "DE000BRH2L06", "DE0007164600"
LATER = BRENNHOLT.replace("7 December 2026", "7 June 2027").replace("12 January 2027", "13 July 2027")
WITHOUT_ISIN = LATER.replace(f"ISIN\t{ISIN}\n", "")


@pytest.fixture
def approved(store, take):
    action = take(BRENNHOLT)
    set_fields(store, action, {"cum_price": "50"}, "ana")
    decide(store, action, "approved", "ben")
    return action


def book(store, isin, day=date(2027, 7, 1)):
    with store.transaction():
        learn_from_book(store, [Series(product="BRH", isin=isin)], day)


def test_only_an_approved_action_teaches(store, take):
    action = take(BRENNHOLT)
    assert instruments(store) == []
    decide(store, action, "approved", "ben")
    assert {(row["code"], row["isin"]) for row in instruments(store)} == {(c, ISIN) for c in ("BRH", "BRHF", "B2RH")}
    decide(store, action, "rejected", "ben", "mistaken")
    reopen(store, action, "ben")
    assert instruments(store) == []


def test_a_gap_is_filled_and_marked_as_inferred(store, take, approved):
    case = load_case(store, take(WITHOUT_ISIN))
    assert (case.report.event.isin, case.inferred["isin"]) == (ISIN, f"from action {approved}")


def test_a_contradiction_is_a_finding_and_the_notice_stands(store, take, approved):
    report = load_case(store, take(LATER.replace(ISIN, OTHER))).report
    assert (report.event.isin, [finding.code for finding in report.findings]) == (OTHER, ["instrument_conflict"])


def test_the_book_fills_the_gap_of_a_waiting_action(store, take):
    action = take(WITHOUT_ISIN)
    book(store, ISIN)
    assert store.column("SELECT isin FROM actions WHERE id = ?", action) == [ISIN]


def test_sources_that_disagree_fill_nothing(store, take, approved):
    book(store, OTHER)
    report = load_case(store, take(WITHOUT_ISIN)).report
    assert report.event.isin is None
    assert "instrument_conflict" in [finding.code for finding in report.findings]


def test_what_is_learned_later_withdraws_no_approval(store, approved):
    book(store, OTHER, date(2027, 1, 8))
    assert load_case(store, approved).report.status == "approved"


def test_a_replaced_book_teaches_nothing(store):
    book(store, OTHER)
    with store.transaction():
        learn_from_book(store, [Series(product="SAP", isin=OTHER)], date(2027, 7, 1))
    assert [row["code"] for row in instruments(store)] == ["SAP"]
