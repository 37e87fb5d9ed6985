"""The queue, the files set aside and what was learned: on the page, and in the terminal."""

import sys
from datetime import date

import pytest
from exdate.app.cli.output import print_queue
from exdate.app.desk import queries
from exdate.app.desk.reviewing import review
from exdate.app.desk.store import Store
from exdate.app.web.site import create_site
from samples import BRENNHOLT, exdate, json_lines
from visiting import Visitor, table_rows, words

DAY = date(2027, 1, 4)
ODD = "Holders of the silver certificates should consult the annex before acting."


@pytest.fixture
def visitor(corpus_desk, workers):
    return Visitor(create_site(corpus_desk, workers, workers, as_of=DAY))


@pytest.fixture
def desk(corpus_desk):
    with Store(corpus_desk) as opened:
        yield opened


def companies(visitor, path):
    return [link.text.partition(" ")[0] for link in visitor.tree(path).find_class("row")]


def row_of(desk, company):
    (row,) = queries.queue(desk, queries.Filter(company))
    return row


def tick(row):
    return f"{row['id']}:{row['revision']}"


def test_the_nearest_deadline_comes_first_until_a_column_is_chosen(visitor):
    assert companies(visitor, "/queue")[:3] == ["Tejo", "Brennholt", "Tessin"]
    assert companies(visitor, "/queue?as_of=2027-01-12")[:2] == ["Tessin", "Weidach"]
    names = companies(visitor, "/queue?sort=title")
    assert names == sorted(names) == companies(visitor, "/queue?sort=-title")[::-1]
    assert companies(visitor, "/queue?sort=-ratio")[:2] == ["Ferrovento", "Marschland"]
    assert visitor.get("/queue?sort=id;DROP").status_code == 422


def test_a_filter_stays_until_it_is_cleared(visitor):
    assert companies(visitor, "/queue?status=needs_review") == companies(visitor, "/queue") == ["Sundgau"]
    (clear,) = visitor.tree("/queue").xpath("//a[.='Clear']/@href")
    assert len(companies(visitor, clear)) == len(companies(visitor, "/queue")) == 15


def test_a_damaged_cookie_counts_as_no_filter(visitor):
    visitor.cookies.set("exdate_filter", "from=someday")
    assert len(companies(visitor, "/queue")) == 15


def test_the_counts_follow_the_search_but_not_the_status(visitor):
    chips = visitor.tree("/queue?q=rights&status=cancelled").xpath("//nav[@aria-label='Status']/a")
    assert {"All 3", "Ready 1", "Waiting for price 1", "Cancelled 1", "Approved 0"} <= set(map(words, chips))


def test_ready_actions_are_approved_together(visitor, desk):
    offered = visitor.tree("/queue").xpath("//input[@name='action']/@value")
    assert set(offered) == set(map(tick, queries.queue(desk, queries.Filter(status="ready"))))
    answer = visitor.submit("/approve", action=offered[:3], comment="checked").json()
    assert answer["message"] == "3 actions approved."
    assert set(companies(visitor, "/queue?status=approved")) == {"Tejo", "Brennholt", "Tessin"}
    assert desk.column("SELECT why FROM history WHERE what = 'approved'") == ["checked"] * 3


def test_a_changed_or_doubtful_action_is_not_approved_and_holds_up_no_other(visitor, desk):
    seen = [row_of(desk, name) for name in ("Brennholt", "Sundgau", "Weidach", "Tessin")]
    review.set_fields(desk, seen[0]["id"], {"cum_price": "51.00"}, "Ben")
    notes = visitor.submit("/approve", action=list(map(tick, seen)), comment="fine").json()["notes"]
    assert notes[0] == "1 action approved."
    assert "changed since" in notes[1]
    assert "Needs review" in notes[2]
    assert companies(visitor, "/queue?status=approved") == ["Tessin"]


@pytest.mark.parametrize("ticks", [[], ["1"], ["1:x"]])
def test_an_approval_needs_the_revision_that_was_seen(visitor, desk, ticks):
    assert visitor.submit("/approve", action=ticks).status_code == 422
    assert "approved" not in queries.counts(desk, queries.Filter())


def test_a_file_is_dismissed_and_brought_back_on_the_page(visitor):
    (label,) = visitor.tree("/files").xpath("//input[@name='file'][@type='checkbox']/@value")
    assert visitor.submit("/files/dismiss", only=label, why="<b>opening hours").json()["message"] == "1 file dismissed."
    assert "trading-hours" not in visitor.get("/files").text
    assert "“<b>opening hours”" in words(visitor.tree("/files?dismissed=yes"))
    assert visitor.submit("/files/restore", only="999").status_code == 404
    visitor.submit("/files/restore", only=label)
    assert "trading-hours" in visitor.get("/files").text


def test_a_file_is_dismissed_and_brought_back_by_command(corpus_desk):
    files = ("files", "--desk", corpus_desk)
    (file,) = json_lines(*files)
    assert exdate(*files, "--dismiss", file["id"], "-m", "opening hours", "--user", "Ann").returncode == 0
    assert json_lines(*files) == []
    assert "by Ann: opening hours" in exdate(*files, "--all").stdout
    exdate(*files, "--restore", file["id"])
    assert json_lines(*files) == [file]


def test_a_lesson_is_listed_and_undone(store, take, workers, tmp_path):
    action = take(BRENNHOLT.replace("\nProcedure", f"\n{ODD}\n\nProcedure"))
    visitor = Visitor(create_site(tmp_path / "desk", workers, workers))
    (finding,) = visitor.tree(f"/actions/{action}").xpath("//*[@data-code='unread_sentence']/@data-finding")
    revision = row_of(store, "Brennholt")["revision"]
    visitor.submit(f"/actions/{action}/dismiss", finding=finding, why="harmless", revision=revision)
    assert row_of(store, "Brennholt")["status"] == "waiting_for_price"
    ((number, sentence, *_),) = table_rows(visitor.tree("/learned"), "lessons")
    assert sentence == ODD
    assert visitor.submit("/learned/undo", lesson=number).status_code == 200
    assert table_rows(visitor.tree("/learned"), "lessons")[0][-1] == "Undone"


def test_an_approval_teaches_instruments_that_can_be_searched(visitor, desk):
    visitor.submit("/approve", action=[tick(row_of(desk, name)) for name in ("Brennholt", "Tessin")])
    rows = table_rows(visitor.tree("/learned?q=de000brh2l06"), "instruments")
    assert [row[0] for row in rows] == ["B2RH", "BRH", "BRHF"]


@pytest.mark.parametrize("width", [60, 80, 132])
def test_the_list_fits_a_terminal_and_cuts_no_figure(desk, capsys, monkeypatch, width):
    rows = queries.queue(desk, queries.Filter())
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    print_queue(rows)
    shown = capsys.readouterr().out
    assert max(map(len, shown.splitlines())) <= width
    assert all(row[name] in shown for row in rows for name in ("ratio", "last_cum_date") if row[name])


def test_a_pipe_gets_each_action_whole_on_one_line(desk, capsys):
    rows = queries.queue(desk, queries.Filter())
    print_queue(rows)
    for row, line in zip(rows, capsys.readouterr().out.splitlines()[1:], strict=True):
        assert row["title"] in line
        assert (row["note"] or "") in line
