import tempfile
import uuid
from pathlib import Path

import pytest
from mail.dovecot import PASSWORD, Dovecot, Mailbox, Relay


@pytest.fixture(scope="session")
def _dovecots():
    """Not under pytest's own folder, which Dovecot's users may not enter, and whose paths are too long for sockets."""
    with tempfile.TemporaryDirectory(prefix="dovecot-", ignore_cleanup_errors=True) as home:
        started = []
        yield Path(home), started
        for server in started:
            server.stop()


@pytest.fixture
def dovecot(program, _dovecots):
    found, (home, started) = program("dovecot", "/usr/sbin/dovecot"), _dovecots
    if not started:
        started.append(Dovecot(found, home))
    return started[0]


@pytest.fixture
def mailbox(dovecot, monkeypatch):
    """An empty one, with its password and its server's authority in the environment."""
    monkeypatch.setenv("SSL_CERT_FILE", str(dovecot.ca_file))
    monkeypatch.setenv("EXDATE_IMAP_PASSWORD", PASSWORD)
    return Mailbox(dovecot, f"user{uuid.uuid4().hex[:8]}")


@pytest.fixture
def imap_relay(dovecot):
    relay = Relay(dovecot.port)
    yield relay
    relay.close()
