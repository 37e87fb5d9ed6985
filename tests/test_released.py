"""What a release offered keeps working: its commands, options, Python names and addresses, and the desks it wrote."""

import json
import sqlite3
import zipfile
from contextlib import closing

import pytest
from exdate.app.book.kept.standing import books
from exdate.app.book.morning.breaks import count_open
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.reviewing import four_eyes, proposals
from exdate.app.desk.store import MIGRATIONS, Store
from exdate.app.team.signing_in import check_password
from exdate.app.web.site import create_site
from samples import ROOT, exdate, json_lines
from surface import surface
from visiting import Visitor

FIXTURES = ROOT / "tests" / "fixtures"
RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in FIXTURES.glob("surface-*.json")}
FORMATS = range(1, len(MIGRATIONS) + 1)
DERIVED = ("actions", "keys", "instruments", "sqlite_sequence")
PLACES = {"action": 1, "approval": 1, "notice": 1, "page": 1, "what": "events"}


def unpacked(number, folder):
    with zipfile.ZipFile(FIXTURES / f"desk-format-{number}.zip") as archive:
        archive.extractall(folder)
    return folder


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_nothing_released_is_gone_and_nothing_more_is_required(release):
    now, broken = surface(), []
    for name, members in RELEASES[release].items():
        if name not in now:
            broken.append(f"{name} is gone")
            continue
        broken += [f"{name}: {member} is gone" for member in members.keys() - now[name].keys()]
        broken += [
            f"{name}: {one} is required" for one, required in now[name].items() if required > members.get(one, 0)
        ]
    assert broken == []


def test_every_released_page_answers(corpus_desk, workers):
    with Store(corpus_desk) as store:
        (pdf,) = store.column("SELECT id FROM notices JOIN originals USING (sha256) WHERE name LIKE '%brennholt%.pdf'")
    assert exdate("approve", 1, "-m", "checked", "--desk", corpus_desk).returncode == 0
    visitor = Visitor(create_site(corpus_desk, workers, workers))
    pages = {name.removeprefix("GET ") for release in RELEASES.values() for name in release if name.startswith("GET ")}
    for page in (*pages, "/?status=ready&q=brennholt&page=1", "/calendar?month=2027-01"):
        address = page.format(**PLACES | {"notice": pdf, "form": "csv" if "export" in page else "html"})
        assert visitor.get(address).status_code == 200, address


def rows_of(desk, queries):
    with closing(sqlite3.connect(desk / "desk.sqlite")) as database:
        return {query: set(database.execute(query)) for query in queries}


@pytest.mark.parametrize("number", FORMATS)
def test_a_released_desk_keeps_every_row_and_file(number, tmp_path):
    desk = unpacked(number, tmp_path)
    with closing(sqlite3.connect(desk / "desk.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (number,)
        tables = database.execute(
            "SELECT t.name, group_concat(c.name) FROM sqlite_master t, pragma_table_info(t.name) c "
            "WHERE t.type = 'table' GROUP BY t.name"
        ).fetchall()
    queries = [f"SELECT {columns} FROM {table}" for table, columns in tables if table not in DERIVED]
    queries.append("SELECT id, status, ratio, merged_into, json_extract(state, '$.decision.signed') FROM actions")
    kept = (*desk.glob("originals/*/*"), *desk.glob("reports/approved/*"))
    before, files = rows_of(desk, queries), {path: path.read_bytes() for path in kept}
    assert exdate("verify", "--desk", desk).returncode == 0
    after = rows_of(desk, queries)
    assert [query for query in queries if not before[query] <= after[query]] == []
    assert files and {path: path.read_bytes() for path in files} == files


def test_a_desk_of_format_3_keeps_its_team_its_book_and_what_it_learned(tmp_path):
    """The fixture was made by the first exdate of that format. It must never be made again."""
    with Store(unpacked(3, tmp_path)) as store:
        approved, waiting = load_case(store, 1), load_case(store, 2)
        assert (approved.report.status, approved.report.approval.by) == ("approved", "checker")
        assert [(entry.how, entry.by) for entry in approved.settled] == [("dismissed", "maker")]
        assert four_eyes.why_not(store, waiting, "maker") and not four_eyes.why_not(store, waiting, "checker")
        assert check_password(store, "admin", "fixture password", "here").role == "admin"
        assert [proposal.name for proposal in proposals.proposals(store)] == ["rule.ratio_places"]
        assert ([str(book.as_of) for book in books(store)], count_open(store)) == (["2027-01-25"], 5)
    assert [row["action"] for row in json_lines("impact", "--as-of", "2027-01-25", "--desk", tmp_path)] == [1, 2]
    assert len(json_lines("learned", "--desk", tmp_path)) == 1
