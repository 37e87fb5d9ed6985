"""A desk of the released format 1 keeps its events and decisions. Only copies of the fixture are opened."""

import json
import sqlite3
import zipfile
from contextlib import closing

import pytest
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.action.state import state_of
from exdate.app.desk.reviewing.review import set_fields
from exdate.app.desk.store import MIGRATIONS, Store
from exdate.model import Event
from samples import ROOT

STATUSES = [(1, "approved"), (2, "ready"), (3, "rejected")]


@pytest.fixture
def desk(tmp_path):
    with zipfile.ZipFile(ROOT / "tests" / "fixtures" / "desk-format-1.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def stored(desk, query):
    """Rows as they are on disk, without the upgrade that opening a Store makes."""
    with closing(sqlite3.connect(desk / "desk.sqlite")) as database, database:
        return database.execute(query).fetchall()


def upgrade(desk):
    assert stored(desk, "PRAGMA user_version") == [(1,)]
    with Store(desk):
        pass
    assert stored(desk, "PRAGMA user_version") == [(len(MIGRATIONS),)]


def events(desk):
    return [Event.model_validate_json(text) for (text,) in stored(desk, "SELECT event FROM actions ORDER BY id")]


def test_the_stored_events_are_unchanged(desk):
    before = events(desk)
    upgrade(desk)
    assert len(before) == 3
    assert events(desk) == before


def test_readings_approved_reports_and_history_are_untouched(desk):
    queries = ("SELECT id, extraction FROM notices", "SELECT id, report FROM approvals", "SELECT * FROM history")
    before = [set(stored(desk, query)) for query in queries]
    upgrade(desk)
    for query, rows in zip(queries, before, strict=True):
        assert rows and rows <= set(stored(desk, query)), query


@pytest.mark.parametrize("derived_otherwise", [False, True])
def test_decisions_stand_with_their_signatures(desk, derived_otherwise):
    if derived_otherwise:
        stored(desk, "UPDATE actions SET state = json_set(state, '$.decision.digest', 'earlier') WHERE id IN (1, 3)")
    query = "SELECT json_extract(state, '$.decision.signed') FROM actions WHERE id IN (1, 3) ORDER BY id"
    before = [json.loads(signed) for (signed,) in stored(desk, query)]
    upgrade(desk)
    assert stored(desk, "SELECT id, status FROM actions ORDER BY id") == STATUSES
    assert [json.loads(signed) for (signed,) in stored(desk, query)] == before
    if derived_otherwise:
        assert set(stored(desk, "SELECT action FROM history WHERE what = 'upgraded'")) == {(1,), (3,)}


def test_an_approval_keeps_the_last_cum_day_that_was_signed(desk):
    stored(desk, "UPDATE actions SET event = json_set(event, '$.last_cum_date', '2027-01-08') WHERE id = 1")
    stored(desk, "UPDATE prices SET day = '2027-01-08' WHERE day = '2027-01-11'")
    with Store(desk) as store:
        report = load_case(store, 1).report
        assert (report.status, str(report.event.last_cum_date)) == ("approved", "2027-01-08")
        assert "last_cum_date" in [correction.field for correction in state_of(store, 1).corrections]


def test_an_approval_without_its_price_stays_approved_and_says_what_it_waits_for(desk):
    stored(desk, "DELETE FROM prices")
    upgrade(desk)
    ((status, note),) = stored(desk, "SELECT status, note FROM actions WHERE id = 1")
    assert (status, note.startswith("Waits for the closing price")) == ("approved", True)


def test_a_carried_approval_still_lapses_when_a_term_changes(desk):
    with Store(desk) as store:
        assert load_case(store, 1).report.status == "approved"
        set_fields(store, 1, {"terms.special_dividend": "2.50"}, "analyst")
        assert load_case(store, 1).report.status != "approved"


def test_opening_again_changes_nothing(desk):
    upgrade(desk)
    queries = ("SELECT * FROM actions", "SELECT * FROM history")
    before = [stored(desk, query) for query in queries]
    with Store(desk):
        pass
    assert [stored(desk, query) for query in queries] == before
