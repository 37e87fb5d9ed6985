import pytest
from exdate.adjust import check
from samples import TEXTS, event, read


def test_each_misprint_is_one_difference():
    text = TEXTS["karelia-bonus-result"].replace("2000 0 -> 1818 1", "2000 0 -> 1881 1")
    result = check(read(text).event)
    assert list(map(str, result.differences)) == ["KRT strike 20.00: published 18.81, calculated 18.18"]
    assert result.checked == 9
    assert "equalisation" in result.unchecked[0]


@pytest.mark.parametrize(
    ("terms", "close", "ratio", "hint"),
    [
        ({"special_dividend": 5}, "362.3", "0.98614383", "an ordinary dividend of 1.45"),
        ({"old_shares": 13, "new_shares": 1, "subscription_price": "94.50"}, 108, "0.9928836", "disadvantage of 2.74"),
        ({"special_dividend": "2.20", "currency": "USD"}, 40, "0.95000000", "in USD per EUR, of 1.10"),
        ({}, "88.55", "0.92953134", "a special dividend of 6.24"),
    ],
)
def test_a_missing_input_is_offered_as_a_hint(terms, close, ratio, hint):
    published = {"cum_price": close, "currency": "EUR", "ratio": ratio}
    (found,) = check(
        event("rights_issue" if "old_shares" in terms else "special_dividend", published=published, **terms)
    ).hints
    assert f"{hint}. This is a hint" in found


@pytest.mark.parametrize(
    ("ratio", "differs"), [("0.66666667", False), ("0.66666666", False), ("0.66666668", True), ("0.7", True)]
)
def test_a_ratio_may_be_rounded_or_cut(ratio, differs):
    assert (
        bool(check(event("stock_split", old_shares=2, new_shares=3, published={"ratio": ratio})).differences) == differs
    )
