"""The life of a corporate action in the desk."""

from decimal import Decimal
from itertools import permutations

import pytest
from exdate.app.desk import queries
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.incoming import linking, uploads
from exdate.app.desk.incoming.intake import add_upload, read_originals
from exdate.app.desk.outgoing.reports import approved_report, write_reports
from exdate.app.desk.reviewing import review
from exdate.app.desk.store import ConflictError, Store
from exdate.model import Close, ExdateError, Series
from samples import BRENNHOLT, BRENNHOLT_PDF, DUINRAND, TEXTS, page

MOVED = BRENNHOLT.replace("12 January 2027", "19 January 2027").replace("7 December", "14 December")


def report(store, action):
    return load_case(store, action).report


def live(store):
    return sorted(row["id"] for row in queries.queue(store, queries.Filter()))


def set_values(store, action, **texts):
    return review.set_fields(
        store, action, {name.replace("__", "."): text for name, text in texts.items()}, "analyst"
    ).report


def test_notices_become_one_action_in_whatever_order(tmp_path, workers):
    events = set()
    for number, order in enumerate(permutations(DUINRAND)):
        with Store(tmp_path / str(number), create=True) as store:
            for text in order:
                add_upload(store, workers, "notice.txt", text.encode())
            (action,) = live(store)
            case = load_case(store, action)
            assert [notice.event.stage for notice in case.notices] == ["announcement", "update", "final"]
            assert (case.report.status, case.report.check.checked) == ("ready", 6)
            events.add(case.report.event)
    (event,) = events
    assert (event.terms.special_dividend, event.stage) == (Decimal("1.90"), "final")


def test_the_same_notice_as_pdf_and_as_text_is_one_notice(store, take):
    assert take(BRENNHOLT) == take(BRENNHOLT_PDF.read_bytes(), "notice.pdf")
    (notice,) = load_case(store, 1).notices
    assert (notice.name, [copy.name for copy in notice.copies]) == ("notice.pdf", ["notice.txt"])


def test_results_in_parts_join_their_announcement(store, take):
    head = (
        "Trade\n11 Jan 2027\n\nXEUR: Brennholt Werke AG: Special Dividend\nClosing price: EUR 48.70\nR-Factor: "
        "0.94979079\n"
    )
    take(head + "Future: BRHF\nAdjusted contract size: 100 -> 105.2863\nXEUR\n")
    take(head + "Option: BRH\nAdjusted exercise prices\n4400 0 -> 4179 1\nXEUR\n")
    result = report(store, take(BRENNHOLT))
    assert (live(store), result.status, result.check.checked) == ([1], "ready", 3)


def test_an_amount_does_not_outlive_its_currency(store, take):
    take(DUINRAND[0].replace("per share.", "per share, besides a regular dividend of € 0.40."))
    result = report(store, take(DUINRAND[1].replace("€", "USD")))
    assert (result.event.terms.ordinary_dividend, result.findings[0].code) == (None, "mixed_currencies")


def test_a_cancellation_ends_the_action(store, take):
    take(DUINRAND[0])
    cancelled = (
        DUINRAND[1]
        .replace("- Update", "- Cancellation")
        .replace("is raised from € 1.75 to € 1.90 per share", "is withdrawn")
    )
    result = report(store, take(cancelled))
    assert (live(store), result.status, result.adjustment.method) == ([1], "cancelled", "none")


def test_two_exchanges_stay_separate_and_are_compared(store, take):
    eurex = BRENNHOLT.replace("DE000BRH2L06", "NL0019DNR014").replace("12 January 2027", "15 December 2026")
    first, second = take(DUINRAND[0]), take(eurex)
    assert first != second
    for action in (first, second):
        assert [(f.code, f.field) for f in report(store, action).findings] == [
            ("exchanges_disagree", "terms.special_dividend")
        ]
    assert queries.counts(store, queries.Filter()) == {"needs_review": 2}
    set_values(store, second, terms__special_dividend="1.75")
    assert queries.counts(store, queries.Filter()) == {"waiting_for_price": 2}
    with pytest.raises(ExdateError, match="stay separate"):
        linking.link(store, first, second, "analyst")


def test_a_doubtful_link_is_proposed_and_a_link_can_be_undone(store, take):
    first, second = take(BRENNHOLT), take(MOVED)
    assert [finding.code for finding in report(store, first).findings] == ["possible_link"]
    set_values(store, second, company="Brennholt AG")
    linking.link(store, first, second, "analyst")
    linked = report(store, second)
    assert (live(store), linked.id, linked.event.company) == ([first], first, "Brennholt AG")
    assert (str(linked.event.effective_date), str(linked.event.last_cum_date)) == ("2027-01-19", "2027-01-18")
    assert linking.unlink(store, first, load_case(store, first).notices[1].id, "analyst") == second
    assert [report(store, action).event.company for action in live(store)] == ["Brennholt Werke AG", "Brennholt AG"]
    assert queries.counts(store, queries.Filter()) == {"waiting_for_price": 2}


def test_a_proposal_can_be_turned_down(store, take):
    linking.separate(store, take(BRENNHOLT), take(MOVED), "analyst")
    assert queries.counts(store, queries.Filter()) == {"waiting_for_price": 2}


def test_a_changed_figure_withdraws_the_approval_and_the_approved_report_is_kept(store, take):
    action = take(DUINRAND[0])
    set_values(store, action, cum_price="27,48")
    assert review.decide(store, action, "approved", "analyst").report.status == "approved"
    write_reports(store)
    kept = approved_report(store, 1, "html")
    assert (b"Draft" in kept, b"EUR 1.75" in kept) == (False, True)
    take(DUINRAND[0] + "\n")
    assert report(store, action).status == "approved"
    take(DUINRAND[1])
    write_reports(store)
    assert (report(store, action).status, approved_report(store, 1, "html")) == ("ready", kept)
    assert b"Draft" in next((store.folder / "reports").glob("*.html")).read_bytes()
    review.decide(store, action, "approved", "analyst")
    assert set_values(store, action, cum_price="27.50").status == "ready"
    assert set_values(store, action, cum_price="27.48").status == "ready"
    assert [row["what"] for row in queries.history(store, action)].count("approval withdrawn") == 2


def test_open_findings_need_a_comment_and_confirming_a_field_settles_its_doubt(store, take):
    action = take(page("Norda AG: Stock Split", "Norda AG decided on a 1:4 stock split. Ex date: 04/03/2019."))
    with pytest.raises(ExdateError, match="findings are open"):
        review.decide(store, action, "approved", "analyst")
    assert set_values(store, action, effective_date="2019-03-04").status == "ready"
    assert queries.history(store, action)[-1]["what"] == "confirmed"


@pytest.mark.parametrize(
    ("field", "text", "message"),
    [
        ("isin", "DE000BRH2L07", "check digit"),
        ("terms.special_dividend", "1,250", "can be 1.250 or 1250"),
        ("terms.special_dividend", "-1", "greater than 0"),
        ("terms.special_divident", "1", "did you mean terms.special_dividend"),
        ("effective_date", "31.02.2027", "is not a date"),
        ("method", "guess", "Input should be"),
        ("cum_price", "2.00", "not below the closing price"),
        ("basket.3.weight", "1", "the next new one is 0"),
        ("rules.strike_places", "99", "from 0 to 12"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(store, take, field, text, message):
    action = take(BRENNHOLT)
    before = (report(store, action), len(queries.history(store, action)))
    with pytest.raises(ExdateError, match=message):
        review.set_fields(store, action, {field: text}, "analyst")
    assert (report(store, action), len(queries.history(store, action))) == before


def test_products_and_basket_parts_can_be_added_and_removed(store, take):
    action = take(TEXTS["tejo-molas-spin-off"])
    event = set_values(
        store, action, products__tj1__kind="option", products__TJ6="", basket__2__name="Sol", basket__2__weight="2"
    ).event
    assert ([product.code for product in event.products], event.basket[2].weight) == (["TJ1"], 2)


def test_two_people_get_a_conflict(store, take):
    action = take(BRENNHOLT)
    seen = load_case(store, action).revision
    review.set_fields(store, action, {"cum_price": "48.70"}, "first", revision=seen)
    with pytest.raises(ConflictError, match="first, set cum_price"):
        review.set_fields(store, action, {"cum_price": "47.80"}, "second", revision=seen)
    assert report(store, action).adjustment.cum_price == Decimal("48.70")


def test_the_history_says_who_what_and_why_and_cannot_be_changed(store, take):
    action = take(BRENNHOLT)
    review.set_fields(store, action, {"terms.special_dividend": "2.45"}, "analyst", "press release")
    entry = queries.history(store, action)[-1]
    assert [entry[name] for name in ("who", "field", "old", "new", "why")] == [
        "analyst",
        "terms.special_dividend",
        "2.40",
        "2.45",
        "press release",
    ]
    for sql in ("DELETE FROM history", "UPDATE history SET who = 'x'"):
        with pytest.raises(ExdateError, match="append-only"):
            store.run(sql)


def test_a_later_notice_does_not_silently_lose_to_a_correction(store, take):
    action = take(DUINRAND[0])
    set_values(store, action, terms__special_dividend="1.80")
    take(DUINRAND[1])
    assert [finding.code for finding in report(store, action).findings] == ["stale_correction"]
    assert set_values(store, action, terms__special_dividend="1.90").findings == ()


def test_reading_again_keeps_corrections_and_shows_what_changed(store, take, workers):
    action = take(BRENNHOLT)
    store.run(
        "UPDATE notices SET extraction = replace(extraction, '\"0.90\"', '\"0.09\"')"
    )  # As an older reader had it
    set_values(store, action, company="Brennholt AG")
    changes = list(
        read_originals(store, workers, store.column("SELECT sha256 FROM originals"), lambda *_: None, again=True)
    )
    assert changes == [(action, "terms.ordinary_dividend", "0.09", "0.90")]
    assert (live(store), report(store, action).event.company) == ([action], "Brennholt AG")


def test_an_event_can_be_entered_for_an_unreadable_file(store, take):
    take(b"%PDF-1.7 cut", "broken.pdf")
    (file,) = queries.set_aside(store)
    texts = {"company": "Norda AG", "exchange": "eurex", "actions": "stock_split", "method": "ratio"}
    action = review.enter_by_hand(store, file.id, texts, "analyst")
    result = set_values(store, action, terms__old_shares="1", terms__new_shares="4")
    assert (result.adjustment.ratio, result.sources[0].name, queries.set_aside(store)) == (
        Decimal("0.25"),
        "broken.pdf",
        [],
    )


def test_series_pass_through_earlier_actions_as_their_prices_arrive(store, take):
    later = BRENNHOLT.replace("12 January", "11 May").replace("2.40", "5.00").replace("0.90", "0.00")
    second, first = take(later), take(BRENNHOLT)
    rows = [Series(product="BRH", strike="44.00", version=0), Series(product="XYZ")]
    assert uploads.share_out_series(store, rows, "series.csv", "analyst") == ["series.csv: 1 of 2 rows match no action"]
    set_values(store, second, cum_price="50")
    assert "needs the closing price" in report(store, second).findings[0].message
    uploads.add_prices(store, [Close(isin="DE000BRH2L06", date="2027-01-11", close="48.70")], "prices.csv", "analyst")
    one, two = (report(store, action).adjustment.series[0] for action in (first, second))
    assert (one.new_strike, two.strike, two.new_strike, two.new_version) == (
        Decimal("41.79"),
        Decimal("41.79"),
        Decimal("37.61"),
        2,
    )
    assert queries.counts(store, queries.Filter()) == {"ready": 2}
