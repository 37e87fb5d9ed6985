"""Damage is never called success, and no output lands on the desk."""

import errno
import mimetypes
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from exdate.app.desk import files, queries, upkeep
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.outgoing.reports import approved_report, write_reports
from exdate.app.desk.reviewing import review
from exdate.app.desk.store import Store
from exdate.app.outputs import check_output
from exdate.app.web.site import create_site
from exdate.model import ExdateError
from samples import BRENNHOLT, CORPUS, DUINRAND, ROOT, exdate
from starlette.testclient import TestClient


@pytest.fixture
def desk(corpus_desk):
    with Store(corpus_desk) as store:
        review.decide(store, 1, "approved", "analyst")
        write_reports(store)
    return corpus_desk


def first(desk, pattern):
    return min(desk.glob(pattern))


def damage(desk):
    with Store(desk) as store:
        return upkeep.damage(store)


@pytest.mark.parametrize(
    "name",
    [
        "desk.sqlite",
        "desk.sqlite-wal",
        "DESK.SQLITE",
        "originals/x.csv",
        "reports/approved/x.pdf",
        "templates/report.md",
        "reports/0001-x.html",
        "reports/../desk.sqlite",
    ],
)
def test_no_output_lands_on_a_desks_own_files(desk, tmp_path, name):
    with pytest.raises(ExdateError, match="belongs to the desk"):
        check_output(desk / name, tmp_path / "another-desk")


def test_every_command_with_an_output_checks_it(desk, tmp_path):
    prices = shutil.copy(CORPUS / "prices.csv", tmp_path)
    notice = first(CORPUS, "notices/euronext/*")
    with pytest.raises(ExdateError, match="is a notice that the desk has read"):
        check_output(notice, desk)
    database = desk / "desk.sqlite"
    for command in (
        ("report", 1, "--format", "md", "--out", database),
        ("export", "schema", "--out", database),
        ("export", "seev", "--out", desk / "originals"),
        ("book", CORPUS / "positions.csv", "--action", 1, "--prices", prices, "--out", prices),
    ):
        done = exdate(*command, "--desk", desk)
        assert (done.returncode, "give --out another name" in done.stderr) == (1, True)
    assert exdate("report", 1, "--out", desk / "reports" / "mine.html", "--desk", desk).returncode == 0
    assert (damage(desk), Path(prices).read_bytes()) == ([], (CORPUS / "prices.csv").read_bytes())


def test_run_restores_originals_and_approved_reports_and_clears_drafts(desk, tmp_path):
    missing, altered, *_ = sorted(desk.glob("originals/*/*"))
    report, draft = first(desk, "reports/approved/*.html"), desk / "reports" / ".0123456789ab.tmp"
    approved = report.read_bytes()
    missing.unlink()
    report.unlink()
    altered.write_bytes(altered.read_bytes()[::-1])
    draft.touch()
    checked = exdate("verify", "--desk", desk)
    assert (checked.returncode, [path.name in checked.stdout for path in (missing, altered, report)]) == (1, [True] * 3)
    for command in (("backup", tmp_path / "copy"), ("reextract",)):
        done = exdate(*command, "--desk", desk)
        assert (done.returncode, "`exdate run`" in done.stderr, (tmp_path / "copy").exists()) == (1, True, False)
    (tmp_path / "empty").mkdir()
    assert exdate("run", tmp_path / "empty", "--desk", desk).returncode == 1
    assert exdate("run", CORPUS / "notices", "--desk", desk).returncode == 0
    assert (exdate("verify", "--desk", desk).returncode, report.read_bytes(), draft.exists()) == (0, approved, False)


def test_an_altered_approved_report_is_damage_and_is_not_served(desk):
    report = first(desk, "reports/approved/*.md")
    approved = report.read_bytes()
    report.write_bytes(approved.replace(b"0.", b"1."))
    with Store(desk) as store:
        assert (len(upkeep.damage(store)), approved_report(store, 1, "md")) == (1, approved)


@pytest.mark.parametrize(
    "sql", ["UPDATE actions SET state = '{' WHERE id = 2", "DELETE FROM actions", "UPDATE approvals SET report = '[]'"]
)
def test_rows_that_are_broken_or_gone_are_damage(desk, sql):
    with closing(sqlite3.connect(desk / "desk.sqlite")) as database, database:
        database.execute(sql)
    assert "Restore the desk" in damage(desk)[0]


@pytest.mark.parametrize(
    "harm", [lambda data: b"", lambda data: data[:50_000], lambda data: data[:8192] + bytes(len(data) - 8192), None]
)
def test_a_harmed_database_is_neither_whole_nor_a_new_desk(desk, harm):
    database = desk / "desk.sqlite"
    database.write_bytes(harm(database.read_bytes())) if harm else database.unlink()
    for command in (("verify",), ("run", CORPUS / "notices")):
        done = exdate(*command, "--desk", desk)
        assert (done.returncode, "Restore the desk" in done.stdout + done.stderr) == (1, True), done.stderr


def test_a_read_only_desk_of_an_older_format_is_read_and_left_alone(tmp_path, monkeypatch):
    zipfile.ZipFile(ROOT / "tests" / "fixtures" / "desk-format-1.zip").extractall(tmp_path)
    database, connect = tmp_path / "desk.sqlite", sqlite3.connect
    before = database.read_bytes()
    # File modes do not bind an administrator, so SQLite itself is told not to write.
    monkeypatch.setattr(
        sqlite3,
        "connect",
        lambda path, **options: (
            connect(f"{path.as_uri()}?mode=ro", uri=True, **options) if path == database else connect(path, **options)
        ),
    )
    with Store(tmp_path) as store:
        assert (len(queries.queue(store, queries.Filter())), load_case(store, 1).report.status) == (3, "approved")
        assert upkeep.damage(store) == []
        with pytest.raises(ExdateError, match="is read-only"):
            review.set_fields(store, 1, {"cum_price": "40"}, "analyst")
    assert database.read_bytes() == before


def test_a_report_that_is_open_elsewhere_does_not_stop_the_others(store, take, monkeypatch):
    def replace(draft, path):
        if "brennholt" in path.name:
            raise PermissionError(errno.EACCES, "Access is denied")
        return os.replace(draft, path)  # noqa: PTH105

    take(DUINRAND[0])
    take(BRENNHOLT)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        patch.setattr(files, "PAUSES", (0,))
        (fault,) = write_reports(store)
    assert ("open in another program" in fault, len(list(store.folder.glob("reports/*")))) == (True, 2)
    assert (write_reports(store), len(list(store.folder.glob("reports/*")))) == ([], 4)


def test_the_script_is_javascript_whatever_the_registry_says(store, workers, monkeypatch):
    mimetypes.guess_type("desk.js")
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    client = TestClient(create_site(store.folder, workers, workers), base_url="http://localhost")
    assert client.get("/static/desk.js").headers["content-type"].startswith("text/javascript")


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX limits")
def test_a_full_disk_during_xlsx_output_is_a_clear_error(tmp_path):
    import resource

    (tmp_path / "book.csv").write_text("product,quantity\n" + "BRH,1\n" * 3000)
    (tmp_path / "event.json").write_text('{"company": "Norda AG"}')
    arguments = ("book", "book.csv", "--notice", "event.json", "--out", "out.xlsx")
    done = exdate(*arguments, cwd=tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)))
    assert (done.returncode, done.stderr.startswith("exdate: out.xlsx: cannot be written")) == (1, True), done.stderr
    assert (len(done.stderr.splitlines()), len(list(tmp_path.iterdir()))) == (1, 2), done.stderr
