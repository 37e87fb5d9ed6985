import random
from decimal import Decimal

import pytest
from exdate.adjust import calculate
from exdate.model import ExdateError, Inputs, Series
from samples import event

SPECIAL = event("special_dividend", special_dividend="2.25", ordinary_dividend="2.80")
BASKET = [{"name": "Norda AG", "isin": "DE000BRH2L06", "weight": 1}, {"name": "Luma", "weight": "0.125"}]


def adjusted(action, inputs, **row):
    return calculate(action, Inputs(**inputs), [Series(**row)]).series[0]


def on(day, exchange="eurex", **values):
    return event("stock_split", day, exchange, **values)


@pytest.mark.parametrize(
    ("action", "inputs", "row", "wanted"),
    [
        (SPECIAL, {"cum_price": "43.99"}, {"strike": "8", "version": 0, "size": 100}, {"new_strike": "7.56", "new_version": "1", "new_size": "105.7781"}),
        (SPECIAL, {"cum_price": "43.99"}, {"kind": "lepo", "strike": "0.01", "size": 100}, {"new_strike": "0.01", "new_size": "105.7796"}),
        (SPECIAL, {"cum_price": "43.99"}, {"kind": "flex_option", "strike": "41.1234"}, {"new_strike": "38.8770"}),
        (on("2024-03-19"), {"ratio": "0.37598204", "cum_price": "0.0378"}, {"kind": "lepo", "size": 100}, {"new_size": "660.0002"}),
        (on("2017-10-16"), {"ratio": "0.5"}, {"kind": "future", "settlement_price": "75.1461"}, {"new_settlement_price": "37.5731"}),
        (on("2017-10-16"), {"ratio": "0.98355622"}, {"kind": "dividend_future", "settlement_price": "0.21", "decimals": 3}, {"new_settlement_price": "0.207"}),
        (on("2022-09-12"), {"ratio": "0.37067109", "currency": "GBX"}, {"strike": 140}, {"new_strike": "52"}),
        (on("2025-11-13"), {"ratio": "0.8723748"}, {"kind": "option", "size": 100}, {"new_size": "114.6296"}),
        (on("2025-11-14"), {"ratio": "0.8723748"}, {"kind": "option", "size": 100}, {"new_size": "115"}),
        (on("2025-11-14"), {"ratio": "0.8723748"}, {"kind": "future", "size": 100}, {"new_size": "114.6296"}),
        (on("2006-03-17"), {"ratio": "0.9733"}, {"strike": 20, "size": 100}, {"new_strike": "19.47", "new_size": "102.7221"}),
        (on("2024-06-14"), {"ratio": "0.5"}, {"kind": "total_return_future", "accrued_funding": "-1.5"}, {"new_accrued_funding": "-0.750000"}),
        (on("2024-06-14", "euronext"), {"ratio": 3}, {"kind": "option", "size": 29}, {"new_size": "10"}),
        (on("2013-11-29", "euronext"), {"ratio": "0.76788"}, {"strike": 10, "size": 100, "settlement_price": 2, "quantity": 10}, {"new_strike": "7.68", "new_size": "130", "equalisation": "-0.35", "equalisation_cash": "3.50"}),
        (on("2024-06-14", "euronext", size_rule="o_class"), {"ratio": "0.8"}, {"strike": 10, "size": 100}, {"new_size": "100", "o_class_size": "25"}),
        (on("2024-06-14", "euronext", size_rule="multiply_positions"), {"ratio": "0.25"}, {"strike": 10, "size": 100, "quantity": 3}, {"new_size": "100", "new_quantity": "12"}),
    ],
)  # fmt: skip
def test_series(action, inputs, row, wanted):
    result = adjusted(action, inputs, **row)
    assert {name: str(getattr(result, name)) for name in wanted} == wanted


def test_exercise_delivers_whole_shares_and_cash_for_the_fraction():
    inputs = {"ratio": "0.97709677", "exercise_price": 60}
    put = adjusted(on("2024-09-16"), inputs, call_put="P", strike=64, size=100, quantity=2)
    assert (put.new_strike, put.new_size, put.exercise_shares) == (Decimal("62.53"), Decimal("102.3440"), -204)
    assert put.exercise_cash == 2 * round(102 * Decimal("62.53") + Decimal("0.344") * (Decimal("62.53") - 60), 2)


@pytest.mark.parametrize(
    ("action", "inputs", "row", "problem"),
    [
        (on("2024-06-14"), {"ratio": "0.1"}, {"strike": "0.04"}, "rounds to zero"),
        (on("2024-06-14"), {"ratio": "0.1"}, {"kind": "lepo", "size": 100}, "needs the closing price"),
        (on(None), {"ratio": "0.9"}, {"kind": "option", "size": 100}, "needs the effective date"),
        (on("2026-01-05"), {"ratio": "0.9"}, {"size": 100}, "needs the kind"),
        (on("2024-06-14"), {"ratio": "0.9", "currency": "GBX"}, {"strike": 2, "currency": "GBP"}, "the row is in GBP"),
        (on("2024-06-14", products=[{"code": "NOR"}]), {"ratio": "0.9"}, {"product": "XYZ"}, "does not name"),
    ],
)
def test_a_row_with_a_problem_has_no_results_and_is_a_finding(action, inputs, row, problem):
    result = calculate(action, Inputs(**inputs), [Series(**row)])
    assert problem in result.series[0].problem
    assert problem in result.findings[0].message
    assert (result.series[0].new_strike, result.series[0].new_size) == (None, None)


def test_unadjusted_products_and_expired_series_stay():
    action = on("2024-06-14", products=[{"code": "NOR"}, {"code": "NORF", "adjusted": False}])
    for row in ({"product": "NORF"}, {"product": "NOR", "expiry": "2024-05"}):
        result = adjusted(action, {"ratio": "0.5"}, size=100, **row)
        assert (result.new_size, result.adjusted) == (100, False)


def test_a_doubtful_rule_is_named_and_can_be_overridden():
    action, rows = on("2024-06-14", "euronext"), [Series(kind="future", size=100)]
    assert "future_size_places = 0 [unverified]" in calculate(action, Inputs(ratio=3), rows).workings[-1]
    result = calculate(action, Inputs(ratio=3, rules={"future_size_places": "2"}), rows)
    assert (result.series[0].new_size, result.rules[0].standing) == (Decimal("33.33"), "user")
    with pytest.raises(ExdateError, match="there is no rule"):
        calculate(action, Inputs(rules={"size": "2"}))


def test_a_basket_has_a_value_deliverables_and_cash_for_fractions():
    action = event("demerger", method="basket", basket=BASKET, products=[{"code": "NOR", "new_code": "NORB"}])
    row = Series(product="NOR", call_put="C", strike=30, size=100, quantity=1)
    result = calculate(action, Inputs(part_prices={"DE000BRH2L06": "31.20", "Luma": "18.40"}), [row])
    (series,) = result.series
    assert (result.basket_value, series.new_product, series.new_strike) == (Decimal("33.50"), "NORB", 30)
    assert [(part.shares, part.fraction) for part in series.deliverables] == [(100, 0), (12, Decimal("0.5"))]
    assert series.exercise_cash == Decimal("9.20") - 3000


def test_a_later_event_changes_only_its_part_of_a_basket():
    # Eurex published 502.7354 shares for this ratio on Fiat Chrysler's part of a basket.
    inputs = {"ratio": "0.99455906", "in_basket": BASKET}
    result = adjusted(on("2016-05-02", isin="DE000BRH2L06"), inputs, strike=10, size=500)
    assert (result.new_strike, result.new_size) == (10, 500)
    assert [part.shares + part.fraction for part in result.deliverables] == [Decimal("502.7354"), Decimal("62.5")]


def test_strike_times_size_is_preserved_within_rounding():
    chance = random.Random(4)
    for _ in range(500):
        day, half = chance.choice([("2024-06-14", Decimal("0.00005")), ("2026-06-15", Decimal("0.5"))])
        ratio = Decimal(chance.randrange(10**7, 10**9)).scaleb(-8)
        strike, size = Decimal(chance.randrange(100, 10**5)).scaleb(-2), chance.choice([10, 100, 1000])
        row = adjusted(on(day), {"ratio": ratio}, strike=strike, size=size)
        assert (
            abs(row.new_strike * row.new_size - strike * size)
            <= Decimal("0.005") * row.new_size + half * strike * ratio
        )
