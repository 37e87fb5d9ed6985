"""The expected days are from the markets' published holidays."""

from datetime import date

import pytest
from closing_days import CALENDARS, closing_days
from exdate.adjust import audit, with_last_cum_day
from exdate.model import exchanges
from samples import event

SWISS, NORWEGIAN, SPANISH, BRITISH = "CH000BRH2L04", "NO000BRH2L02", "ES0148396007", "GB00BHRGT010"


def split(effective, exchange="eurex", **values):
    return with_last_cum_day(
        event("stock_split", effective, exchange, old_shares=1, new_shares=2, method="ratio", **values)
    )


def date_doubts(checked):
    return [finding.message for finding in audit(checked) if finding.code == "dates_out_of_order"]


@pytest.mark.parametrize(
    ("exchange", "effective", "last_cum"),
    [
        ("eurex", "2024-09-16", date(2024, 9, 13)),
        ("eurex", "2024-10-04", date(2024, 10, 3)),
        ("eurex", "2006-04-18", date(2006, 4, 13)),
        ("eurex", "2026-01-02", date(2025, 12, 30)),
        ("euronext", "2026-01-02", date(2025, 12, 31)),
        (None, "2026-01-02", None),
    ],
)
def test_the_last_cum_day_comes_from_the_exchanges_calendar(exchange, effective, last_cum):
    assert split(effective, exchange).last_cum_date == last_cum


@pytest.mark.parametrize(
    ("isin", "currency", "effective", "last_cum"),
    [
        (SWISS, "CHF", "2027-05-07", date(2027, 5, 5)),  # Ascension Day
        (NORWEGIAN, "NOK", "2027-05-18", date(2027, 5, 14)),  # Constitution Day
        (BRITISH, "GBP", "2027-05-04", date(2027, 4, 30)),  # Early May bank holiday
        (SPANISH, "EUR", "2027-05-07", date(2027, 5, 6)),
    ],
)
def test_the_last_cum_day_steps_over_the_home_markets_holidays(isin, currency, effective, last_cum):
    found = split(effective, isin=isin, currency=currency)
    assert (found.last_cum_date, date_doubts(found)) == (last_cum, [])


def test_a_stated_last_cum_day_on_a_home_holiday_is_doubted():
    (message,) = date_doubts(split("2027-05-07", isin=SWISS, currency="CHF", last_cum_date="2027-05-06"))
    assert "home market (XSWX) is closed" in message


def test_an_isin_only_suggests_the_home_market():
    (message,) = date_doubts(split("2027-05-04", isin=BRITISH, currency="EUR"))
    assert "2027-04-30" in message and "2027-05-03" in message
    named = split("2027-05-04", isin=BRITISH, currency="EUR", price_market="XAMS")
    assert (named.last_cum_date, date_doubts(named)) == (date(2027, 5, 3), [])


def test_no_last_cum_day_is_derived_after_the_last_trading_day():
    found = split("2027-03-12", last_trading_date="2027-03-09")
    assert (found.last_cum_date, date_doubts(found)) == (date(2027, 3, 9), [])


def test_a_close_outs_dates_must_be_in_order():
    assert date_doubts(split(None, last_trading_date="2027-03-09", settlement_date="2027-03-08"))


def test_the_closing_days_are_those_of_exchange_calendars():
    assert [name for name in CALENDARS if not exchanges.closing_days(name)] == []
    for name in ("XEUR", "XPAR"):
        assert exchanges.closing_days(name).split() == closing_days(name), "run python -m tests.closing_days"
