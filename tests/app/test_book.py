import csv
import random
from decimal import Decimal
from io import BytesIO

import pytest
from exdate.adjust import calculate
from exdate.app import book
from exdate.app.tables import read_series
from exdate.model import Inputs
from samples import event

HEADER = "account,product,kind,expiry,call_put,strike,version,size,settlement_price,quantity\n"
PRODUCTS = [{"code": "NOR"}, {"code": "NORF"}]


def split(day, old, new, **values):
    return event("stock_split", day, old_shares=old, new_shares=new, **({"products": PRODUCTS} | values))


def adjusted(tmp_path, rows, *events, header=HEADER, inputs=None):
    (tmp_path / "book.csv").write_text(header + rows)
    out = BytesIO()
    named = [(f"event {index}", action, inputs or Inputs(currency="EUR")) for index, action in enumerate(events)]
    summary = book.adjust_book(tmp_path / "book.csv", named, out, "csv")
    return list(csv.DictReader(out.getvalue().decode("utf-8-sig").splitlines())), summary


def test_events_apply_in_date_order_from_the_last_rounded_values(tmp_path):
    rows = "A,NOR,option,2025-06,C,10.00,0,100,,2\nA,XYZ,option,2025-06,C,10.00,0,100,,1\n"
    (touched, other), summary = adjusted(tmp_path, rows, split("2024-09-02", 3, 1), split("2024-03-01", 1, 3))
    assert (touched["events"], touched["new_strike"], touched["new_version"]) == ("event 1 then event 0", "9.99", "2")
    assert (other["status"], summary.rows, summary.unmatched) == (
        "unmatched",
        {"adjusted": 1, "unmatched": 1},
        {"XYZ": 1},
    )
    assert summary.totals["A", "EUR"][:2] == [2000, 1998]


def test_a_position_follows_its_new_code_into_a_basket_and_through_a_later_split(tmp_path):
    basket = [
        {"name": "Norda AG", "isin": "DE000BRH2L06", "weight": 1},
        {"name": "Luma", "isin": "DE000LVNTA18", "weight": "0.5"},
    ]
    demerger = event(
        "demerger", "2024-03-01", method="basket", basket=basket, products=[{"code": "NOR", "new_code": "NORB"}]
    )
    later = split("2024-09-02", 1, 2, isin="DE000LVNTA18", company="Luma", products=[{"code": "LUM"}])
    (row,), _ = adjusted(tmp_path, "A,NOR,option,2025-06,C,10.00,0,100,,2\n", demerger, later)
    assert (row["new_product"], row["new_strike"], row["deliverables"]) == ("NORB", "10.00", "100 Norda AG + 100 Luma")


def test_a_brokers_file_is_matched_by_the_underlying_unless_both_exchanges_adjust_it(tmp_path):
    header = "ClientAccountID,AssetClass,UnderlyingSymbol,UnderlyingSecurityID,Multiplier,Strike,Quantity\n"
    rows = "U1,OPT,NRD,DE000BRH2L06,100,10,1\nU1,STK,NRD,DE000BRH2L06,1,,500\n"
    eurex = split("2024-03-01", 1, 2, isin="DE000BRH2L06")
    (option, share), _ = adjusted(tmp_path, rows, eurex, header=header)
    assert (option["new_strike"], share["status"]) == ("5.00", "unmatched")
    _, summary = adjusted(tmp_path, rows, eurex, eurex.model_copy(update={"exchange": "euronext"}), header=header)
    assert "row 2: both exchanges" in summary.problems[0]


@pytest.mark.parametrize(
    ("events", "problem"),
    [
        ([split("2024-03-01", 1, 2)] * 2, "must not apply twice"),
        ([event("special_dividend", special_dividend=1, products=PRODUCTS)], "needs the closing price"),
    ],
)
def test_a_position_that_cannot_be_adjusted_says_so_and_has_no_results(tmp_path, events, problem):
    (row,), _ = adjusted(tmp_path, "A,NOR,option,2025-06,C,10.00,0,100,,2\n", *events)
    assert (row["status"], row["new_strike"], problem in row["note"]) == ("problem", "", True)


def test_the_streamed_book_equals_calculating_each_row_afresh(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "CACHED_SERIES", 3)
    chance = random.Random(6)
    series = [
        "NOR,option,2027-06,C,40.00,0,100",
        "NOR,option,2027-06,P,44.00,1,105",
        "NORF,future,2027-06,,,,100",
        "NOR,lepo,2027-06,C,0.01,0,100",
    ]
    prices = ["", "0.00", "2.35", "41.0775", "7.10"]
    rows = "".join(
        f"A{chance.randrange(3)},{chance.choice(series)},{chance.choice(prices)},{chance.randint(-9, 9)}\n"
        for _ in range(400)
    )
    action, inputs = (
        event("special_dividend", "2026-06-15", special_dividend="1.37", products=PRODUCTS),
        Inputs(cum_price=42, currency="EUR"),
    )
    streamed, summary = adjusted(tmp_path, rows, action, inputs=inputs)
    fresh = calculate(action, inputs, read_series(tmp_path / "book.csv")).series
    for name in ("settlement_price", "new_size", "new_settlement_price", "equalisation", *book.PerContract._fields):
        assert [Decimal(row[name]) if row[name] else None for row in streamed] == [
            getattr(row, name) for row in fresh
        ], name
    assert sum(sums[2] for sums in summary.totals.values()) == sum(row.equalisation_cash or 0 for row in fresh) != 0
    assert (summary.rows, summary.incomplete) == ({"adjusted": 400}, sum(row.settlement_price is None for row in fresh))
