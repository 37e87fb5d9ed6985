from decimal import Decimal

import pytest
from exdate.model import Event, Inputs, Terms
from exdate.model.spelling import number_readings
from pydantic import ValidationError


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("27,80", {"27.80"}),
        ("1.234,56", {"1234.56"}),
        ("1'234.50", {"1234.50"}),
        ("1,234,567", {"1234567"}),
        ("0,125", {"0.125"}),
        ("1,250", {"1.250", "1250"}),
        ("1.2.3", set()),
        ("12,34,56", set()),
    ],
)
def test_number_readings(text, values):
    assert set(number_readings(text).values()) == set(map(Decimal, values))


def test_amounts_are_plain_strings_in_json():
    assert '"special_dividend":"100"' in Terms(special_dividend=Decimal("1E+2")).model_dump_json()


def test_unknown_is_null_and_pence_stay_pence():
    assert (Event().terms.currency, Event().exchange, Event().effective_date) == (None, None, None)
    assert Inputs(currency="GBp").currency == "GBX"


@pytest.mark.parametrize(
    "terms", [{"ordinary_divident": "1"}, {"special_dividend": "NaN"}, {"old_shares": "0"}, {"new_shares": "1E+999"}]
)
def test_a_misspelt_key_or_an_impossible_amount_is_refused(terms):
    with pytest.raises(ValidationError):
        Terms(**terms)
