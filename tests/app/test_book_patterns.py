"""A row that is served from a pattern must equal that row calculated by itself."""

import csv
import json
import random
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from io import BytesIO

import pytest
from exdate.adjust import calculate
from exdate.adjust.book import Timeline
from exdate.adjust.positions import PerContract
from exdate.app.book import families, streaming
from exdate.app.book.actions import Actions
from exdate.app.book.summary import TOTALLED
from exdate.app.book.writing import RESULTS
from exdate.ingest.tables import read_series
from exdate.model import ExdateError, Inputs
from exdate.render.sheets import csv_cell
from samples import event

PRODUCTS = [{"code": "NOR"}, {"code": "NORF"}]
PARTS = [{"name": "Norda AG", "weight": 1}, {"name": "Luma", "weight": "0.125"}]
ACTIONS = [
    ("special_dividend", {"special_dividend": "1.37"}),
    ("stock_split", {"old_shares": 2, "new_shares": 3}),
    ("stock_split", {"old_shares": 1, "new_shares": 4, "size_rule": "multiply_positions"}),
    ("stock_split", {"old_shares": 1, "new_shares": 20}),
    ("bonus_issue", {"old_shares": 7, "new_shares": 1, "size_rule": "o_class"}),
    ("bonus_issue", {"old_shares": 7, "new_shares": 2, "size_rule": "by_strike"}),
    ("reverse_split", {"old_shares": 300, "new_shares": 1}),
    ("demerger", {"method": "basket", "basket": PARTS}),
    ("takeover", {"method": "intrinsic_value", "cash_per_share": "41.50"}),
    ("takeover", {"method": "fair_value", "cash_per_share": "41.50"}),
    ("name_change", {"new_name": "Norda SE"}),
]
INPUTS = Inputs(
    cum_price=42,
    currency="EUR",
    interest_rate="0.02",
    style="european",
    part_prices={"Luma": "7.77"},
    rules={"tree_steps": "3"},
)
EXPIRIES = ["2027-06", "2027-12-17", "2028-03"] * 3 + ["2026-06-12", "2026-06", "2024-01", ""]
LOW_STRIKES = ["0.01", "0.02", "0.03", "0.04", "0.20"]


def random_action(chance, day):
    name, values = chance.choice(ACTIONS)
    return event(name, day, chance.choice(["eurex", "euronext"]), products=PRODUCTS, **values)


def random_rows(chance, count):
    """Few families, so that most rows come from a pattern; the columns in any order, and some left out."""
    shapes = [
        {
            "product": "NORF" if kind == "future" else "NOR",
            "kind": kind if chance.random() < 0.8 else "",
            "call_put": "" if kind == "future" else chance.choice("CP"),
            "version": chance.choice(["0", "0", "3"]),
            "size": chance.choice(["100", "100", "104.2753", ""]),
            "decimals": chance.choice(["", "", "4"]),
            "currency": chance.choice(["EUR"] * 9 + ["CHF"]),
        }
        for kind in ("option", "option", "future", chance.choice(["lepo", "flex_option", "future"]))
    ]
    rows = []
    for _ in range(count):
        row = dict(chance.choice(shapes))
        row["expiry"] = chance.choice(EXPIRIES)
        strike = chance.choice([f"{chance.randrange(2000, 6000) / 100:.2f}"] * 3 + ["40", chance.choice(LOW_STRIKES)])
        row["strike"] = strike if row["call_put"] else ""
        row["settlement_price"] = chance.choice([f"{chance.uniform(38, 45):.4f}"] * 4 + ["41.20", "0.00", ""])
        row["volatility"] = f"0.{chance.randrange(20, 23)}"
        row["quantity"] = chance.choice([str(chance.randint(-9, 9))] * 9 + ["-2.5"])
        rows.append(row | {"account": f"A{chance.randrange(3)}"})
    left_out = chance.sample(["kind", "version", "size", "decimals", "currency", "settlement_price", "account"], 2)
    titles = [title for title in rows[0] if title not in left_out[: chance.randrange(3)]]
    chance.shuffle(titles)
    return [titles, *([row[title] for title in titles] for row in rows)]


def streamed(path, events, form="csv"):
    out = BytesIO()
    named = [(f"event {number}", one, INPUTS) for number, one in enumerate(events)]
    summary = streaming.adjust_book(path, Actions(named, reviews={name: "approved" for name, *_ in named}), out, form)
    return out.getvalue().decode("utf-8-sig"), summary


def written(tmp_path, rows):
    (tmp_path / "book.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    return tmp_path / "book.csv"


@pytest.mark.parametrize("seed", range(40))
def test_the_streamed_book_equals_calculate_row_by_row(tmp_path, seed):
    chance = random.Random(seed)
    action = random_action(chance, chance.choice(["2024-06-14", "2026-06-15"]))
    path = written(tmp_path, random_rows(chance, 80))
    text, summary = streamed(path, [action])
    totals = defaultdict(lambda: [0] * len(TOTALLED))
    fresh = calculate(action, INPUTS, read_series(path)).series
    for found, row in zip(csv.DictReader(text.splitlines()), fresh, strict=True):
        assert found["note"] == (row.problem or row.note or "")
        for name in ("strike", "settlement_price", *RESULTS[:-2], *PerContract._fields):
            value = getattr(row, name)
            assert (Decimal(found[name]) == 0) if value == 0 else (found[name] == csv_cell(value)), (name, found)
        for place, name in enumerate(TOTALLED if row.adjusted else ()):
            totals[row.account, found["currency"]][place] += getattr(row, name) or 0
    assert summary.totals == totals


@pytest.mark.parametrize("seed", range(25))
def test_patterns_change_nothing_in_a_chain_of_actions(tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    first = random_action(chance, "2025-06-16")
    later = [random_action(chance, day) for day in ("2026-06-15", "2026-09-14")]
    events = [first, *(one.model_copy(update={"exchange": first.exchange}) for one in later)]
    path, form = written(tmp_path, random_rows(chance, 60)), chance.choice(["csv", "json"])
    text, summary = streamed(path, events, form)
    monkeypatch.setattr(families, "CACHED_SERIES", 0)  # Each row is then the first of its family.
    expected, totalled = streamed(path, events, form)
    assert text == expected
    assert replace(summary, problems=[]) == replace(totalled, problems=[])


HEAD = ["product", "call_put", "size", "quantity", "strike", "settlement_price", "volatility"]
HALVING = event("stock_split", old_shares=1, new_shares=2, products=PRODUCTS)


def test_a_family_goes_through_the_timeline_once(tmp_path, monkeypatch):
    followed, follow = [], Timeline.follow
    monkeypatch.setattr(Timeline, "follow", lambda self, row: followed.append(row) or follow(self, row))
    rows = [["NOR", "C", "100", "1", str(strike), f"{strike}.10", f"0.{strike}"] for strike in range(20, 60, 2)]
    text, _ = streamed(written(tmp_path, [HEAD, *rows]), [HALVING], "json")
    assert [row["new_strike"] for row in json.loads(text)] == [f"{strike}.00" for strike in range(10, 30)]
    assert len(followed) == 1


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("-5,1,0.2", "strike '-5'"),
        ("1e30,1,0.2", "strike .* outside the range"),
        ("forty,1,0.2", "strike: 'forty' is not a number"),
        ("44,-1,0.2", "settlement_price '-1'"),
        ("40,-1,0.2", "settlement_price '-1'"),
        ("40,1e30,0.2", "settlement_price .* outside the range"),
        ("44,#REF!,0.2", "settlement_price: holds the error"),
        ("44,1,0", "volatility '0'"),
    ],
)
def test_a_later_row_of_a_family_is_checked_like_its_first(tmp_path, cells, fault):
    rows = [HEAD, ["NOR,C,100,1", "40,1,0.2"], ["NOR,C,100,1", cells]]
    with pytest.raises(ExdateError, match=f"row 3, {fault}"):
        streamed(written(tmp_path, rows), [HALVING])
