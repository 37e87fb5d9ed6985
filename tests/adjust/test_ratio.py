"""Expected figures are the exchanges' own, for the issuer named, or worked out by hand."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest
from exdate.adjust import calculate
from exdate.model import ExdateError, Inputs, Series
from samples import event

RIGHTS = {"old_shares": 4, "new_shares": 1, "subscription_price": "70.83"}
USD = [{"base": "EUR", "quote": "USD", "rate": "1.0748"}]
CASES = {
    "omv": (event("special_dividend", special_dividend="2.25", ordinary_dividend="2.80"), {"cum_price": "43.99"}, "0.94537509"),
    "tesco": (event("capital_repayment reverse_split", currency="GBP", capital_repayment="0.5093", old_shares=19, new_shares=15), {"cum_price": "240.60", "currency": "GBX"}, "0.99853976"),
    "ahold": (event("capital_repayment reverse_split", capital_repayment="1.29", old_shares=17, new_shares=16, cash_per_new_share=True), {"cum_price": "21.16"}, "1.00153592"),
    "qiagen": (event("capital_repayment reverse_split", currency="USD", capital_repayment="1.04", old_shares=27, new_shares=26), {"cum_price": "25.71", "currency": "EUR", "fx": USD}, "0.99937799"),
    "unicredit": (event("rights_issue", old_shares=5, new_shares=13, subscription_price="8.09"), {"cum_price": "26.16"}, "0.50112555"),
    "cofinimmo": (event("rights_issue", old_shares=13, new_shares=1, subscription_price="94.50"), {"cum_price": "108", "dividend_disadvantage": "2.74"}, "0.9928836"),
    "bechtle": (event("stock_split", old_shares=1, new_shares=3), {}, "0.33333333"),
    "sampo-bonus": (event("bonus_issue", old_shares=1, new_shares=4), {}, "0.2"),
    "ubi": (event("takeover", method="ratio", old_shares=1, new_shares="1.7", cash_per_share="0.57"), {"cum_price": "1.7072"}, "0.49167108"),
    "sampo-in-kind": (event("special_dividend", old_shares=10, new_shares=1), {"cum_price": "38.07", "other_price": "5.61"}, "0.98526399"),
    "stellantis": (event("demerger special_dividend", method="ratio", old_shares=1, new_shares="0.017029", special_dividend="0.096677"), {"cum_price": "15.436", "other_price": "46.51"}, "0.94242707"),
    "euronext-2009": (event("rights_issue", "2009-11-30", "euronext", old_shares=7, new_shares=6, subscription_price="4.24"), {"cum_price": "8.53"}, "0.76788"),
    "euronext-2023": (event("bonus_issue", "2023-06-01", "euronext", old_shares=1, new_shares="1.1796"), {}, "0.45879978"),
    "milan-2023": (event("stock_split", "2023-06-01", "euronext", market="milan", old_shares=1, new_shares=3), {}, "0.333333"),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_ratio(name):
    action, inputs, ratio = CASES[name]
    assert calculate(action, Inputs(**inputs)).ratio == Decimal(ratio)


def test_the_workings_show_inputs_formula_and_rounding():
    result = calculate(event("special_dividend", special_dividend="3.00"), Inputs(cum_price="18.00"))
    assert "R = (S - E) / S = (18.00 - 3.00) / 18.00 = 0.833333333333..." in result.workings
    assert "R = 0.833333333333..., rounded to 8 decimals: 0.83333333" in result.workings


def test_an_entitlement_without_value_adjusts_nothing():
    action, row = event("rights_issue", "2015-12-04", "euronext", **RIGHTS), [Series(strike=80, size=100)]
    valuable, worthless = (calculate(action, Inputs(cum_price=price), row) for price in (100, 70))
    assert (valuable.entitlement, valuable.ratio, valuable.series[0].new_size) == (
        Decimal("5.834"),
        Decimal("0.94166"),
        106,
    )
    assert (worthless.method, worthless.ratio) == ("none", None)
    assert (worthless.series[0].new_strike, worthless.series[0].new_size) == (80, 100)


@pytest.mark.parametrize(
    ("action", "inputs", "name"),
    [
        (event("special_dividend", special_dividend=1), {}, "cum_price"),
        (event("special_dividend"), {"cum_price": 9}, "terms.special_dividend"),
        (event("special_dividend", special_dividend=1, currency="GBP"), {"cum_price": 900}, "currency"),
        (event("special_dividend", special_dividend=1, currency="USD"), {"cum_price": 9}, "currency"),
        (event("special_dividend", special_dividend=1, currency="USD"), {"cum_price": 9, "currency": "EUR"}, "fx"),
        (event("demerger", method="ratio", old_shares=1, new_shares=1), {"cum_price": 9}, "other_price"),
        (event("takeover", cash_per_share=9), {}, "method"),
        (event("stock_split", exchange=None, old_shares=1, new_shares=2), {}, "exchange"),
    ],
)
def test_a_missing_input_is_asked_for_by_name(action, inputs, name):
    result = calculate(action, Inputs(**inputs))
    assert ([need.name for need in result.missing], result.ratio) == ([name], None)


def test_a_dividend_above_the_price_is_an_error():
    with pytest.raises(ExdateError, match="not below the closing price of 2"):
        calculate(event("special_dividend", special_dividend=3), Inputs(cum_price=2))


def test_the_published_ratio_is_applied_and_a_disagreement_is_a_finding():
    result = calculate(event("special_dividend", special_dividend=1, published={"cum_price": 20, "ratio": "0.94"}))
    assert (result.ratio, [finding.code for finding in result.findings]) == (Decimal("0.94"), ["ratio_mismatch"])


def test_eurex_and_euronext_rights_formulas_agree():
    chance = random.Random(3)
    for _ in range(300):
        old, new = chance.randrange(1, 40), chance.randrange(1, 40)
        price = Decimal(chance.randrange(1, 9000)).scaleb(-2)
        close = price + Decimal(chance.randrange(1, 9000)).scaleb(-2)
        eurex = Fraction(old * close + new * price) / Fraction((old + new) * close)
        euronext = 1 - Fraction(close - price) / (Fraction(old, new) + 1) / Fraction(close)
        assert eurex == euronext
        for exchange in ("eurex", "euronext"):
            action = event("rights_issue", exchange=exchange, old_shares=old, new_shares=new, subscription_price=price)
            assert abs(Fraction(calculate(action, Inputs(cum_price=close)).ratio) - eurex) <= Fraction(5, 10**9)
