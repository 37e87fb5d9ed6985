import json

import pytest
from exdate.app.scoring import Score, comparisons, score_folder
from exdate.model import ExdateError, Extraction
from figures import count_calculating
from samples import BRENNHOLT, read

EVENT = {
    "company": "Norda Holding AG",
    "actions": ["takeover", "delisting"],
    "terms": {"currency": "GBX", "cash_per_share": "250", "old_shares": "10", "new_shares": "17"},
    "products": [{"code": "NOR", "kind": "option"}, {"code": "NORF", "kind": "future"}],
    "basket": [{"isin": "DE000BRH2L06", "weight": "1"}, {"weight": "0.5"}],
    "published": {"strikes": [{"old": "20.00", "new": "19.00"}], "sizes": [{"old": "100", "new": "105.2632"}]},
}
CASH = {"currency": "GBP", "cash_per_share": "2.5"}


def result(status="ready", event=EVENT):
    return Extraction.model_validate({"status": status, "event": event})


def judged(event, **tables):
    """The label has the notice's cash unless it says otherwise, and that field is left out where it is right."""
    rows = comparisons({"event": {"terms": CASH} | event} | tables, result())
    return [(row.field, row.right) for row in rows if (row.field, row.right) != ("terms.cash_per_share", True)]


@pytest.mark.parametrize(
    ("event", "verdicts"),
    [
        ({"company": "The Norda Holdings"}, [("company", True)]),
        ({"company": "Norwig AG"}, [("company", False)]),
        ({"actions": ["merger"]}, [("actions", True)]),
        ({"actions": ["delisting"]}, [("actions", False)]),
        ({"isin": "DE000BRH2L06"}, [("isin", False)]),
        ({"terms": CASH | {"currency": "GBX"}}, [("terms.cash_per_share", False)]),
        ({"terms": CASH | {"currency": "EUR", "cash_per_share": "250"}}, [("terms.cash_per_share", False)]),
        ({"terms": {}}, [("terms.cash_per_share", False)]),
        ({"terms": CASH | {"old_shares": "1", "new_shares": "1.7"}}, [("terms.shares", True)]),
        ({"terms": CASH | {"old_shares": "17", "new_shares": "10"}}, [("terms.shares", False)]),
        ({"products": ["NOR"]}, [("products", False)]),
        ({"products": ["NOR", {"code": "NORF", "kind": "option"}]}, [("products", True), ("products.kind", False)]),
        ({"basket": [{"weight": "0.50"}, {"weight": "1", "name": "Any"}]}, [("basket", True)]),
        ({"basket": [{"weight": "0.5", "isin": "DE000BRH2L06"}, {"weight": "1"}]}, [("basket", False)]),
        ({"published": {"sizes": [{"new": "105.2632"}]}}, [("published.sizes", True)]),
    ],
)
def test_what_is_one_field_and_when_it_is_right(event, verdicts):
    assert judged(event) == verdicts


@pytest.mark.parametrize(
    ("tables", "right"),
    [
        ({"sizes": [{"old": "100", "new": "105.2632"}]}, True),
        ({"sizes": [{"old": "100", "new": "105"}]}, False),
        ({"final_prices": [{"strike": "20", "call_put": "C", "price": "1"}]}, False),
        ({"strikes": [["2000", "1900"]]}, True),
        ({"strikes": [["2000", "1900"]], "strike_places": 3}, False),
        ({"strikes": [["2000", "1900"], ["2200", "2090"]]}, False),
    ],
)
def test_a_table_beside_the_event_is_one_field(tables, right):
    assert judged({}, **tables) == [(f"published.{next(iter(tables))}", right)]


@pytest.mark.parametrize(("price", "right"), [("21", True), ("210", False)])
def test_implied_decimals_must_suit_the_price(price, right):
    assert ("published.strikes", right) in judged({"published": {"cum_price": price}}, strikes=[["2000", "1900"]])


@pytest.mark.parametrize(
    ("label", "status", "counts"),
    [
        ({}, "ready", (1, 1, 0, 0)),
        ({}, "needs_review", (1, 0, 0, 0)),
        ({}, "not_a_notice", (1, 0, 0, 1)),
        ({"expect": "either"}, "ready", (0, 0, 0, 0)),
        ({"expect": "needs_review"}, "ready", (0, 0, 1, 0)),
        ({"expect": "needs_review", "ready_if": {"company": "Norda Holding AG"}}, "ready", (0, 0, 0, 0)),
        ({"event": None}, "ready", (0, 0, 1, 0)),
    ],
)
def test_clear_ready_silent_and_lost(label, status, counts):
    score = Score()
    score.add("a", {"event": {"terms": CASH}} | label, result(status, None if status == "not_a_notice" else EVENT))
    assert (score.clear, score.ready, score.ready_but_wrong, score.lost) == counts


def test_a_value_outside_the_counted_fields_is_still_a_fault():
    score = Score()
    score.add("a", {"event": {"terms": CASH, "size_rule": "o_class"}}, result())
    assert (score.labelled, score.ready_but_wrong) == ({"terms.cash_per_share": 1}, 1)
    assert score.faults == ["a [ready] size_rule: wanted o_class, got None"]


def test_the_nearest_label_counts_and_a_file_without_one_is_named(tmp_path):
    event = read(BRENNHOLT).event.model_dump(mode="json", include={"isin", "terms"}, exclude_defaults=True)
    files = {
        "forms/a.json": {"event": event},
        "texts/a.json": {"event": None},
        "texts/b.json": {"event": event},
        "texts/c.json": {"name": "no label"},
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(json.dumps(content))
    for name in ("a.txt", "b--copy.txt", "c.txt"):
        (tmp_path / "forms" / name).write_text(BRENNHOLT)
    score = score_folder(tmp_path / "forms")
    assert (score.files, score.exact, score.unlabelled) == (2, 2, ["c.txt"])
    with pytest.raises(ExdateError, match="no file has a label"):
        score_folder(tmp_path / "texts")


def test_the_published_figures_are_counted_and_a_miss_is_named():
    terms = {"currency": "EUR", "special_dividend": "2"}
    event = {"exchange": "eurex", "effective_date": "2026-06-15", "actions": ["special_dividend"], "method": "ratio"}
    series = [{"row": {"kind": "option", "strike": old}, "want": {"new_strike": "19"}} for old in ("20", "22")]
    vector = {"name": "norda", "event": event | {"terms": terms}, "currency": "EUR", "cum_price": "40"}
    assert count_calculating([vector | {"ratio": "0.95", "ratio_given": False, "series": series}]) == (
        {"ratio": 1, "new_strike": 2},
        {"ratio": 1, "new_strike": 1},
        ["norda new_strike: published 19, calculated 20.90"],
    )
