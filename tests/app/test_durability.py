"""Real processes are killed, starved of disk and run side by side."""

import os
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from io import BytesIO

import pytest
from exdate.app.desk import queries
from exdate.app.desk import store as stores
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.outgoing.reports import approved_report
from exdate.app.desk.store import Store
from exdate.app.reader import pool
from exdate.model import ExdateError
from PIL import Image
from samples import BRENNHOLT, CORPUS, EXDATE, ROOT, exdate, json_lines

RUN = ["run", CORPUS / "notices", "--prices", CORPUS / "prices.csv", "--series", CORPUS / "series.csv"]
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")
# Runs exdate, and kills it outright at the given call of a method.
KILLER = """
import os, signal, sys
from exdate.app.cli import main
from exdate.app.desk.store import Store
from pathlib import Path
owner, name, left = {"Store": Store, "Path": Path}[sys.argv.pop(1)], sys.argv.pop(1), int(sys.argv.pop(1))
real = getattr(owner, name)
def counted(*arguments, **options):
    global left
    if not (left := left - 1):
        os.kill(os.getpid(), signal.SIGKILL)
    return real(*arguments, **options)
setattr(owner, name, counted)
main()
"""


def contents(desk):
    with closing(sqlite3.connect(desk / "desk.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        counts = database.execute("SELECT (SELECT count(*) FROM notices), count(*) FROM history").fetchall()
    return counts, {path.name: path.read_bytes() for path in (desk / "reports").glob("[0-9]*")}


@posix
def test_a_killed_run_is_finished_by_the_next(tmp_path, corpus_desk):
    desk = tmp_path / "desk"
    moments = [
        ("Store", "all", 2),
        ("Path", "replace", 7),
        ("Store", "run", 20),
        ("Store", "run", 150),
        ("Store", "record", 15),
        ("Path", "replace", 9),
    ]
    for moment in moments:
        killed = subprocess.run(
            [sys.executable, "-c", KILLER, *map(str, (*moment, *RUN)), "--desk", desk], capture_output=True
        )
        assert killed.returncode == -9, (moment, killed.stderr)
    assert exdate(*RUN, "--desk", desk).returncode == 0
    assert contents(desk) == contents(corpus_desk)


@posix
def test_a_full_disk_is_a_clear_error_and_the_next_run_finishes(tmp_path, corpus_desk):
    import resource

    desk = tmp_path / "desk"
    for size in (1000, 400_000):
        full = exdate(
            *RUN, "--desk", desk, preexec_fn=lambda size=size: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        )
        assert (full.returncode, str(desk) in full.stderr, "Traceback" in full.stderr) == (1, True, False)
    assert exdate(*RUN, "--desk", desk).returncode == 0
    assert contents(desk) == contents(corpus_desk)


def test_two_processes_on_one_desk_add_nothing_twice(tmp_path, corpus_desk):
    command = [*EXDATE, *RUN, "--desk", tmp_path / "desk"]
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert contents(tmp_path / "desk") == contents(corpus_desk)


@posix
@pytest.mark.parametrize("fault", ["kill -SEGV $PPID", "exec sleep 30"], ids=["crash", "hang"])
def test_a_file_that_crashes_or_hangs_the_reader_costs_that_file_alone(tmp_path, monkeypatch, fault):
    (tmp_path / "tesseract").write_text(f"#!/bin/sh\n{fault}\n")
    (tmp_path / "tesseract").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(pool, "SECONDS_PER_PAGE", 2)
    image = BytesIO()
    Image.new("L", (1700, 50), "white").save(image, "PNG")
    with pool.Workers() as workers:
        results = [workers.read(data)[0].extraction for data in (image.getvalue(), BRENNHOLT.encode())]
    assert [result.status for result in results] == ["unreadable", "ready"]
    assert "crashed the reader" in results[0].findings[0].message


def test_a_desk_from_a_newer_exdate_is_refused_and_left_alone(corpus_desk):
    with closing(sqlite3.connect(corpus_desk / "desk.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    before = (corpus_desk / "desk.sqlite").read_bytes()
    done = exdate("list", "--desk", corpus_desk)
    assert (done.returncode, "format 99, from a newer exdate" in done.stderr) == (1, True)
    assert (corpus_desk / "desk.sqlite").read_bytes() == before


def test_a_migration_applies_whole_or_not_at_all(corpus_desk, monkeypatch):
    released, step = stores.MIGRATIONS, "ALTER TABLE prices ADD COLUMN venue TEXT;\n"
    monkeypatch.setattr(stores, "MIGRATIONS", [*released, step + "DROP TABLE absent;\n"])
    with pytest.raises(ExdateError, match="no such table"):
        Store(corpus_desk)
    monkeypatch.setattr(stores, "MIGRATIONS", [*released, step])
    with Store(corpus_desk) as store:
        assert store.column("SELECT count(*) FROM prices WHERE venue IS NULL") == [6]


def test_a_backup_is_a_whole_desk(corpus_desk, tmp_path):
    assert exdate("backup", tmp_path / "copy", "--desk", corpus_desk).returncode == 0
    expected = contents(corpus_desk)
    shutil.rmtree(corpus_desk)
    assert contents(tmp_path / "copy") == expected
    assert "18 originals read again; 0 values changed" in exdate("reextract", "--desk", tmp_path / "copy").stdout


def test_a_desk_of_format_1_opens_whole(tmp_path):
    """tests/fixtures/desk-format-1.zip was made by the first release. It must never be made again."""
    zipfile.ZipFile(ROOT / "tests" / "fixtures" / "desk-format-1.zip").extractall(tmp_path)
    listed = {row["id"]: row for row in json_lines("list", "--desk", tmp_path)}
    assert {number: row["status"] for number, row in listed.items()} == {1: "approved", 2: "ready", 3: "rejected"}
    with Store(tmp_path) as store:
        approved, linked = (load_case(store, action) for action in (1, 2))
        assert (approved.report.status, approved.report.approval.by, approved.report.firm) == (
            "approved",
            "analyst",
            "Example Clearing",
        )
        assert (approved.report.event.company, str(approved.report.adjustment.ratio)) == ("Brennholt AG", "0.94979079")
        assert str(approved.report.adjustment.series[0].new_strike) == "41.79"
        assert [notice.event.stage for notice in linked.notices] == ["announcement", "update", "final"]
        assert b"0.94979079" in approved_report(store, 1, "html")
        assert approved_report(store, 1, "pdf").startswith(b"%PDF")
        assert "short name" in [entry["why"] for entry in queries.history(store, 1)]
        assert [file.status for file in queries.set_aside(store)] == ["not_a_notice"]
        assert {store.original(sha256).is_file() for sha256 in store.column("SELECT sha256 FROM originals")} == {True}


def test_a_desk_of_format_2_opens_whole(tmp_path):
    """tests/fixtures/desk-format-2.zip was made by the first exdate of that format. It must never be made again."""
    zipfile.ZipFile(ROOT / "tests" / "fixtures" / "desk-format-2.zip").extractall(tmp_path)
    assert exdate("verify", "--desk", tmp_path).returncode == 0
    with Store(tmp_path) as store:
        cases = [load_case(store, action) for action in (1, 2, 3, 4)]
        assert [case.report.status for case in cases] == ["approved", "ready", "rejected", "ready"]
        assert (str(cases[3].inputs.cum_price), str(cases[3].state.priced_on)) == ("20.00", "2027-01-25")
        assert store.settings() == {"column.stance": "side"}
