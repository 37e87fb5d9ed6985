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


@pytest.mark.parametrize(
    ("ratio", "strike", "size", "calculated"),
    [
        ("0.95", "38.00", "105", []),
        ("0.95", "38.00", "105.2632", []),
        ("0.95", "38.00", "106", ["105"]),
        ("0.5", "20.00", "200", []),
    ],
)
def test_an_undated_page_shows_by_its_sizes_how_they_are_rounded(ratio, strike, size, calculated):
    result = check(
        read(
            f"Eurex\n\nNorda AG: adjustment results\n\nSpecial dividend\nProduct: QZK\nR-factor: {ratio}\n\n"
            f"Old strike\tNew strike\tOld contract size\tNew contract size\n40.00\t{strike}\t100\t{size}\n"
        ).event
    )
    assert ([str(figure.calculated) for figure in result.differences], result.checked) == (calculated, 2)


@pytest.mark.parametrize(
    ("kind", "size", "differs"), [(None, "105", False), (None, "106", True), ("future", "105", True)]
)
def test_an_undated_size_of_unknown_kind_may_be_an_option_s(kind, size, differs):
    published = {"ratio": "0.95", "sizes": [{"old": 100, "new": size, "kind": kind}]}
    assert bool(check(event("special_dividend", effective_date=None, published=published)).differences) == differs
