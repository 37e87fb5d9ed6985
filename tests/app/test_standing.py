"""The standing book: storing it, drawing an action's positions from it, and the watched folder."""

import csv
import os
import subprocess
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from exdate.app.book.kept import spool
from exdate.app.book.kept.dating import day_of
from exdate.app.book.kept.standing import book_on, books, positions_of, store_book
from exdate.app.book.touching.drawing import with_positions
from exdate.app.book.touching.today import today
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.incoming.columns import remember_columns
from exdate.app.desk.outgoing.exports import export
from exdate.app.desk.reviewing import review
from exdate.app.desk.store import Store
from exdate.app.desk.upkeep import back_up, damage
from exdate.app.watching import do_round, folder_chores
from exdate.model import ExdateError
from samples import CORPUS, EXDATE, exdate, json_lines
from stories import dividend, eurex

DAY = date(2026, 6, 10)
HEADER = "account,product,kind,expiry,call_put,strike,version,size,quantity\n"
ROWS = "A,NOR,option,2026-12,C,40,0,100,3\nB,LUM,option,2026-12,P,20,0,100,1\nB,NOR,option,2026-12,P,50,0,100,-2\n"


def keep(store, rows=ROWS, day=DAY, name="book.csv", header=HEADER):
    return store_book(store, (name, (header + rows).encode()), day, "ann")


def priced(store, take, amount, effective, close):
    action = take(eurex(dividend(amount), "2026-05-04", effective))
    review.set_fields(store, action, {"cum_price": close}, "ann")
    return action


def test_rows_come_back_in_the_order_of_the_file(store, monkeypatch):
    monkeypatch.setattr(spool, "PART_ROWS", 2)
    keep(store)
    book = book_on(store, None)
    assert [(row.account, row.product, row.quantity) for row in positions_of(store, book)] == [
        ("A", "NOR", 3),
        ("B", "LUM", 1),
        ("B", "NOR", -2),
    ]
    assert [row.strike for row in positions_of(store, book, ["NOR"])] == [40, 50]


def test_a_second_file_replaces_the_first_and_both_are_kept(store, tmp_path):
    keep(store)
    first = book_on(store, DAY)
    assert "is the book of 2026-06-10 already" in keep(store)[0]
    assert "takes the place of book.csv" in keep(store, ROWS.replace(",3\n", ",4\n"), name="new.csv")[0]
    assert [book.name for book in books(store)] == ["new.csv"]
    assert [tuple(row) for row in store.all("SELECT old, new FROM history WHERE what = 'book'")][-1] == (
        "book.csv",
        "new.csv",
    )
    back_up(store, tmp_path / "copy")
    with Store(tmp_path / "copy") as copy:
        assert copy.original(first.sha256).read_text() == HEADER + ROWS
    store.original(first.sha256).write_text("changed")
    assert "the positions file book.csv of 2026-06-10 differs" in damage(store)[0]


def test_a_day_has_the_latest_book_up_to_it(store):
    keep(store)
    assert "is later, and stays" in keep(store, "", date(2026, 6, 1))[-1]
    assert [book_on(store, day).as_of.day for day in (date(2026, 6, 9), DAY, None)] == [1, 10, 10]
    assert book_on(store, date(2026, 5, 31)) is None


@pytest.mark.parametrize(
    "row",
    [
        "A,NOR,option,2026-12,C,forty,0,100,3",
        "A,NOR,option,2026-12,C,-40,0,100,3",
        "A,NOR,option,2026-12,C,40,0,100,",
        "A,,option,2026-12,C,40,0,100,3",
    ],
)
def test_a_bad_row_stops_the_file_and_the_former_book_stands(store, row):
    keep(store)
    with pytest.raises(ExdateError, match=r"bad\.csv: (row|line) 5"):
        keep(store, f"{ROWS}{row}\n", name="bad.csv")
    assert book_on(store, DAY).name == "book.csv"


def test_shares_and_a_shrunken_book_are_told(store):
    assert any("rows left out" in note for note in keep(store, ROWS * 10 + "A,NOR,stock,,,,,,500\n"))
    keep(store, day=date(2026, 6, 11))
    assert "check that it is the right file" in today(store, date(2026, 6, 11)).notes[0]


def test_a_date_column_that_speaks_against_the_given_day_is_told(store):
    keep(store, "NOR,1,2026-06-09\n", header="product,quantity,Business date\n")
    assert today(store, DAY).notes == ["book.csv is stored for 2026-06-10, but its date column says 2026-06-09."]


def test_an_action_draws_its_positions_and_its_approval_stands(store, take):
    action = priced(store, take, "2.00", "2026-06-15", "40")
    review.decide(store, action, "approved", "ann")
    keep(store)
    keep(store, "A,NOR,option,2026-12,C,38,1,105,3\n", date(2026, 6, 15))
    report = with_positions(store, load_case(store, action))
    assert report.status == "approved"
    # (40 - 2) / 40 = 0.95, and 100 / 0.95 = 105.26 is rounded to whole shares.
    assert [(row.account, row.new_strike, row.new_size) for row in report.adjustment.series] == [
        ("A", 38, 105),
        ("B", Decimal("47.5"), 105),
    ]
    export(store, "positions", "csv", [action], out := BytesIO())
    assert [row["quantity"] for row in csv.DictReader(out.getvalue().decode("utf-8-sig").splitlines())] == ["3", "-2"]


def test_positions_pass_through_an_earlier_action_first(store, take):
    priced(store, take, "2.00", "2026-06-15", "40")
    later = priced(store, take, "3.00", "2026-10-15", "30")
    keep(store)
    row = with_positions(store, load_case(store, later)).adjustment.series[0]
    assert (row.strike, row.new_strike, row.new_version) == (38, Decimal("34.2"), 2)


def test_drawn_positions_equal_the_adjusted_book(corpus_desk, tmp_path):
    source, day, out = CORPUS / "positions.csv", "2026-01-02", tmp_path / "out.csv"
    assert exdate("positions", source, "--as-of", day, "--desk", corpus_desk).returncode == 0
    exdate("book", source, "--as-of", day, "--desk", corpus_desk, "--out", out)
    drawn = list(
        csv.DictReader(exdate("export", "positions", "--desk", corpus_desk).stdout.lstrip("\ufeff").splitlines())
    )
    booked = [row for row in csv.DictReader(out.read_text("utf-8-sig").splitlines()) if row["status"] == "adjusted"]
    shared = sorted(booked[0].keys() & drawn[0].keys() - {"status", "note", "currency"})
    assert {"account", "new_strike", "new_size", "equalisation_cash"} <= set(shared)
    assert {tuple(map(row.get, shared)) for row in booked} <= {tuple(map(row.get, shared)) for row in drawn}


def test_the_command_makes_a_desk_remembers_columns_and_lists(tmp_path):
    (tmp_path / "a.csv").write_text((HEADER + ROWS).replace("quantity", "Held here"))
    arguments = ("positions", tmp_path / "a.csv", "--desk", tmp_path / "desk")
    assert "--as-of" in exdate(*arguments).stderr
    assert "3 positions" in exdate(*arguments, "--as-of", DAY, "--column", "Held here=quantity").stdout
    assert exdate(*arguments, "--as-of", "2026-06-11").returncode == 0
    assert [line["as_of"] for line in json_lines("positions", *arguments[2:])] == ["2026-06-11", "2026-06-10"]


@pytest.mark.parametrize(
    ("name", "title", "cells", "expected"),
    [
        ("pos_2026-06-10.csv", "", (), DAY),
        ("POS20260610183000.csv", "", (), DAY),
        ("10.06.2026.csv", "", (), DAY),
        ("book.csv", "Business Date", ("2026-06-10",) * 2, DAY),
        ("10-06-2026.csv", "As of", ("20260610",) * 2, DAY),
        ("2026-06-10.csv", "Date", ("2026-01-05", "2026-02-09"), DAY),
        ("10-06-2026.csv", "", (), "may be 2026-06-10 or 2026-10-06"),
        ("book.csv", "As of", ("10/06/2026",) * 2, "may be 2026-06-10 or 2026-10-06"),
        ("book.csv", "", (), "cannot be told"),
        ("book.csv", "Trade date", ("2026-06-10",) * 2, "cannot be told"),
        ("2026-06-11.csv", "As of", ("2026-06-10",) * 2, "name says 2026-06-11, but"),
        ("2026-06-10.csv", "As of", ("2026-06-10", "2026-06-09"), "several days"),
    ],
)
def test_the_day_of_a_file(tmp_path, name, title, cells, expected):
    path = tmp_path / name
    path.write_text(f"product,quantity,{title}\n" + "".join(f"NOR,1,{cell}\n" for cell in cells or [""]))
    if expected == DAY:
        assert day_of(path) == DAY
    else:
        with pytest.raises(ExdateError, match=expected):
            day_of(path)


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox" / "positions").mkdir(parents=True)
    return tmp_path / "inbox" / "positions"


def rounds(store, inbox):
    """As after a restart. A file is taken in the second round that sees it."""
    chores, told = folder_chores(inbox.parent, inbox), []
    for _ in range(3):
        do_round(store.folder, chores, told.append)
    return told


def test_a_watched_file_is_taken_once_and_is_no_notice(store, inbox):
    (inbox / "book.csv").write_text(f"Business date,{HEADER}" + "".join(f"{DAY},{row}\n" for row in ROWS.split()))
    assert rounds(store, inbox)[0] == "book.csv: the book of 2026-06-10"
    keep(store, name="corrected.csv")
    assert rounds(store, inbox) == []
    assert (book_on(store, DAY).name, store.all("SELECT * FROM originals")) == ("corrected.csv", [])


def test_a_refused_file_shows_on_today_until_it_is_mended(store, inbox):
    (inbox / "book.csv").write_text(HEADER + ROWS)
    (inbox / "2026-06-09.csv").write_text((HEADER + ROWS).replace("quantity", "Held here"))
    (inbox / "2026-06-08.xlsx").write_bytes(b"PK\x03\x04 broken")
    rounds(store, inbox)
    notes = " ".join(today(store, DAY).notes)
    assert all(
        words in notes for words in ("book.csv: its day cannot be told", "2026-06-09.csv: ", "2026-06-08.xlsx: ")
    )
    (inbox / "book.csv").rename(inbox / "2026-06-10.csv")
    (inbox / "2026-06-08.xlsx").unlink()
    remember_columns(store, {"Held here": "quantity"}, "ann")
    rounds(store, inbox)
    assert (today(store, DAY).notes, len(books(store))) == ([], 2)


def test_of_two_files_for_a_day_the_newer_counts_and_today_says_so(store, inbox):
    for name, written, rows in (("a", 2, ROWS), ("b", 1, ROWS * 2)):
        (path := inbox / f"{name}-{DAY}.csv").write_text(HEADER + rows)
        os.utime(path, (written, written))
    rounds(store, inbox)
    assert book_on(store, DAY).positions == 3
    assert "has 2 files for 2026-06-10" in today(store, DAY).notes[0]


def test_a_failing_chore_stops_no_other(store):
    def broken(*_):
        raise KeyError("x")

    def refused(*_):
        raise ExdateError("no room")

    faults = do_round(store.folder, [broken, refused, lambda *_: ["done"]], print)
    assert faults == ["broken failed, and is tried again: KeyError('x')", "no room", "done"]


def test_watch_takes_positions(tmp_path, inbox):
    (inbox / f"{DAY}.csv").write_text(HEADER + ROWS)
    command = [*EXDATE, "watch", "--positions", inbox, "--desk", tmp_path / "desk", "--interval", "0.1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as watcher:
        try:
            assert watcher.stdout.readline() == "2026-06-10.csv: the book of 2026-06-10\n"
        finally:
            watcher.kill()
