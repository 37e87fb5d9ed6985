"""What the desk must not let through: stale approvals, wrong prices, and notices that contradict each other."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from exdate.app.book.choice import Choice
from exdate.app.book.streaming import Actions, adjust_book
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.action.merging import merge
from exdate.app.desk.action.notices import StoredNotice
from exdate.app.desk.action.pricing import priced
from exdate.app.desk.action.relations import disagreements
from exdate.app.desk.action.state import State, joined
from exdate.app.desk.incoming import linking, uploads
from exdate.app.desk.reviewing import proposals, review
from exdate.model import Close, ExdateError, Extraction, Inputs, Series
from samples import BRENNHOLT, DUINRAND, event

ISIN, OTHER = "DE000BRH2L06", "DE000LVNTA18"
CUM_DAY = date(2027, 1, 11)
"""The last cum day of BRENNHOLT."""


def merged(*events):
    extractions = [Extraction(status="ready", event=one) for one in events]
    return merge([StoredNotice(n, f"{n}.txt", str(n), str(n), one, []) for n, one in enumerate(extractions)])


def at_forty(isin, day):
    return Close(isin=isin, date=day, close=40, currency="EUR")


def test_a_new_finding_withdraws_an_approval_although_no_figure_changes(store, take):
    action = take(BRENNHOLT)
    review.set_fields(store, action, {"cum_price": "48.70", "currency": "EUR"}, "analyst")
    before = review.decide(store, action, "approved", "analyst").report
    uploads.add_prices(store, [at_forty(ISIN, CUM_DAY)], "prices.csv", "analyst")
    after = load_case(store, action).report
    assert (after.event, after.adjustment) == (before.event, before.adjustment)
    assert [finding.code for finding in after.findings] == ["price_mismatch"]
    assert (before.status, after.status, after.approval) == ("approved", "needs_review", None)


def test_an_actions_own_rule_beats_the_desks(store, take):
    action = take(BRENNHOLT)
    proposals.configure(store, {"rule.ratio_places": "3"}, "analyst")
    case = review.set_fields(store, action, {"cum_price": "48.70", "rules.ratio_places": "5"}, "analyst")
    assert case.report.adjustment.ratio == Decimal("0.94979")  # 45.40 / 47.80 = 0.9497907...


def test_an_earlier_amount_in_pounds_becomes_pence_with_the_later_notice():
    first = event("special_dividend", issue_date="2024-05-02", ordinary_dividend="0.12", currency="GBP")
    update = event("special_dividend", issue_date="2024-05-09", stage="update", special_dividend=50, currency="GBX")
    terms = merged(first, update).event.terms
    assert (terms.currency, terms.ordinary_dividend, terms.special_dividend) == ("GBX", 12, 50)


def test_a_product_left_unadjusted_stays_so_when_a_later_notice_only_lists_it():
    first = event("stock_split", issue_date="2024-05-02", products=[{"code": "NOR", "adjusted": False}])
    update = event("stock_split", issue_date="2024-05-09", stage="update", products=[{"code": "NOR"}])
    assert not merged(first, update).event.product("NOR").adjusted


@pytest.mark.parametrize(("issued", "doubted"), [("2024-06-13", False), ("2024-06-14", True)])
def test_a_cancellation_on_the_effective_date_may_come_too_late(issued, doubted):
    result = event("stock_split", issue_date="2024-06-12", stage="final", published={"ratio": "0.5"})
    doubts = merged(result, event("stock_split", issue_date=issued, stage="cancellation")).doubts
    assert [doubt.field for _, doubt in doubts] == ["stage"] * doubted


@pytest.mark.parametrize(("old", "new", "fields"), [(4, 6, []), (1, 3, ["terms.new_shares"])])
def test_share_terms_are_compared_as_proportions(old, new, fields):
    one, other = event("stock_split", old_shares=2, new_shares=3), event("stock_split", old_shares=old, new_shares=new)
    assert [field for field, _, _ in disagreements(one, other)] == fields


def test_actions_of_two_exchanges_are_not_linked_even_by_force(store, take):
    with pytest.raises(ExdateError, match="stay separate actions"):
        linking.link(store, take(BRENNHOLT), take(DUINRAND[0]), "analyst", force=True)


@pytest.mark.parametrize(("theirs", "kept"), [(40, 40), (None, 40), (41, None)])
def test_of_two_different_typed_closes_neither_survives_a_link(theirs, kept):
    states = [State(inputs=Inputs(cum_price=close), priced_on=CUM_DAY) for close in (40, theirs)]
    assert joined(*states, CUM_DAY).inputs.cum_price == kept


def test_the_targets_close_does_not_price_an_offer():
    offer = event("takeover", isin=ISIN, last_cum_date="2024-06-13", cash_per_share=45)
    assert priced(offer, Inputs(), at_forty)[0].cum_price is None


def test_a_typed_price_of_a_baskets_part_beats_the_price_file():
    parts = [{"name": "Norda AG", "isin": ISIN, "weight": 1}, {"name": "Luma", "isin": OTHER, "weight": "0.5"}]
    inputs, _ = priced(event("demerger", method="basket", basket=parts), Inputs(part_prices={OTHER: 12}), at_forty)
    assert inputs.part_prices == {ISIN: 40, OTHER: 12}


@pytest.mark.parametrize(("as_of", "count"), [(CUM_DAY, 1), (date(2027, 1, 12), 0)])
def test_series_of_the_effective_date_are_not_given_to_the_action_again(store, take, as_of, count):
    action = take(BRENNHOLT)
    uploads.share_out_series(store, [Series(product="BRH", strike=44, size=100)], "series.csv", "analyst", as_of)
    assert len(load_case(store, action).state.series) == count


def test_a_position_is_only_as_reviewed_as_the_weakest_of_its_actions(tmp_path):
    (tmp_path / "book.csv").write_text("product,call_put,strike,size,quantity\nNOR,C,20,100,1\n")
    terms = {"old_shares": 1, "new_shares": 2, "products": [{"code": "NOR"}]}
    events = [(day, event("stock_split", day, **terms), Inputs()) for day in ("2024-03-01", "2024-09-02")]
    actions, out = Actions(events, reviews={"2024-03-01": "approved", "2024-09-02": "needs_review"}), BytesIO()
    assert adjust_book(tmp_path / "book.csv", actions, out, "csv").in_review == 1
    assert out.getvalue().endswith(b",needs_review\r\n")


def test_an_approval_without_a_close_does_not_cover_the_one_given_with_the_book(store, take):
    action = take(BRENNHOLT)
    review.decide(store, action, "approved", "analyst")
    choice = Choice(Actions([], CUM_DAY), [at_forty(ISIN, CUM_DAY)], Inputs(), approved_only=True)
    choice.add_desk(store, [action])
    assert list(choice.actions.stops.values()) == ["it is not approved"]
