"""Boundaries and signs on which money depends. The figures are worked out in the comments, not by the code."""

from datetime import date
from decimal import Decimal

import pytest
from exdate.adjust import calculate
from exdate.adjust.belonging import belonging
from exdate.adjust.book import Timeline, carried_forward
from exdate.adjust.dates import date_findings
from exdate.adjust.old_baskets import old_baskets
from exdate.adjust.plan import make_plan
from exdate.adjust.plausibility import Witnesses, close_findings
from exdate.adjust.ratio import Market
from exdate.adjust.series import Contract
from exdate.adjust.timing import is_past
from exdate.model import Close, Inputs, Series
from samples import event

GERMAN, OTHER, SWISS, BRITISH = "DE000BRH2L06", "DE000LVNTA18", "CH000BRH2L04", "GB0002634946"
CASH_OFFER = event("takeover", method="intrinsic_value", cash_per_share=30)


def adjusted(action, inputs, **row):
    return calculate(action, Inputs(**inputs), [Series(**row)]).series[0]


def split(day="2024-06-14", exchange="eurex", **values):
    return event("stock_split", day, exchange, old_shares=1, new_shares=2, **values)


@pytest.mark.parametrize(("last_price", "quantity", "cash"), [("29.40", 3, 180), ("29.40", -3, -180), ("31", 2, -200)])
def test_a_closed_out_future_pays_only_the_step_from_its_last_price(last_price, quantity, cash):
    # (30 - last price) x 100 x quantity
    future = adjusted(CASH_OFFER, {}, kind="future", size=100, settlement_price=last_price, quantity=quantity)
    assert (future.settlement_value, future.settlement_cash, future.new_quantity) == (30, cash, 0)


def test_a_closed_out_future_without_its_last_price_shows_no_cash():
    future = adjusted(CASH_OFFER, {}, kind="future", size=100, quantity=3)
    assert (future.settlement_value, future.settlement_cash) == (30, None)


@pytest.mark.parametrize(("side", "strike", "cash"), [("C", 28, 600), ("C", 32, 0), ("P", 35, 1500), ("P", 28, 0)])
def test_a_closed_out_option_pays_its_whole_intrinsic_value(side, strike, cash):
    option = adjusted(CASH_OFFER, {}, call_put=side, strike=strike, size=100, settlement_price=1, quantity=3)
    assert option.settlement_cash == cash


def test_a_mixed_offer_is_settled_at_its_shares_plus_its_cash():
    offer = event("takeover", method="intrinsic_value", old_shares=2, new_shares=1, cash_per_share=4)
    assert adjusted(offer, {"other_price": 50, "currency": "EUR"}, kind="future").settlement_value == 29  # 50 / 2 + 4


def test_an_offer_in_pounds_settles_contracts_in_pence():
    offer = event("takeover", method="intrinsic_value", cash_per_share="3.50", currency="GBP")
    assert adjusted(offer, {"currency": "GBX"}, call_put="C", strike=320).settlement_value == 30  # 350 - 320


@pytest.mark.parametrize(("ex_date", "value"), [("2024-06-14", 50), ("2024-09-20", 48), ("2024-09-23", 50)])
def test_a_fair_value_counts_dividends_after_the_valuation_day_up_to_the_expiry_day(ex_date, value):
    offer = event("takeover", method="fair_value", cash_per_share=50)
    inputs = {"interest_rate": 0, "dividends": [{"ex_date": ex_date, "amount": 2}]}
    assert adjusted(offer, inputs, kind="future", expiry="2024-09").settlement_value == value


@pytest.mark.parametrize("expiry", ["2024-06", "2024-06-21"])
@pytest.mark.parametrize(("day", "strike"), [("2024-06-20", 10), ("2024-06-21", 10), ("2024-06-24", 20)])
def test_a_series_is_adjusted_up_to_and_on_its_expiry_day(expiry, day, strike):
    assert adjusted(split(day), {}, expiry=expiry, strike=20, size=100).new_strike == strike


def test_the_value_of_a_position_includes_its_o_class():
    action = split(exchange="euronext", size_rule="o_class")
    call = adjusted(action, {"ratio": "0.8"}, call_put="C", strike=10, size=100, quantity=2)
    assert (call.value_before, call.value_after, call.exercise_cash) == (2000, 2000, -2000)  # 8 x (100 + 25) x 2


def test_multiplied_positions_deliver_the_shares_of_every_new_contract():
    action = split(exchange="euronext", size_rule="multiply_positions")
    call = adjusted(action, {}, call_put="C", strike=10, size=100, quantity=3)
    assert (call.new_quantity, call.exercise_shares, call.exercise_cash) == (6, 600, -3000)


def test_multiplied_positions_reach_the_next_action_multiplied():
    first = split(exchange="euronext", size_rule="multiply_positions", products=[{"code": "NOR"}])
    second = split("2024-09-02", "euronext", products=[{"code": "NOR"}])
    rows = [Series(product="NOR", call_put="C", strike=10, size=100, quantity=3)]
    (row,), _ = carried_forward(rows, [("first", first, Inputs())], second)
    assert (row.quantity, row.strike, row.size) == (6, 5, 100)


def test_a_product_with_its_own_ratio_is_adjusted_by_that():
    action = split(products=[{"code": "NOR"}, {"code": "NORA", "ratio": "0.8"}])
    assert [adjusted(action, {}, product=code, strike=20).new_strike for code in ("NOR", "NORA")] == [10, 16]


def test_a_row_without_a_code_is_in_doubt_if_a_product_has_its_own_ratio():
    action = split(isin=GERMAN, products=[{"code": "NOR"}, {"code": "NORA", "ratio": "0.8"}])
    contract = Contract.of(Series(isin=GERMAN, strike=20, size=100), explain=False)
    assert belonging(action, contract, symbols=False).answer == "doubt"


@pytest.mark.parametrize(("ratio", "size", "value"), [(200, 1, None), (201, 100, 2)])
def test_only_a_lot_below_half_a_share_is_settled_in_cash(ratio, size, value):
    call = adjusted(split(exchange="euronext"), {"ratio": ratio, "cum_price": 3}, call_put="C", strike=1, size=100)
    assert (call.new_size, call.settlement_value) == (size, value)


@pytest.mark.parametrize(("currency", "payment"), [("GBX", "-4"), ("EUR", "-3.51")])
def test_an_equalisation_is_rounded_to_whole_pence_or_cents(currency, payment):
    # 20 x (130 x 0.76788 - 100) = -3.512
    inputs = {"ratio": "0.76788", "currency": currency}
    option = adjusted(split(exchange="euronext"), inputs, strike=400, size=100, settlement_price=20)
    assert option.equalisation == Decimal(payment)


def test_a_strike_that_earlier_adjustments_brought_to_a_cent_is_no_lepo():
    option = adjusted(split(), {"ratio": 10, "cum_price": 1}, strike="0.01", version=1, size=100)
    assert (option.kind, option.new_strike, option.new_size) == ("option", Decimal("0.10"), 10)


@pytest.mark.parametrize(("day", "stopped"), [("2024-06-17", True), ("2024-06-18", True), ("2024-06-19", False)])
def test_two_splits_within_a_long_weekend_are_not_both_applied(day, stopped):
    events = [(when, split(when, products=[{"code": "NOR"}]), Inputs()) for when in ("2024-06-14", day)]
    contract, _ = Timeline(events).follow(Series(product="NOR", strike=20, size=100))
    assert ("must not apply twice" in (contract.problem or ""), contract.strike) == (stopped, 10 if stopped else 5)


def test_a_result_known_by_its_page_is_past_only_two_weekdays_later():
    result = split(None, stage="final", page_date="2024-06-13")
    assert [is_past(result, date(2024, 6, day)) for day in (13, 14, 17)] == [False, False, True]


def test_a_split_at_both_exchanges_changes_an_old_basket_once():
    parts = [{"name": "Norda AG", "isin": GERMAN, "weight": 1}, {"name": "Luma", "isin": OTHER, "weight": "0.5"}]
    past = [event("demerger", "2024-03-01", method="basket", basket=parts)]
    past += [split(exchange=exchange, company="Luma", isin=OTHER) for exchange in ("eurex", "euronext")]
    (basket,) = old_baskets((action.title, make_plan(action, Inputs())) for action in past)
    assert [part.weight for part in basket.parts] == [1, 1]


@pytest.mark.parametrize(("close", "codes"), [("410", []), ("4.10", ["implausible_price"])])
def test_a_close_in_pence_is_held_against_an_earlier_one_in_pounds(close, codes):
    earlier = Close(isin=BRITISH, date=date(2024, 6, 12), close=4, currency="GBP")
    findings = close_findings(split(), Inputs(cum_price=close, currency="GBX"), Witnesses(), [earlier])
    assert [finding.code for finding in findings] == codes


@pytest.mark.parametrize(
    ("isin", "paid_in", "quoted_in"),
    [(SWISS, "CHF", "CHF"), (SWISS, "EUR", None), (BRITISH, "EUR", None), (GERMAN, "USD", None)],
)
def test_a_dividends_currency_is_the_shares_only_if_its_home_market_quotes_in_it(isin, paid_in, quoted_in):
    dividend = event("special_dividend", isin=isin, special_dividend=1, currency=paid_in)
    assert Market(dividend, Inputs(cum_price=40)).currency == quoted_in


def test_a_last_cum_day_on_which_the_home_market_is_closed_is_doubted():
    # Eurex trades on Ascension Day, 6 May 2027, and Zurich does not.
    (finding,) = date_findings(split("2027-05-07", isin=SWISS, last_cum_date="2027-05-06"))
    assert "is closed on 2027-05-06" in finding.message
