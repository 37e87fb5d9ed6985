"""When a letter is final: the book's day, earlier actions, and prices entered before the close."""

from datetime import date

import pytest
from exdate.app.book.kept.standing import store_book
from exdate.app.book.letters import Letters, internal_report
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.action.signing import digest_of
from exdate.app.desk.incoming.uploads import share_out_series
from exdate.app.desk.outgoing.reports import approved_report
from exdate.app.desk.reviewing import review
from exdate.model import Adjustment, Series

HEADER = "account,product,kind,expiry,call_put,strike,version,size,settlement_price,quantity,currency\n"
ROWS = "A,NORF,future,2099-12,,,,100,52,5,EUR\nB,NOR,option,2099-12,C,40,0,100,1.50,2,EUR\n"
SPLIT = {"actions": "stock_split", "terms.old_shares": "1", "terms.new_shares": "2"}
DIVIDEND = {"actions": "special_dividend", "terms.special_dividend": "2", "terms.currency": "EUR", "cum_price": "50"}
CLOSE_OUT = {"actions": "delisting", "method": "intrinsic_value", "cum_price": "50"}
PAST, COMING = "2024-06-18", "2099-06-18"


@pytest.fixture
def enter(store):
    def add(terms, day=PAST, *, approve=True, products=("NOR", "NORF")):
        values = {"company": "Norda AG", "isin": "DE000BRH2L06", "exchange": "eurex", "method": "ratio"}
        values |= {f"products.{code}.kind": "option" if code == "NOR" else "future" for code in products}
        action = review.enter_by_hand(store, None, values | {"effective_date": day, "currency": "EUR"} | terms, "ann")
        if approve:
            review.decide(store, action, "approved", "ann", "Checked")
        return action

    return add


def keep(store, day, rows=ROWS):
    store_book(store, ("book.csv", (HEADER + rows).encode()), date.fromisoformat(day), "ann")


def letter(store, action, account):
    return Letters(store, load_case(store, action)).letter(account, "md").decode()


def test_a_book_before_the_last_cum_day_makes_letters_indicative_and_not_the_approval(store, enter):
    action = enter(SPLIT)
    keep(store, "2024-06-14")
    case = load_case(store, action)
    for text in (letter(store, action, "A"), internal_report(store, case, "md").decode()):
        assert "indicative notice**" in text.lower()
        assert "positions and settlement prices shown are those of 14 June 2024" in text
        assert "last cum day, 17 June 2024" in text
    assert any("book of 2024-06-17" in caution for caution in Letters(store, case).cautions())
    keep(store, "2024-06-17")
    text = letter(store, action, "A")
    assert ("**Final notice**" in text, "indicative" in text) == (True, False)


def test_an_earlier_unapproved_action_holds_back_the_letters_that_rest_on_it(store, enter):
    first = enter(DIVIDEND, "2024-06-17", approve=False, products=["NORF"])
    keep(store, "2024-06-14", ROWS.partition("\n")[0] + "\n")
    second = enter(SPLIT)
    letters = Letters(store, load_case(store, second))
    assert "whose adjustment is not approved yet" in letter(store, second, "A")
    assert any(f"through action {first} " in text and "not approved" in text for text in letters.cautions())
    review.decide(store, first, "approved", "ann", "Checked")
    assert "not approved" not in letter(store, second, "A")


def test_attached_positions_that_pass_through_an_unapproved_action_are_not_final(store, enter):
    first = enter(DIVIDEND, "2024-05-17", approve=False)
    second = enter(SPLIT, approve=False)
    row = Series(account="A", product="NORF", expiry="2099-12", size=100, settlement_price=52, quantity=5)
    share_out_series(store, [row], "series.csv", "ann")
    review.decide(store, second, "approved", "ann", "Checked")
    assert "**Provisional notice**" in letter(store, second, "A")
    review.decide(store, first, "approved", "ann", "Checked")
    assert "**Final notice**" in letter(store, second, "A")


@pytest.mark.parametrize(
    ("terms", "headings"),
    [
        (SPLIT | {"cum_price": "50"}, ["Final", "Final", "Indicative"]),
        (DIVIDEND, ["Indicative"] * 3),
        (CLOSE_OUT, ["Indicative"] * 3),
    ],
)
def test_only_what_rests_on_an_early_price_is_indicative(store, enter, terms, headings):
    action = enter(terms | {"last_cum_date": "2099-06-17"}, COMING)
    keep(store, "2099-06-17", ROWS + "L,NOR,lepo,2099-12,C,0.01,0,100,50,1,EUR\n")
    for account, heading in zip("ABL", headings, strict=True):
        assert f"**{heading} notice**" in letter(store, action, account)


@pytest.mark.parametrize(("terms", "words"), [(DIVIDEND, "/ 50.00 = 0.96"), (CLOSE_OUT, "share price of EUR 50.00")])
def test_an_approval_stored_without_typed_values_keeps_its_digest_and_its_formula(store, enter, terms, words):
    report = load_case(store, enter(terms)).report
    added = ("quantities", "close_out_price", "book", "earlier")
    former = Adjustment.model_validate(report.adjustment.model_dump(exclude=set(added)))
    assert digest_of(report.event, former, ()) == digest_of(report.event, report.adjustment, ())
    with store.transaction():
        paths = (f"$.adjustment.{name}" for name in added)
        store.run("UPDATE approvals SET report = json_remove(report, ?, ?, ?, ?), hashes = '{}'", *paths)
    assert words in approved_report(store, 1, "md").decode()
