import os
import shutil

import pytest
from exdate.app.desk.incoming.intake import add_upload
from exdate.app.desk.store import Store
from exdate.app.reader.pool import Workers
from samples import CORPUS, exdate


@pytest.fixture(scope="session")
def workers():
    with Workers() as shared:
        yield shared


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "desk", create=True) as opened:
        yield opened


@pytest.fixture
def take(store, workers):
    """Put a notice into the desk, and return its action."""

    def add(content, name="notice.txt"):
        sha256 = add_upload(store, workers, name, content.encode() if isinstance(content, str) else content)
        return store.column("SELECT action FROM notices WHERE sha256 = ?", sha256)[0]

    return add


@pytest.fixture(scope="session")
def _corpus_desk(tmp_path_factory):
    desk = tmp_path_factory.mktemp("corpus") / "desk"
    tables = ("--prices", CORPUS / "prices.csv", "--series", CORPUS / "series.csv")
    done = exdate("run", CORPUS / "notices", *tables, "--desk", desk)
    assert done.returncode == 0, done.stderr
    return desk


@pytest.fixture
def corpus_desk(_corpus_desk, tmp_path):
    return shutil.copytree(_corpus_desk, tmp_path / "corpus-desk")


@pytest.fixture
def program():
    """Find a program on PATH. Without it the test is skipped, or fails where EXDATE_REQUIRE_TOOLS is set."""

    def find(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        if not found:
            (pytest.fail if os.environ.get("EXDATE_REQUIRE_TOOLS") else pytest.skip)(f"{names[0]} is not on PATH")
        return found

    return find
