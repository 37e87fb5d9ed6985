"""Which actions touch the standing book, on Today and in `exdate impact`."""

from datetime import date

import pytest
from exdate.app.book.kept.standing import store_book
from exdate.app.book.touching import today as today_module
from exdate.app.book.touching.impact import impact
from exdate.app.book.touching.today import today
from exdate.app.desk.reviewing import review
from samples import exdate, json_lines
from stories import SHARES, dividend, eurex

DAY = date(2026, 6, 10)
HEADER = "account,product,kind,expiry,call_put,strike,version,size,settlement_price,currency,quantity\n"
ROWS = (
    "A,NOR,option,2026-12,C,40,0,100,,EUR,3\n"
    "B,NOR,option,2026-12,P,50,0,100,,EUR,-2\n"
    "C,NOR,option,2026-06-12,P,50,0,100,,EUR,7\n"
    "D,NOR,option,2026-12,P,50,0,100,,EUR,0\n"
    "B,LUM,option,2026-12,P,20,0,100,,EUR,1\n"
)


def keep(store, rows=ROWS, day=DAY, header=HEADER):
    store_book(store, ("book.csv", (header + rows).encode()), day, "ann")


def notice(code="NOR", effective="2026-06-15", stage=""):
    return eurex(dividend("2.00"), "2026-05-20" if stage else "2026-05-04", effective, stage, code)


def by_hand(store, **texts):
    terms = {"exchange": "eurex", "company": "Velmo AG", "actions": "stock_split", "method": "ratio"}
    terms |= {"terms.old_shares": "1", "terms.new_shares": "2"}
    entered = review.enter_by_hand(store, None, terms | texts, "ann")
    return entered if isinstance(entered, int) else entered.report.id


def test_hits_come_by_deadline_with_what_is_at_stake(store, take):
    late, early, other = take(notice("LUM", "2026-07-15")), take(notice()), take(notice("SEL"))
    keep(store)
    day = today(store, DAY)
    hit = day.hits[0]
    assert ([hit.action for hit in day.hits], [row["id"] for row in day.rest]) == ([early, late], [other])
    # C's series expires first, and D holds nothing. 3 x 100 x 40 + 2 x 100 x 50 = 22,000.
    assert (hit.accounts, hit.positions, hit.contracts, hit.cash) == (["A", "B"], 2, 5, {"EUR": 22000})
    assert (hit.last_cum_date, hit.incomplete, hit.needs[0][:9]) == (date(2026, 6, 12), False, "Waits for")
    assert [[hit.action for hit in impact(store, DAY, days)] for days in (1, 2)] == [[], [early]]
    assert [len(impact(store, date(2026, 6, day))) for day in (12, 15)] == [2, 1]


def test_needs_follow_the_review(store, take):
    action = take(notice())
    keep(store)
    review.set_fields(store, action, {"cum_price": "40"}, "ann")
    assert impact(store, DAY)[0].needs == ["Check and approve."]
    review.decide(store, action, "approved", "ann")
    assert [(hit.status, hit.needs) for hit in impact(store, DAY)] == [("approved", [])]
    keep(store, ROWS.replace("NOR", "XYZ"))
    assert impact(store, DAY) == []


def test_currencies_stay_apart_and_a_gap_is_no_zero(store, take):
    take(notice())
    keep(store, ROWS + "E,NOR,option,2026-12,C,10,0,100,,CHF,1\nF,NOR,option,2026-12,C,10,0,,,EUR,1\n")
    (hit,) = impact(store, DAY)
    assert (hit.cash, hit.unvalued) == ({"CHF": 1000, "EUR": 22000}, 1)


def test_rejected_and_cancelled_actions_are_no_hits(store, take):
    review.decide(store, take(notice()), "rejected", "ann", "It is off.")
    take(notice("LUM"))
    take(notice("LUM", stage="Cancellation"))
    keep(store)
    assert (impact(store, DAY), len(today(store, DAY).rest)) == ([], 2)


def test_an_undated_action_is_incomplete_and_last(store, take):
    undated, dated = by_hand(store, **{"products.LUM.kind": "option"}), take(notice())
    by_hand(store, company="Other AG", **{"products.SEL.kind": "option"})
    keep(store)
    hits = impact(store, DAY, 5)
    assert [(hit.action, hit.incomplete, hit.positions) for hit in hits] == [(dated, False, 2), (undated, True, 1)]
    assert hits[1].last_cum_date is None


@pytest.mark.parametrize(("exchange", "shown"), [("", True), ("eurex", True), ("euronext", False)])
def test_a_nameless_action_is_incomplete_where_it_may_touch(store, exchange, shown):
    by_hand(store, effective_date="2026-06-15")
    keep(store, f"NOR,{exchange},1\n", header="product,exchange,quantity\n")
    assert [(hit.incomplete, hit.positions) for hit in impact(store, DAY)] == [(True, 0)] * shown


def test_an_isin_alone_cannot_clear_a_book_of_codes(store):
    by_hand(store, effective_date="2026-06-15", isin=SHARES["SEL"][1])
    keep(store)
    assert "rows of the book have no ISIN" in impact(store, DAY)[0].needs[0]
    keep(store, f"NOR,{SHARES['NOR'][1]},1\n", header="product,isin,quantity\n")
    assert impact(store, DAY) == []


def test_positions_are_followed_to_a_new_code(store, take):
    first = by_hand(store, effective_date="2026-06-12", **{"products.OLD.new_code": "SEL"})
    second = take(notice("SEL", "2026-09-15"))
    keep(store, "A,OLD,option,2026-12,C,40,0,100,,EUR,3\n")
    assert [(hit.action, hit.accounts) for hit in impact(store, DAY)] == [(first, ["A"]), (second, ["A"])]


def test_later_hits_are_counted(store, take, monkeypatch):
    monkeypatch.setattr(today_module, "HITS", 1)
    take(notice()), take(notice("LUM"))
    keep(store)
    day = today(store, DAY)
    assert (len(day.hits), day.more_hits, day.rest) == (1, 1, [])


def test_today_tells_of_a_missing_or_stale_book_and_of_files_set_aside(store, take):
    take(notice()), take("The canteen is closed on Friday.")
    day = today(store, DAY)
    assert (day.book, day.hits, len(day.rest), day.set_aside) == (None, [], 1, 1)
    keep(store, day=date(2026, 6, 5))  # A Friday
    assert today(store, date(2026, 6, 8)).stale is None
    assert "stale" in today(store, date(2026, 6, 9)).stale
    assert "after 2026-06-04" in today(store, date(2026, 6, 4)).stale


def test_the_command(store, take):
    action, arguments = take(notice()), ("impact", "--as-of", DAY, "--desk", store.folder)
    done = exdate(*arguments)
    assert (done.returncode, "has no book" in done.stderr) == (1, True)
    keep(store)
    (line,) = json_lines(*arguments)
    wanted = {"action": action, "status": "waiting_for_price", "last_cum_date": "2026-06-12", "accounts": ["A", "B"]}
    assert line.items() >= (wanted | {"positions": 2, "cash": {"EUR": "22000.00"}}).items()
    text = exdate(*arguments).stdout
    assert "2026-06-12  Action 1 (Norda AG" in text
    assert "2 positions, 5 contracts; EUR 22,000.00" in text


@pytest.mark.parametrize(("code", "book_day"), [("NOR", DAY), ("NORB", date(2026, 7, 1))])
def test_an_action_on_a_part_of_a_basket_touches_the_basket(store, take, code, book_day):
    texts = {"actions": "demerger", "method": "basket", "effective_date": "2026-06-15", "products.NOR.new_code": "NORB"}
    for number, share in enumerate(("NOR", "LUM")):
        texts |= {f"basket.{number}.isin": SHARES[share][1], f"basket.{number}.weight": "1"}
    by_hand(store, isin=SHARES["NOR"][1], **texts)
    later = take(notice("LUM", "2026-09-15"))
    keep(store, f"A,{code},option,2026-12,C,40,0,100,,EUR,3\n", book_day)
    assert [(hit.action, hit.positions) for hit in impact(store, date(2026, 7, 1))] == [(later, 1)]


def test_a_past_action_stays_while_its_date_is_in_doubt(store, take):
    action = take(notice())
    keep(store, day=date(2026, 6, 22))
    assert impact(store, date(2026, 6, 22)) == []
    review.set_fields(store, action, {"last_cum_date": "2026-06-17"}, "ann")
    (hit,) = impact(store, date(2026, 6, 22))
    assert (hit.status, "may still be to come" in hit.needs[-1]) == ("needs_review", True)
