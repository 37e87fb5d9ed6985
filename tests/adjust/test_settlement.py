import math
from decimal import Decimal
from statistics import NormalDist

import pytest
from exdate.adjust import calculate
from exdate.adjust.settlement import option_value
from exdate.model import Inputs, Series
from samples import event

PUT = {"strike": 50, "years": 5 / 12, "rate": 0.1, "volatility": 0.4, "call": False, "american": True}
OFFER = event("takeover", "2026-06-19", method="fair_value", cash_per_share=50)


@pytest.mark.parametrize(
    ("spot", "dividends", "steps", "value"),
    [(50, [], 5, 4.49), (50, [], 100, 4.278), (50, [], 500, 4.283), (52, [(3.5 / 12, 2.06)], 5, 4.44)],
)
def test_american_puts_equal_the_values_in_hulls_textbook(spot, dividends, steps, value):
    tolerance = 0.005 if steps == 5 else 0.0005
    assert option_value(spot=spot, dividends=dividends, steps=steps, **PUT) == pytest.approx(value, abs=tolerance)


def test_a_european_call_with_a_dividend_equals_black_scholes():
    dividends = [{"ex_date": "2026-12-18", "amount": 2}]
    inputs = Inputs(interest_rate="0.03", volatility="0.25", style="european", dividends=dividends)
    result = calculate(OFFER, inputs, [Series(call_put="C", strike=48, expiry="2027-06", size=100, quantity=-2)])
    years, spot = 364 / 365, 50 - 2 * math.exp(-0.03 * 182 / 365)
    d1 = (math.log(spot / 48) + (0.03 + 0.25**2 / 2) * years) / (0.25 * math.sqrt(years))
    wanted = spot * NormalDist().cdf(d1) - 48 * math.exp(-0.03 * years) * NormalDist().cdf(d1 - 0.25 * math.sqrt(years))
    (row,) = result.series
    assert float(row.settlement_value) == pytest.approx(wanted, abs=0.004)
    assert (result.indicative, row.settlement_cash, row.new_quantity) == (True, -200 * row.settlement_value, 0)


def test_a_future_is_the_offer_carried_to_expiry():
    rows = [Series(kind="future", expiry="2027-06-19"), Series(call_put="C", strike=48, expiry="2027-06")]
    future, option = calculate(OFFER, Inputs(interest_rate="0.04"), rows).series
    assert future.settlement_value == Decimal("52.0405")  # 50 x e^0.04
    assert "needs the volatility" in option.problem


def test_intrinsic_values():
    action = event("delisting", method="intrinsic_value", published={"cum_price": "1.211"})
    rows = [Series(call_put=side, strike=2) for side in "CP"]
    assert [row.settlement_value for row in calculate(action, None, rows).series] == [0, Decimal("0.789")]
