import csv
import random
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from exdate.adjust import calculate
from exdate.adjust.positions import PerContract
from exdate.app.book import streaming as book
from exdate.ingest.tables import read_series
from exdate.model import ExdateError, Inputs
from samples import event

HEADER = "account,product,kind,expiry,call_put,strike,version,size,settlement_price,quantity\n"
PRODUCTS = [{"code": "NOR"}, {"code": "NORF"}]


def split(day, old, new, **values):
    return event("stock_split", day, old_shares=old, new_shares=new, **({"products": PRODUCTS} | values))


def adjusted(tmp_path, rows, *events, header=HEADER, inputs=None, as_of=None, **options):
    (tmp_path / "book.csv").write_text(header + rows)
    out = BytesIO()
    named = [(f"event {index}", action, inputs or Inputs(currency="EUR")) for index, action in enumerate(events)]
    summary = book.adjust_book(
        tmp_path / "book.csv", book.Actions(named, as_of and date.fromisoformat(as_of), **options), out, "csv"
    )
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
    assert "row 2: event 0: both exchanges" in summary.problems[0]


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
    monkeypatch.setattr("exdate.app.book.families.CACHED_SERIES", 12)
    chance = random.Random(6)
    series = [
        "NOR,option,2027-06,C,40.00,0,100",
        "NOR,option,2027-06,P,44.00,1,105",
        "NORF,future,2027-06,,,,100",
        "NOR,lepo,2027-06,C,0.01,0,100",
    ]
    prices = ["", "0.00", "32.35", "41.0775", "47.10"]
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
    for name in ("settlement_price", "new_size", "new_settlement_price", "equalisation", *PerContract._fields):
        assert [Decimal(row[name]) if row[name] else None for row in streamed] == [
            getattr(row, name) for row in fresh
        ], name
    assert sum(sums[2] for sums in summary.totals.values()) == sum(row.equalisation_cash or 0 for row in fresh) != 0
    assert (summary.rows, summary.incomplete) == ({"adjusted": 400}, sum(row.settlement_price is None for row in fresh))


ISIN, OTHER = "DE000BRH2L06", "DE000LVNTA18"
FULL = "product,isin,exchange,kind,expiry,strike,version,size,settlement_price,quantity\n"
KINDS = [{"code": "NOR", "kind": "option"}, {"code": "NORF", "kind": "future"}]
HALVING = split("2026-05-13", 1, 2, isin=ISIN, products=KINDS)
RESULT = split(None, 1, 2, page_date="2026-05-13", stage="final")


@pytest.mark.parametrize(
    ("row", "status"),
    [
        (f"NOR,{ISIN},Eurex,option,2026-12,40,0,100,", "adjusted"),
        (f",{ISIN},,option,2026-12,40,0,100,", "adjusted"),
        (f"NOR,{OTHER},,option,2026-12,40,0,100,", "problem"),
        (f"NOR,{ISIN},Euronext,option,2026-12,40,0,100,", "unmatched"),
        (f"NR6,{ISIN},,future,2026-12,,,100,40", "problem"),
        (f"NOR,{ISIN},,future,2026-12,,,100,40", "problem"),
        (f"NORF,{ISIN},,option,2026-12,40,0,100,", "problem"),
        (f"NORF,{ISIN},,future,2026-12,40,0,100,", "problem"),
        (f"NOR,{ISIN},,option,2026-12,,0,100,3", "problem"),
        (f"NOR,{ISIN},,,,,,1,40", "unmatched"),
        (f"NOR GY,{ISIN},,,,,,,40", "unmatched"),
    ],
)
def test_every_identifier_on_a_row_must_agree(tmp_path, row, status):
    (result,), _ = adjusted(tmp_path, f"{row},1\n", HALVING, header=FULL)
    assert result["status"] == status


def test_a_code_of_the_other_exchange_follows_that_exchange_alone(tmp_path):
    euronext = split("2026-05-13", 1, 4, isin=ISIN, exchange="euronext", products=[{"code": "NR1"}])
    rows, _ = adjusted(
        tmp_path, f"NOR,{ISIN},,option,,40,,100,,1\nNR1,{ISIN},,option,,40,,100,,1\n", HALVING, euronext, header=FULL
    )
    assert [row["new_strike"] for row in rows] == ["20.00", "10.00"]


@pytest.mark.parametrize(
    ("effective", "expiry", "strike"),
    [
        ("2026-05-13", "2026-05", "20.00"),
        ("2026-05-15", "2026-05", "20.00"),
        ("2026-05-18", "2026-05", "40"),
        ("2026-05-18", "2026-05-18", "20.00"),
        ("2026-05-18", "2026-05-17", "40"),
    ],
)
def test_a_bare_month_expires_on_its_third_friday(tmp_path, effective, expiry, strike):
    (row,), _ = adjusted(tmp_path, f"A,NOR,option,{expiry},C,40,0,100,,1\n", split(effective, 1, 2))
    assert row["new_strike"] == strike


def test_a_weekly_option_of_the_effective_month_needs_its_day(tmp_path):
    action = split("2026-05-18", 1, 2, products=[{"code": "NOR"}, {"code": "NOR4"}])
    (row,), _ = adjusted(tmp_path, "A,NOR4,option,2026-05,C,40,0,100,,1\n", action)
    assert (row["status"], "weekly" in row["note"]) == ("problem", True)


@pytest.mark.parametrize(
    ("as_of", "series", "status"),
    [
        ("2026-05-12", "2026-12,C,40,0,100", "adjusted"),
        ("2026-05-04", "2026-05-08,C,40,0,100", "unchanged"),
        ("2026-05-04", "2026-05-13,C,40,0,100", "problem"),
        ("2026-05-13", "2026-12,C,40,0,100", "problem"),
        ("2026-05-13", "2026-12,C,20,1,200", "unchanged"),
        ("2026-05-15", "2026-12,C,40,0,100", "unmatched"),
        ("2026-05-04", "2026-12,C,20,1,200", "adjusted"),
        ("2026-05-12", "2026-12,C,20,1,200", "problem"),
        (None, "2026-12,C,20,1,200", "problem"),
    ],
)
def test_a_result_page_places_its_action_to_within_two_days(tmp_path, as_of, series, status):
    (row,), _ = adjusted(tmp_path, f"A,NOR,option,{series},,1\n", RESULT, as_of=as_of)
    assert row["status"] == status


def test_a_result_page_that_omits_a_likely_product_stops_its_rows(tmp_path):
    page = RESULT.model_copy(update={"products": RESULT.products[:1]})
    (row,), _ = adjusted(tmp_path, "A,NORF,future,2026-12,,,,100,40,1\n", page, as_of="2026-05-12")
    assert (row["status"], "but not NORF" in row["note"]) == ("problem", True)


def test_a_row_with_the_new_code_is_not_adjusted_again(tmp_path):
    action = split("2026-05-13", 1, 2, isin=ISIN, products=[{"code": "NOR", "new_code": "NOX"}])
    (row,), _ = adjusted(tmp_path, f"NOX,{ISIN},,option,2026-12,20,1,200,,1\n", action, header=FULL)
    assert (row["status"], row["new_strike"]) == ("unchanged", "20")


def test_an_earlier_basket_follows_its_parts_past_and_coming_actions(tmp_path):
    parts = [{"name": "Norda AG", "isin": ISIN, "weight": 1}, {"name": "Luma", "isin": OTHER, "weight": "0.5"}]
    products = [{"code": "NOR", "new_code": "NORB"}]
    demerger = event("demerger", "2026-01-12", isin=ISIN, method="basket", basket=parts, products=products)
    past = split("2026-03-02", 1, 4, isin=OTHER, company="Luma", products=[{"code": "LUM"}])
    rows = "A,NORB,option,2026-12,C,40,0,100,,1\nA,NOR,option,2026-12,C,40,0,100,,1\n"
    (basket, plain), _ = adjusted(tmp_path, rows, demerger, past, HALVING, as_of="2026-05-12")
    assert (basket["new_strike"], basket["deliverables"]) == ("40", "200 Norda AG + 200 Luma")
    assert plain["new_strike"] == "20.00"


def test_two_actions_of_one_day_have_no_order(tmp_path):
    bonus = event("bonus_issue", "2026-05-13", old_shares=10, new_shares=1, products=PRODUCTS)
    (row,), _ = adjusted(tmp_path, "A,NOR,option,2026-12,C,40,0,100,,1\n", HALVING, bonus)
    assert "order is not known" in row["note"]


def test_a_row_shows_the_weakest_review_of_its_actions(tmp_path):
    rows = "A,NOR,option,2026-12,C,40,0,100,,1\nA,XYZ,option,2026-12,C,40,0,100,,1\n"
    reviews = {"event 0": "approved", "event 1": "needs_review"}
    (both, other), summary = adjusted(tmp_path, rows, HALVING, split("2026-09-01", 1, 2), reviews=reviews)
    assert (both["review"], other["review"], summary.in_review) == ("needs_review", "", 1)


@pytest.mark.parametrize(("close", "statuses"), [(40, {"adjusted"}), (400, {"problem"}), (4, {"problem"})])
@pytest.mark.parametrize("last", ["NOR,option,2026-12,C,44,0,100,", "NORF,future,2026-12,,,,100,40.20"])
def test_a_close_that_the_book_speaks_against_stops_all_rows_of_its_action(tmp_path, close, statuses, last):
    action = event("special_dividend", "2026-05-13", special_dividend=1, products=KINDS)
    rows = f"A,NOR,option,2026-12,C,40,0,100,,1\nA,{last},1\n"
    found, _ = adjusted(tmp_path, rows, action, inputs=Inputs(cum_price=close, currency="EUR"))
    assert (len(found), {row["status"] for row in found}) == (2, statuses)


def test_an_impossible_action_stops_only_its_own_rows(tmp_path):
    action = event("special_dividend", "2026-05-13", special_dividend=50, products=[{"code": "XYZ"}])
    rows = "A,XYZ,option,2026-12,C,40,0,100,,1\nA,NOR,option,2026-12,C,40,0,100,,1\n"
    found, _ = adjusted(tmp_path, rows, action, HALVING, inputs=Inputs(cum_price=40, currency="EUR"))
    assert [row["status"] for row in found] == ["problem", "adjusted"]


@pytest.mark.parametrize(("day", "cash"), [("2012-12-20", ""), ("2013-01-10", "1.00")])
def test_euronext_equalises_since_2013(tmp_path, day, cash):
    (row,), _ = adjusted(tmp_path, "A,NOR,option,,C,40,,100,1.00,1\n", split(day, 3, 1, exchange="euronext"))
    assert (row["new_size"], row["equalisation_cash"]) == ("33", cash)


def test_a_euronext_lot_below_half_a_share_is_settled_at_the_close(tmp_path):
    action, inputs = split("2026-05-13", 500, 1, exchange="euronext"), Inputs(cum_price="0.05", currency="EUR")
    (row,), _ = adjusted(tmp_path, "A,NOR,option,2026-12,P,0.08,,100,,10\n", action, inputs=inputs)
    assert (row["new_quantity"], row["settlement_cash"]) == ("0", "30.00")


@pytest.mark.parametrize(("close", "currency", "strike"), [(412, "GBX", "400"), (412, "GBP", ""), ("4.12", "GBP", "")])
def test_pence_called_pounds_are_doubted(tmp_path, close, currency, strike):
    action = event("special_dividend", "2026-05-13", special_dividend="0.20", products=KINDS)
    action = action.model_copy(update={"terms": action.terms.model_copy(update={"currency": "GBP"})})
    inputs = Inputs(cum_price=close, currency=currency)
    (row,), _ = adjusted(tmp_path, "A,NOR,option,2026-12,C,420,0,1000,,1\n", action, inputs=inputs)
    assert row["new_strike"] == strike


@pytest.mark.parametrize(("method", "status"), [("none", "adjusted"), ("ratio", "problem")])
def test_a_row_with_a_former_isin_is_not_missed(tmp_path, method, status):
    change = event("isin_change", "2026-02-02", isin=OTHER, new_isin=ISIN, method=method)
    rows = f",{OTHER},,option,2026-12,40,0,100,,1\n"
    (row,), _ = adjusted(tmp_path, rows, change, HALVING, header=FULL, as_of="2026-05-12")
    assert row["status"] == status


def test_a_rejected_action_still_shows_whose_code_a_row_has(tmp_path):
    euronext = split("2026-05-13", 1, 2, isin=ISIN, exchange="euronext", products=[{"code": "NR1"}])
    (row,), _ = adjusted(tmp_path, f"NR1,{ISIN},,option,,40,,100,,1\n", HALVING, header=FULL, rejected=[euronext])
    assert row["status"] == "unmatched"


@pytest.mark.parametrize(
    ("last", "status"), [("NOR,option,,C,160,0,100,", "adjusted"), ("NORF,future,,,,,100,30", "problem")]
)
def test_a_close_among_far_strikes_stands_unless_the_future_disagrees(tmp_path, last, status):
    action = event("special_dividend", "2026-05-13", special_dividend=1, products=KINDS)
    found, _ = adjusted(tmp_path, f"A,NOR,option,,C,5,0,100,,1\nA,{last},1\n", action, inputs=Inputs(cum_price=50))
    assert found[0]["status"] == status


def test_a_book_too_large_for_xlsx_is_refused_before_a_row_is_adjusted(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "XLSX_ROWS", 3)
    (tmp_path / "book.csv").write_text("product,quantity\n" + "NOR,1\n" * 3)
    with pytest.raises(ExdateError, match=r"book\.csv: an XLSX sheet holds"):
        book.adjust_book(tmp_path / "book.csv", book.Actions([]), BytesIO(), "xlsx")


def test_an_unknown_column_with_any_word_for_short_stops_the_book(tmp_path):
    with pytest.raises(ExdateError, match="may give the side"):
        adjusted(tmp_path, "NOR,1,held\nNOR,6,written\n", HALVING, header="product,quantity,Stance\n")
