"""From several notices, prices and decisions to a book."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from exdate.app.desk import queries
from exdate.app.desk.action import closes
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.incoming import linking, uploads
from exdate.app.desk.reviewing import review
from exdate.model import Close, ExdateError, Series
from exdate.render.report import render_report
from stories import SHARES, book_rows, dividend, eurex, euronext, web_page

ISIN = SHARES["NOR"][1]
ROW = f"NOR,{ISIN},option,2027-06,40.00,0,100,1\n"
MAY = eurex(dividend("2.00"), "2026-03-03", "2026-05-13")
JUNE = eurex(dividend("2.00"), "2026-05-12", "2026-06-24")
SPLIT = ("Stock Split", "will carry out a 4-for-1 stock split.")
BONUS = ("Bonus Issue", "will issue 1 new share for every 20 shares held.")
FINAL = "- Cum Event Price: € 40.00\n- Ratio: 0.95000000\n"
RESULT = "Adjustment result\nClosing price: EUR 40.00\nR-factor: 0.95000000"


def report(store, action=1):
    return load_case(store, action).report


def doubts(store, action=1):
    return [(finding.code, finding.field) for finding in report(store, action).findings]


def close(value, day="2026-05-12", currency="EUR"):
    return Close(isin=ISIN, date=day, close=value, currency=currency)


def price(store, *arguments):
    return uploads.add_prices(store, [close(*arguments)], "prices.csv", "analyst")


def strike(store, as_of="2026-05-12", **options):
    (row,) = book_rows(store, ROW, as_of, **options)
    return "stopped" if row["status"] == "problem" or row["review"] == "needs_review" else row["new_strike"] or "kept"


def test_a_cited_number_does_not_join_two_dividends(store, take):
    take(euronext(dividend("2.00"), "2026-03-03", "2026-05-13"))
    take(euronext(dividend("1.00"), "2026-10-01", "2026-11-11", cites="2026-03-03"))
    take(euronext(dividend("1.50"), "2026-10-20", "2026-11-11", "Update", cites="2026-10-01"))
    price(store, "40")
    price(store, "50", "2026-11-10")
    assert (queries.counts(store, queries.Filter()), strike(store)) == ({"ready": 2}, "36.86")


@pytest.mark.parametrize("other", [{"code": "LUM"}, {"action": SPLIT}])
def test_a_cited_number_does_not_outweigh_another_share_or_kind(store, take, other):
    first = take(euronext(dividend("2.00"), "2026-03-03", "2026-05-13"))
    values = {"action": dividend("2.00"), "issued": "2026-04-01", "effective": "2026-05-13", "cites": "2026-03-03"}
    second = take(euronext(**values | other))
    with pytest.raises(linking.DoubtfulLinkError, match="different"):
        linking.link(store, first, second, "analyst")
    assert linking.link(store, first, second, "analyst", force=True) == first
    assert "forced" in queries.history(store, first)[-1]["why"]


def test_the_same_ratio_a_year_later_is_another_action(store, take):
    for day in ("2025-11-19", "2026-11-18"):
        take(web_page(BONUS, day, "Adjustment result\nR-factor: 0.95238095"))
    assert strike(store, "2025-11-14") == "36.29"


def test_a_postponement_voids_the_published_close_and_ratio(store, take):
    take(euronext(dividend("2.00"), "2026-05-12", "2026-05-13", "Final Notice", results=FINAL))
    take(euronext(dividend("2.00"), "2026-05-13", "2026-06-24", "Update", cites="2026-05-12"))
    assert (report(store).status, report(store).event.published.ratio) == ("waiting_for_price", None)
    price(store, "32", "2026-06-23")
    assert strike(store) == "37.50"


def test_two_postponements_that_arrive_before_their_announcement_are_one_action(store, take):
    take(euronext(dividend("2.00"), "2026-05-05", "2026-09-16", "Update", cites="2026-03-03"))
    take(euronext(dividend("2.00"), "2026-04-01", "2026-06-24", "Update", cites="2026-03-03"))
    take(euronext(dividend("2.00"), "2026-03-03", "2026-05-13"))
    assert [row["effective_date"] for row in queries.queue(store, queries.Filter())] == ["2026-09-16"]


def test_moving_the_date_by_hand_voids_them_too(store, take):
    take(euronext(dividend("2.00"), "2026-05-12", "2026-05-13", "Final Notice", results=FINAL))
    assert review.set_fields(store, 1, {"effective_date": "2026-06-24"}, "analyst").report.status == "waiting_for_price"


def test_a_typed_close_belongs_to_its_day(store, take):
    review.set_fields(store, take(MAY), {"cum_price": "40"}, "analyst")
    linking.link(store, 1, take(JUNE), "analyst")
    assert report(store).status == "waiting_for_price"
    linking.unlink(store, 1, 2, "analyst")
    assert (report(store).adjustment.ratio, report(store, 2).adjustment.ratio) == (Decimal("0.95"), None)


def test_a_price_typed_with_a_new_date_does_not_take_the_old_ones_along(store, take):
    review.set_fields(store, take(MAY), {"cum_price": "40"}, "analyst")
    case = review.set_fields(store, 1, {"effective_date": "2026-06-24", "exercise_price": "30"}, "analyst")
    assert (case.inputs.cum_price, case.inputs.exercise_price) == (None, 30)


@pytest.mark.parametrize("notice", [1, 2])
def test_undoing_a_link_from_either_side_keeps_both_numbers(store, take, notice):
    linking.link(store, take(MAY), take(JUNE), "analyst")
    assert linking.unlink(store, 1, notice, "analyst") == notice
    days = {row["id"]: row["effective_date"] for row in queries.queue(store, queries.Filter())}
    assert days == {1: "2026-05-13", 2: "2026-06-24"}


@pytest.mark.parametrize(
    ("later", "doubt"),
    [
        (
            [MAY.replace("3 March", "1 April").replace("2.00 per share.", "1.00 per share, on top of that of March.")],
            ("further_payment", "terms.special_dividend"),
        ),
        ([web_page(dividend("2.60"), "2026-05-13")], ("conflict", "terms.special_dividend")),
        (
            [eurex(dividend("1.00", "a further"), "2026-04-01", "2026-05-13")],
            ("further_payment", "terms.special_dividend"),
        ),
        (
            [
                web_page(dividend("2.00"), "2026-05-13", RESULT),
                eurex(dividend("2.40"), "2026-05-13", "2026-05-13", "Correction"),
            ],
            ("conflict", "terms.special_dividend"),
        ),
        (
            [
                eurex(
                    ("Capital Repayment", "will make a capital repayment of EUR 2.00 per share."),
                    "2026-04-01",
                    "2026-05-13",
                )
            ],
            ("conflict", "terms.special_dividend"),
        ),
    ],
)
def test_a_notice_that_may_not_replace_the_earlier_is_a_finding(store, take, later, doubt):
    assert {take(text) for text in (MAY, *later)} == {1}
    assert doubt in doubts(store)


def test_a_revision_and_its_result_are_no_finding(store, take):
    for text in (
        web_page(dividend("2.00"), "2026-05-13", RESULT),
        MAY,
        eurex(dividend("1.50"), "2026-02-02", "2026-05-13"),
    ):
        take(text)
    assert (doubts(store), strike(store)) == ([], "38.00")


def test_a_rejection_stands_until_a_person_lifts_it(store, take):
    review.decide(store, take(MAY), "rejected", "analyst", "not ours")
    price(store, "40")
    take(eurex(dividend("4.00"), "2026-04-01", "2026-05-13", "Update"))
    assert (report(store).status, strike(store), strike(store, numbers=[1])) == ("rejected", "kept", "kept")
    assert "Changed since" in queries.queue(store, queries.Filter())[0]["note"]
    with pytest.raises(linking.DoubtfulLinkError, match="action 1 is rejected"):
        linking.link(store, 1, take(JUNE), "analyst")
    linking.separate(store, 1, 2, "analyst")
    assert review.reopen(store, 1, "analyst").report.adjustment.ratio == Decimal("0.9")
    with pytest.raises(ExdateError, match="not rejected"):
        review.reopen(store, 1, "analyst")


def test_an_approval_before_the_price_leaves_the_task_in_the_queue(store, take):
    signed = review.decide(store, take(MAY), "approved", "analyst").report
    assert (signed.approval.by, queries.counts(store, queries.Filter())) == ("analyst", {"waiting_for_price": 1})
    assert strike(store, closes=[close("40")], approved_only=True) == "stopped"
    price(store, "40")
    assert (report(store).status, strike(store), strike(store, approved_only=True)) == ("ready", "38.00", "stopped")
    review.decide(store, 1, "approved", "analyst")
    assert book_rows(store, ROW, "2026-05-12", approved_only=True)[0]["review"] == "approved"


def test_a_new_finding_withdraws_an_approval(store, take):
    take(MAY)
    price(store, "40")
    review.decide(store, 1, "approved", "analyst")
    take(JUNE)
    assert (report(store).status, report(store).adjustment.ratio) == ("needs_review", Decimal("0.95"))


def test_an_announcement_without_a_date_stops_its_rows_until_it_is_long_ago(store, take):
    take(web_page(SPLIT, "2026-04-09"))
    assert [strike(store, day) for day in ("2026-03-02", "2026-05-12", "2028-01-03")] == ["stopped", "stopped", "kept"]
    assert "action 1 (Norda AG: stock split)" in book_rows(store, ROW, "2026-05-12")[0]["events"]
    review.set_fields(store, 1, {"effective_date": "2026-05-13"}, "analyst")
    assert strike(store) == "10.00"


def test_a_close_is_held_against_the_terms_the_series_and_its_neighbours(store, take):
    doubted = [("implausible_price", "cum_price")]
    take(MAY)
    price(store, "4000")
    assert doubts(store) == doubted
    price(store, "400")
    assert doubts(store) == []
    price(store, "40.10", "2026-05-11")
    assert doubts(store) == doubted
    price(store, "401", "2026-05-11")
    assert doubts(store) == []
    uploads.attach_series(store, 1, [Series(product="NOR", strike=40)], "series.csv", "analyst")
    assert doubts(store) == doubted


def test_prices_that_conflict_or_match_nothing_are_named(store, take):
    take(MAY)
    assert price(store, "40") == price(store, "40") == []
    assert strike(store, closes=[close("42")]) == "stopped"
    assert "was EUR 40 and is EUR 42" in price(store, "42")[0]
    (note,) = uploads.unused_prices(store, [close("42"), close("42", "2026-05-13")], "prices.csv")
    assert note == f"prices.csv: 1 of 2 prices match no action: {ISIN} on 2026-05-13"
    review.set_fields(store, 1, {"cum_price": "41"}, "analyst")
    assert doubts(store) == [("price_mismatch", "cum_price")]


def test_a_price_entered_before_the_close_is_indicative_and_no_finding(store, take, monkeypatch):
    def at(hour):
        for module in (closes, uploads):
            monkeypatch.setattr(module, "now", lambda: datetime(2026, 5, 12, hour, tzinfo=UTC))

    take(MAY)
    at(15)
    price(store, "40")
    at(16)
    assert (report(store).status, b"indicative" in render_report(report(store), "md", None)) == ("ready", True)
    review.decide(store, 1, "approved", "analyst")
    price(store, "40")
    assert (report(store).status, b"indicative" in render_report(report(store), "md", None)) == ("approved", False)


def test_an_upload_says_which_rows_it_replaces(store, take):
    take(MAY)
    rows = [Series(product="NOR", strike=value) for value in (40, 42, 44)]
    assert uploads.share_out_series(store, rows[:2], "a.csv", "analyst") == []
    assert uploads.share_out_series(store, rows[1:], "b.csv", "analyst") == [
        "b.csv: replaces 1 of the 2 rows that action 1 had"
    ]


@pytest.mark.parametrize(("amount", "effective"), [("2.20", "2026-05-20"), ("2.00", "2026-10-14")])
def test_a_later_notice_that_may_move_an_action_without_citing_it_is_proposed(store, take, amount, effective):
    take(MAY)
    take(eurex(dividend(amount), "2026-04-01", effective))
    assert doubts(store) == doubts(store, 2) == [("possible_link", None)]


def test_a_named_action_does_not_skip_an_earlier_one_in_silence(store, take):
    take(eurex(SPLIT, "2026-03-03", "2026-05-13"))
    take(eurex(BONUS, "2026-08-03", "2026-09-16"))
    found = [
        strike(store, day, numbers=[number])
        for day, number in (("2026-05-12", 2), ("2026-05-12", 1), ("2026-06-01", 2))
    ]
    assert found == ["stopped", "10.00", "38.10"]


def test_a_result_under_the_new_isin_leaves_the_old_one(store, take):
    new = SHARES["LUM"][1]
    take(eurex((SPLIT[0], f"{SPLIT[1]} The new ISIN is {new}."), "2026-03-03", "2026-05-13"))
    take(web_page(SPLIT, "2026-05-13", f"ISIN: {new}\nAdjustment result\nR-factor: 0.25000000"))
    assert (report(store).event.isin, report(store).event.stage, strike(store)) == (ISIN, "final", "10.00")


@pytest.mark.parametrize("stage", ["Cancellation", "Update"])
def test_a_notice_that_cites_the_wrong_dividend_does_not_join_the_two(store, take, stage):
    take(euronext(dividend("2.00"), "2026-04-02", "2026-09-16"))
    take(euronext(dividend("3.00"), "2026-03-03", "2026-05-13"))
    assert take(euronext(dividend("3.00"), "2026-04-20", "2026-05-13", stage, cites="2026-04-02")) == 2
    assert (report(store).event.stage, doubts(store)) == ("announcement", [("possible_link", None)])


def test_the_close_of_a_distributed_share_is_held_against_its_neighbours(store, take):
    other = SHARES["LUM"][1]
    review.set_fields(store, take(MAY), {"terms.other_isin": other}, "analyst")
    listed = [
        Close(isin=other, date=day, close=value) for day, value in (("2026-05-11", "12.10"), ("2026-05-12", "1.20"))
    ]
    uploads.add_prices(store, listed, "prices.csv", "analyst")
    assert doubts(store) == [("implausible_price", "other_price")]
