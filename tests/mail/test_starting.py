"""What `serve` and `watch` demand before they start."""

import pytest
from exdate.app import watching
from exdate.app.cli import app
from exdate.app.desk.store import DeniedError
from exdate.app.mail import status
from exdate.app.team.users import UnknownUserError, add_user
from exdate.app.web import server
from typer.testing import CliRunner

MAILBOX = ("--imap", "imaps://ops@mail.example", "--imap-token-command", "token")


@pytest.fixture
def started(monkeypatch):
    """The loops are left out: what they would have been given is recorded."""
    calls = []
    monkeypatch.setattr(server, "serve", lambda _desk, _folder, chores, *_, **named: calls.append((chores, named)))
    monkeypatch.setattr(watching, "watch", lambda _desk, chores, *_: calls.append((chores, {})))
    return calls


@pytest.fixture
def keys(store):
    return {role: add_user(store, role, role, None, "test") for role in ("admin", "viewer", "analyst")}


def start(store, *arguments, key=None):
    return CliRunner().invoke(app, [*map(str, arguments), "--desk", str(store.folder)], env={"EXDATE_KEY": key})


@pytest.mark.parametrize("command", ["serve", "watch"])
@pytest.mark.parametrize("source", [(".",), ("--positions", "."), MAILBOX], ids=["folder", "positions", "mailbox"])
def test_a_source_needs_an_analyst(store, keys, started, command, source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert isinstance(start(store, command, *source).exception, UnknownUserError)
    assert isinstance(start(store, command, *source, key=keys["viewer"]).exception, DeniedError)
    assert started == []
    assert start(store, command, *source, key=keys["analyst"]).exit_code == 0
    assert len(started) == 1


def test_the_page_alone_needs_no_key(store, keys, started):
    assert start(store, "serve").exit_code == 0
    assert [(chores, named["sso"]) for chores, named in started] == [([], None)]


def test_forgetting_a_mailbox_needs_an_analyst(store, keys):
    status.report(store, "a mailbox", "it is gone")
    assert isinstance(start(store, "mailbox", "--forget", "a mailbox", key=keys["viewer"]).exception, DeniedError)
    assert start(store, "mailbox", "--forget", "a mailbox", key=keys["analyst"]).exit_code == 0
    assert store.column("SELECT who FROM history WHERE what = 'mailbox forgotten'") == ["analyst"]


def test_serve_passes_on_mail_out_and_single_sign_on(store, started):
    out = ("--smtp", "smtp://127.0.0.1", "--mail-from", "desk@firm.example", "--mail-to", "ops@firm.example")
    assert start(store, "serve", *out, "--sso-header", "X-User", "--sso-proxy", "127.0.0.1").exit_code == 0
    ((chores, named),) = started
    assert [type(chore).__name__ for chore in chores] == ["MailOut"]
    assert named["sso"].header.lower() == "x-user"


def test_senders_without_a_mailbox_are_refused(store, started):
    assert "need --imap" in start(store, "serve", "--sender", "exchange.example").output
    assert started == []
