"""What the action's page shows of the book and of inferred values, what a selection offers, and undoing."""

import re
from datetime import date

import pytest
from exdate.app.book.kept.standing import store_book
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.reviewing import review
from exdate.app.desk.reviewing.withdrawing import steps_of, withdraw
from exdate.app.web import held
from exdate.app.web.site import create_site
from exdate.model import ExdateError
from lxml import html
from samples import BRENNHOLT
from starlette.testclient import TestClient

JSON = {"accept": "application/json"}
BOOK = b"""account,product,kind,expiry,call_put,strike,version,size,quantity
A&B <Fund>,BRH,option,2027-03,C,40.00,0,100,3
House,BRH,option,2027-03,P,44.00,0,100,-2
Other,XYZ,option,2027-03,P,10.00,0,100,5
"""


@pytest.fixture
def client(store, workers, tmp_path):
    return TestClient(create_site(tmp_path / "desk", workers, workers), base_url="http://localhost")


def tree(client, path):
    response = client.get(path)
    assert response.status_code == 200, response.text
    return html.fromstring(response.text)


def words(element):
    return " ".join(element.text_content().split())


@pytest.fixture
def booked(store, take):
    action = take(BRENNHOLT)
    review.set_fields(store, action, {"cum_price": "48.90"}, "ada")  # (48.90 - 0.90 - 2.40) / 48.00 = 0.95
    store_book(store, ("book.csv", BOOK), date(2027, 1, 8), "ada")
    return f"/actions/{action}"


def test_the_page_draws_positions_from_the_book_and_links_each_letter(client, booked):
    page = tree(client, booked)
    assert "2 positions in 2 accounts, in the book of 2027-01-08" in words(page.get_element_by_id("held"))
    assert "38.00" in words(page.get_element_by_id("calculation"))
    positions = words(page.get_element_by_id("positions"))
    assert ("A&B <Fund>" in positions, "Other" in positions) == (True, False)
    links = page.get_element_by_id("letters").xpath(".//a/@href")
    assert f"{booked}/letter.eml?account=A%26B+%3CFund%3E" in links
    assert len(links) == 7


def test_a_huge_holding_is_counted_and_not_drawn(client, booked, monkeypatch):
    monkeypatch.setattr(held, "MOST_DRAWN", 1)
    page = tree(client, booked)
    assert re.search("2 positions in 2 accounts.*download them", words(page.get_element_by_id("held")))
    assert page.get_element_by_id("positions", None) is None


def test_an_inferred_value_is_marked_with_its_source(client, store, take):
    review.decide(store, take(BRENNHOLT), "approved", "ada")
    later = BRENNHOLT.replace("2027", "2028").replace("2026", "2027").replace("2.40", "3.10")
    action = take(later.replace("ISIN\tDE000BRH2L06\n", ""))
    row = tree(client, f"/actions/{action}").get_element_by_id("isin").getparent()
    assert row.fields["value"] == "DE000BRH2L06"
    assert words(row.find_class("inferred")[0]) == f"Inferred. {load_case(store, action).inferred['isin']}"


@pytest.mark.parametrize(
    ("sentence", "chosen", "offered", "absent"),
    [
        ("The cheque reads EUR 1.35.", "1.3", "Special dividend EUR 1.35", "Company"),
        ("The cheque reads USD 1.35.", "1.3", "Published close USD 1.35", "Special dividend"),
        ("The cheque reads 5% of it.", "5", "No field fits", "Special dividend"),
        ("Expect 2 new per 7 of yours.", "2 new per 7", "2 new for 7 old", "7 new for 2 old"),
        ("See DE000LVNTA19 too.", "LVNTA", "fails its check digit", "ISIN DE000LVNTA19"),
    ],
)
def test_a_selection_offers_only_what_it_can_mean(client, take, sentence, chosen, offered, absent):
    notice = BRENNHOLT.replace("Procedure", f"{sentence}\n\nProcedure")
    action = take(notice)
    text = tree(client, f"/actions/{action}").find_class("text")[0].text
    start = text.index(sentence) + sentence.index(chosen)
    menu = words(tree(client, f"/notices/1/selection?action={action}&start={start}&end={start + len(chosen)}"))
    assert offered in menu
    assert absent not in menu


@pytest.mark.parametrize("query", ["start=9&end=2", "start=0&end=9999", "page=1&drag=1,2", "page=1&drag=nan,0,0,0"])
def test_an_impossible_selection_is_refused(client, take, query):
    take(BRENNHOLT)
    assert client.get(f"/notices/1/selection?{query}", headers=JSON).status_code == 422


def test_undoing_a_correction_withdraws_the_approval_and_is_recorded(store, take):
    action = take(BRENNHOLT)
    review.set_fields(store, action, {"terms.special_dividend": "2.50", "company": "Brennholt"}, "ada")
    review.decide(store, action, "approved", "ada")
    report = withdraw(store, action, "terms.special_dividend", "bo").report
    assert (str(report.event.terms.special_dividend), report.corrected, report.approval) == ("2.40", ("company",), None)
    assert tuple(store.one("SELECT who, old, new FROM history WHERE what = 'undone'")) == ("bo", "2.50", "2.40")
    with pytest.raises(ExdateError, match="was not set by hand"):
        withdraw(store, action, "isin", "bo")


def test_the_two_counts_of_shares_are_undone_together(store, take):
    action = take(BRENNHOLT)
    case = review.set_fields(store, action, {"terms.new_shares": "2", "terms.old_shares": "7"}, "ada")
    assert [step.fields for step in steps_of(case)] == [("terms.new_shares", "terms.old_shares")]
    assert withdraw(store, action, "terms.old_shares", "ada").report.corrected == ()
