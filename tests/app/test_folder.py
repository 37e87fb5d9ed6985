"""The watched folder. Each round is driven by hand, so no test waits for a clock."""

import os

import pytest
from exdate.app.desk import queries
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.incoming import folder as folders
from exdate.app.desk.incoming.intake import read_pending
from samples import BRENNHOLT, BRENNHOLT_PDF, TEXTS


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def rounds(inbox, store, workers):
    folder = folders.Folder(inbox)

    def run(count=2):
        for _ in range(count):
            folder.scan(store, lambda *_: None)
            read_pending(store, workers, lambda *_: None)
        return [load_case(store, row["id"]) for row in queries.queue(store, queries.Filter())]

    return run


def test_a_growing_file_is_left_until_it_is_whole(inbox, store, rounds):
    for end in (200, 400, 600):
        (inbox / "a.txt").write_text(BRENNHOLT[:end])
        assert rounds(1) == []
    (inbox / "a.txt").write_text(BRENNHOLT)
    (case,) = rounds()
    assert (case.report.status, store.column("SELECT count(*) FROM originals")) == ("waiting_for_price", [1])


@pytest.mark.parametrize("cut", [40, 140, BRENNHOLT.index("2.40") + 3, None])
def test_a_copy_that_stalled_gives_way_to_the_whole_file(inbox, store, rounds, cut):
    whole = BRENNHOLT.encode() if cut else BRENNHOLT_PDF.read_bytes()
    (inbox / "a").write_bytes(whole[: cut or 900])
    assert {case.report.status for case in rounds()} <= {"needs_review"}
    (inbox / "a").write_bytes(whole)
    (case,) = rounds()
    assert (len(case.notices), str(case.report.event.terms.special_dividend), case.report.findings) == (1, "2.40", ())
    assert queries.set_aside(store) == []


def test_a_file_that_is_put_back_counts_again(inbox, store, rounds):
    for text in (BRENNHOLT, BRENNHOLT + "Update: the special dividend is now EUR 2.50.\n", BRENNHOLT):
        (inbox / "a.txt").write_text(text)
        (case,) = rounds()
    assert [notice.event.stage for notice in case.notices] == ["announcement", "update"]


def test_an_edited_file_is_a_second_version_and_a_person_decides(inbox, rounds):
    (inbox / "a.txt").write_text(BRENNHOLT)
    rounds()
    (inbox / "a.txt").write_text(BRENNHOLT.replace("2.40", "2.45") + "\n")
    (case,) = rounds()
    assert [(finding.code, finding.field) for finding in case.report.findings] == [
        ("conflict", "terms.special_dividend")
    ]


def test_a_locked_file_is_visible_and_tried_again(inbox, store, rounds, monkeypatch):
    def locked(_):
        raise PermissionError(13, "Permission denied")

    (inbox / "a.txt").write_text(BRENNHOLT)
    with monkeypatch.context() as patch:
        patch.setattr(folders, "file_bytes", locked)
        assert rounds(3) == []
        assert "Permission denied" in queries.set_aside(store)[0].reason
    assert (len(rounds(1)), queries.set_aside(store)) == (1, [])


def test_a_burst_in_subfolders_is_found_by_rescan_alone(inbox, store, rounds, monkeypatch):
    monkeypatch.setattr(folders, "BATCH", 4)
    rounds()
    (inbox / "deep" / "er").mkdir(parents=True)
    for name, text in TEXTS.items():
        (inbox / "deep" / "er" / name).write_text(text, encoding="utf-8")
        os.utime(inbox / "deep" / "er" / name, (0, 0))
    (inbox / "a.pdf.crdownload").write_text("half")
    assert (len(rounds()), store.column("SELECT count(*) FROM originals")) == (15, [len(TEXTS)])


def test_a_file_that_is_touched_or_renamed_is_taken_once(inbox, store, rounds):
    (inbox / "a.txt").write_text(BRENNHOLT)
    for moment in (1, 2, 3):
        os.utime(inbox / "a.txt", (moment, moment))
        rounds()
    (inbox / "a.txt").rename(inbox / "b.txt")
    rounds()
    assert [row["what"] for row in queries.history(store, None)] == ["notice added"]
