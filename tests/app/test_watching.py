"""What makes a dropped notice show at once. No test waits for a clock."""

import os

import pytest
from exdate.app import watching
from exdate.app.desk import queries
from exdate.app.desk.incoming.folder import QUICK_LOOKS, Folder
from exdate.app.desk.incoming.intake import read_pending
from exdate.app.team.users import add_user
from exdate.app.warming import sample_pdf
from exdate.app.web.site import create_site
from samples import BRENNHOLT
from visiting import Visitor


@pytest.fixture
def inbox(tmp_path):
    """Its folders are old, so that the next change gives them another time even on a coarse clock."""
    (tmp_path / "inbox" / "eurex").mkdir(parents=True)
    for folder in ("inbox", "inbox/eurex"):
        os.utime(tmp_path / folder, (0, 0))
    return tmp_path / "inbox"


def stirs_after_scan(folder, store):
    folder.scan(store, lambda *_: None)
    return folder.stirs()


@pytest.mark.parametrize("name", ["a.txt", "eurex/a.txt"])
def test_a_folder_stirs_from_a_drop_until_the_file_is_taken(inbox, store, name):
    folder = Folder(inbox)
    assert not stirs_after_scan(folder, store)
    (inbox / name).write_text(BRENNHOLT)
    assert [folder.stirs(), stirs_after_scan(folder, store), stirs_after_scan(folder, store)] == [True, True, False]


def test_a_slow_copy_is_not_hurried_for_ever(inbox, store):
    folder, stirred = Folder(inbox), []
    for end in range(1, QUICK_LOOKS + 2):
        (inbox / "a.txt").write_text(BRENNHOLT[:end])
        stirred.append(stirs_after_scan(folder, store))
    assert stirred == [True] * QUICK_LOOKS + [False]


def test_a_desk_inside_the_folder_does_not_stir_it(store, tmp_path):
    folder = Folder(tmp_path)
    folder.scan(store, lambda *_: None)
    os.utime(store.folder, (0, 0))
    assert not folder.stirs()


def test_a_copy_that_stalled_and_then_got_its_name_gives_way_to_the_whole(inbox, store, workers):
    folder = Folder(inbox)

    def take():
        folder.settle(store, lambda *_: None, pause=0.001)
        read_pending(store, workers, lambda *_: None)

    (inbox / "upload-17").write_text(BRENNHOLT[: BRENNHOLT.index("2.40") + 3])
    take()
    (inbox / "upload-17").write_text(BRENNHOLT)
    (inbox / "upload-17").rename(inbox / "a.txt")
    take()
    assert store.column("SELECT status FROM notices ORDER BY id") == ["replaced", "ready"]
    assert [row["status"] for row in queries.queue(store, queries.Filter())] == ["waiting_for_price"]


def test_a_notice_between_two_rounds_is_read_and_the_other_chores_wait(inbox, store, workers):
    told, rounds = [], []

    class Stop:
        """Drops a notice in the first pause, and ends the loop after a few."""

        pauses = 0

        def is_set(self):
            return self.pauses > 5

        def wait(self, _):
            if not self.pauses:
                (inbox / "a.txt").write_text(BRENNHOLT)
            self.pauses += 1
            return self.is_set()

    chores = [*watching.folder_chores(inbox, None), lambda *_: rounds.append(1) or [], watching.Reading(workers)]
    watching.watch(store.folder, chores, Stop(), 3600, told.append)
    assert (told, rounds) == (["a.txt: action 1, waiting for price"], [1])


def test_the_sample_for_warming_up_reaches_the_desk(take):
    assert take(sample_pdf()) == 1


def test_the_mark_moves_with_a_notice_and_is_for_the_team_alone(store, take):
    client = Visitor(create_site(store.folder, None, None))
    before = client.get("/changes").text
    assert client.get("/changes").text == before
    take(BRENNHOLT)
    assert client.get("/changes").text != before
    key = add_user(store, "ada", "admin", None, "test")
    statuses = [client.get("/changes", headers=given).status_code for given in ({}, {"authorization": f"Bearer {key}"})]
    assert statuses == [401, 200]
