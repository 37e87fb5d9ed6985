import shlex
import subprocess
import sys
import threading
from contextlib import contextmanager
from datetime import timedelta
from email.message import EmailMessage
from email.policy import SMTP

import pytest
from exdate.app.book.touching.today import today
from exdate.app.desk.incoming.aside import aside_files, dismiss_files
from exdate.app.desk.incoming.intake import read_pending
from exdate.app.desk.store import now
from exdate.app.mail import imap, ledger, status
from exdate.app.mail.inbox import Inbox, MailIn
from exdate.app.watching import do_round, folder_chores
from exdate.ingest import limits
from exdate.model import ExdateError
from mail.dovecot import HOST, ODD_PASSWORD, ODD_USER, PASSWORD, TOKEN, Mailbox, listener, until
from samples import BRENNHOLT, BRENNHOLT_PDF, EXDATE, exdate, json_lines

PADDING = "A line that makes the mail long enough to be cut in the middle.\n" * 3000


def letter(subject, body="Nothing of note.", sender="notices@exchange.example", pdf=None):
    mail = EmailMessage(SMTP)
    mail["From"], mail["To"], mail["Subject"] = sender, "ops@firm.example", subject
    mail["Date"], mail["Message-ID"] = "Mon, 10 Jun 2024 08:00:00 +0200", "<always-the-same@exchange.example>"
    mail.set_content(body)
    if pdf:
        mail.add_attachment(pdf.read_bytes(), "application", "pdf", filename="notice.pdf")
    return mail.as_bytes()


def poll(store, address, *senders, token_command=None):
    Inbox.of(address, token_command, senders, 60).poll(store)
    return status.faults(store)


def names(store):
    return store.column("SELECT name FROM originals ORDER BY rowid")


def unopened(store):
    return [file for file in aside_files(store) if file.id is None and not file.by]


def python(code):
    return shlex.join([sys.executable, "-c", code])


def desk_bytes(store):
    return b"".join(path.read_bytes() for path in store.folder.rglob("*") if path.is_file())


@contextmanager
def running(*arguments):
    with subprocess.Popen([*EXDATE, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("scheme", ["imaps", "imap"])
def test_a_mail_becomes_an_action_and_the_mailbox_is_unchanged(store, workers, mailbox, scheme):
    mail = letter("Brennholt: Sonderdividende für 2024", "Please see the attachment.", pdf=BRENNHOLT_PDF)
    mailbox.deliver(mail, folder="Börse")
    before = mailbox.state("Börse")
    port = mailbox.server.port if scheme == "imaps" else mailbox.server.starttls_port
    assert poll(store, mailbox.address("Börse", port, scheme)) == []
    read_pending(store, workers, lambda *_: None)
    assert names(store) == ["Brennholt Sonderdividende für 2024.eml"]
    assert store.original(store.column("SELECT sha256 FROM originals")[0]).read_bytes() == mail
    assert ["Brennholt" in title for title in store.column("SELECT title FROM actions")] == [True]
    assert mailbox.state("Börse") == before
    assert PASSWORD.encode() not in desk_bytes(store)


def test_only_new_mails_are_fetched(store, mailbox, monkeypatch):
    monkeypatch.setattr(imap, "LISTED_AT_ONCE", 2)
    assert poll(store, mailbox.address()) == []
    mailbox.deliver(letter("One"), letter("Two"))
    poll(store, mailbox.address())
    mailbox.deliver(letter("Two", "Another text under the same headers."))
    poll(store, mailbox.address())
    assert names(store) == ["One.eml", "Two.eml", "Two.eml"]
    assert store.column("SELECT tries FROM mailbox_mails") == [1, 1, 1]


def test_a_changed_uidvalidity_repeats_nothing_and_loses_nothing(store, mailbox):
    mailbox.deliver(letter("One"), letter("Two"), folder="Notices")
    poll(store, mailbox.address("Notices"))
    validity = mailbox.state("Notices")[0]
    with mailbox.client() as client:
        client.delete_folder("Notices")
    mailbox.deliver(letter("Three"), b"X-Migrated: yes\r\n" + letter("Two"), letter("One"), folder="Notices")
    assert mailbox.state("Notices")[0] != validity
    assert poll(store, mailbox.address("Notices")) == []
    assert names(store) == ["One.eml", "Two.eml", "Three.eml"]


def test_a_server_that_went_back_to_a_backup_is_listed_anew(store, mailbox):
    mailbox.deliver(letter("New"))
    book = ledger.Ledger(store, mailbox.address(), mailbox.state()[0])
    for uid in (1, 2):
        book.note(uid, ledger.Head(), ledger.TAKEN)
    poll(store, mailbox.address())
    assert names(store) == ["New.eml"]


def test_other_senders_are_listed_and_taken_once_allowed(store, mailbox):
    mailbox.deliver(letter("Ours"), letter("Theirs", sender='"notices@exchange.example" <news@other.example>'))
    assert poll(store, mailbox.address(), "exchange.example") == []
    assert names(store) == ["Ours.eml"]
    (entry,) = unopened(store)
    assert entry.reason.startswith("1 mail was not taken")
    (box,) = json_lines("mailbox", "--desk", store.folder)
    assert box["taken"] == 1
    assert [(one["why"], one["sender"]) for one in box["not_taken"]] == [("other_sender", "news@other.example")]
    assert "Theirs" in exdate("mailbox", "--desk", store.folder).stdout
    dismiss_files(store, [entry.label], "ann")
    poll(store, mailbox.address(), "exchange.example")
    assert unopened(store) == []
    poll(store, mailbox.address(), "exchange.example", "News@other.example")
    assert names(store) == ["Ours.eml", "Theirs.eml"]
    assert aside_files(store) == []


def test_an_oversized_or_damaged_mail_blocks_no_other(store, workers, mailbox, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    garbage = b"Subject: =?none?q?\xff?=\r\nFrom: (((\xfe\r\n\r\n\x01\x02"
    mailbox.deliver(letter("Huge", PADDING), letter("Locked"), garbage, b"\r\nNo headers.\r\n", letter("Sound"))
    (locked,) = [path for path in mailbox.maildir.glob("[cn]??/*") if b"Locked" in path.read_bytes()]
    locked.chmod(0)
    for _ in range(2):
        assert poll(store, mailbox.address()) == []
        assert len(names(store)) == 3
        assert names(store)[-1] == "Sound.eml"
        assert sorted(file.reason[:18] for file in unopened(store)) == ["Not read: the mail", "The mail is larger"]
    read_pending(store, workers, lambda *_: None)
    assert len(aside_files(store)) == 5
    (locked,) = mailbox.maildir.glob(f"[cn]??/{locked.name.partition(':')[0]}*")
    locked.chmod(0o600)
    poll(store, mailbox.address())
    assert names(store)[-1] == "Locked.eml"
    assert ["Huge" in file.name for file in unopened(store)] == [True]


def test_a_connection_dropped_in_a_mail(store, mailbox, imap_relay):
    mails = [letter("One"), letter("Two", PADDING), letter("Three")]
    mailbox.deliver(*mails)
    address, imap_relay.cuts = mailbox.address(port=imap_relay.port), [50_000]
    poll(store, address)
    assert names(store) == ["One.eml", "Three.eml"]
    assert ["the connection was lost" in file.reason for file in unopened(store)] == [True]
    assert poll(store, address) == []
    assert {store.original(one).read_bytes() for one in store.column("SELECT sha256 FROM originals")} == set(mails)
    assert unopened(store) == []


def test_a_line_that_keeps_dropping_is_an_outage(store, mailbox, imap_relay):
    mailbox.deliver(*(letter(f"Mail {number}", PADDING) for number in range(5)))
    address, imap_relay.cuts = mailbox.address(port=imap_relay.port), [50_000] * 3
    assert ["the connection was lost" in fault for fault in poll(store, address)] == [True]
    assert poll(store, address) == []
    assert len(names(store)) == 5


def test_an_outage_shows_from_its_beginning_until_it_ends(store, mailbox, imap_relay, monkeypatch):
    address, imap_relay.is_down, began = mailbox.address(port=imap_relay.port), True, now()
    for later in (0, 5):
        monkeypatch.setattr(status, "now", lambda later=later: began + timedelta(hours=later))
        (fault,) = poll(store, address)
        assert fault.startswith(f"{address} has failed since {began:%Y-%m-%d %H:%M} UTC: the server cannot be reached")
        assert fault in today(store, began.date()).notes
    imap_relay.is_down = False
    assert poll(store, address) == []


def test_a_mailbox_that_is_no_longer_polled_shows_until_it_is_forgotten(store, mailbox, monkeypatch):
    mailbox.deliver(letter("One"))
    poll(store, mailbox.address())
    monkeypatch.setattr(status, "now", lambda: now() + timedelta(hours=1))
    (fault,) = status.faults(store)
    assert "has not been polled since" in fault
    assert exdate("mailbox", "--forget", "another", "--desk", store.folder).returncode == 1
    assert exdate(*shlex.split(fault.split("`")[-2])[1:], "--desk", store.folder).returncode == 0
    assert status.faults(store) == []
    poll(store, mailbox.address())
    assert names(store) == ["One.eml"]


def test_a_stalled_server_holds_up_no_folder(store, mailbox, imap_relay, tmp_path):
    imap_relay.stall_after = 0
    (folder := tmp_path / "in").mkdir()
    (folder / "notice.txt").write_text(BRENNHOLT, encoding="utf-8")
    chores = [MailIn(Inbox.of(mailbox.address(port=imap_relay.port), None, [], 60)), *folder_chores(folder, None)]
    do_round(store.folder, chores, print)
    until(lambda: imap_relay.stalled)
    assert do_round(store.folder, chores, print) == []
    assert names(store) == ["notice.txt"]


def test_a_stalled_server_times_out(store, mailbox, imap_relay, monkeypatch):
    monkeypatch.setattr(imap, "PATIENCE_SECONDS", 0.2)
    imap_relay.stall_after = 0
    assert "did not answer" in poll(store, mailbox.address(port=imap_relay.port))[0]


def test_a_watcher_killed_in_a_mail_takes_each_once(store, mailbox, imap_relay):
    mailbox.deliver(letter("One"), letter("Two", PADDING), letter("Three", BRENNHOLT))
    imap_relay.stall_after = 50_000
    arguments = ("--imap", mailbox.address(port=imap_relay.port), "--interval", 0.05, "--desk", store.folder)
    with running("watch", *arguments):
        until(lambda: imap_relay.stalled)
    assert names(store) == ["One.eml"]
    imap_relay.stall_after = None
    with running("serve", *arguments, "--port", 0, "--imap-interval", 0.1):
        until(lambda: len(names(store)) == 3)
        mailbox.deliver(letter("Four"))
        until(lambda: len(store.all("SELECT 1 FROM notices")) == 4)
    assert names(store) == ["One.eml", "Two.eml", "Three.eml", "Four.eml"]
    assert len(store.all("SELECT 1 FROM actions")) == 1


def test_a_failure_between_the_original_and_its_note_loses_nothing(store, mailbox, monkeypatch):
    def full(*_):
        raise ExdateError("the disk is full")

    mailbox.deliver(letter("One"))
    with monkeypatch.context() as patch:
        patch.setattr(ledger.Ledger, "note", full)
        assert "the disk is full" in poll(store, mailbox.address())[0]
    assert names(store) == []
    assert poll(store, mailbox.address()) == []
    assert names(store) == ["One.eml"]


def test_a_token_from_a_command(store, mailbox, monkeypatch):
    monkeypatch.delenv("EXDATE_IMAP_PASSWORD")
    mailbox.deliver(letter("One"))
    assert "the login by token failed" in poll(store, mailbox.address(), token_command=python("print('expired')"))[0]
    assert poll(store, mailbox.address(), token_command=python(f"print({TOKEN!r})")) == []
    assert names(store) == ["One.eml"]
    assert TOKEN.encode() not in desk_bytes(store)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (python("import sys; print('hush'); sys.exit('hush')"), "status 1"),
        (python("print('token: hush')"), "nothing else"),
        (python("'hush'"), "nothing else"),
        ("CLIENT_SECRET=hush no-such-program", "cannot be started"),
    ],
    ids=["fails", "chatters", "is silent", "is missing"],
)
def test_a_failing_token_command_is_not_echoed(store, mailbox, command, cause):
    assert cause in poll(store, mailbox.address(), token_command=command)[0]
    assert b"hush" not in desk_bytes(store)


def test_a_password_from_a_file_is_read_anew(store, mailbox, monkeypatch, tmp_path):
    monkeypatch.delenv("EXDATE_IMAP_PASSWORD")
    monkeypatch.setenv("EXDATE_IMAP_PASSWORD_FILE", str(file := tmp_path / "password"))
    file.write_text("outdated\n")
    inbox = Inbox.of(Mailbox(mailbox.server, ODD_USER).address(), None, [], 60)
    inbox.poll(store)
    assert "the login by password failed" in status.faults(store)[0]
    file.write_text(f"{ODD_PASSWORD}\n", encoding="utf-8")
    inbox.poll(store)
    assert status.faults(store) == []


def test_a_missing_folder_is_an_outage(store, mailbox):
    assert "the folder cannot be opened" in poll(store, mailbox.address("Absent"))[0]


@pytest.mark.parametrize("scheme", ["imaps", "imap"])
def test_an_unknown_authority_is_refused(store, mailbox, monkeypatch, scheme):
    monkeypatch.delenv("SSL_CERT_FILE")
    port = mailbox.server.port if scheme == "imaps" else mailbox.server.starttls_port
    assert "certificate is not trusted" in poll(store, mailbox.address(port=port, scheme=scheme))[0]


def test_a_certificate_for_another_name_is_refused(store, mailbox):
    assert "certificate is not trusted" in poll(store, mailbox.address().replace(HOST, "localhost"))[0]


def test_a_server_without_tls_never_hears_the_password(store, monkeypatch):
    heard = []

    def answer(server):
        with server.accept()[0] as line, line.makefile("rb") as lines:
            line.sendall(b"* OK ready\r\n")
            for command in lines:
                heard.append(command.split()[1])
                line.sendall(b"* CAPABILITY IMAP4rev1\r\n" + command.split()[0] + b" OK done\r\n")

    monkeypatch.setenv("EXDATE_IMAP_PASSWORD", PASSWORD)
    with listener() as server:
        (thread := threading.Thread(target=answer, args=(server,), daemon=True)).start()
        assert "never logs in without TLS" in poll(store, f"imap://ops@{HOST}:{server.getsockname()[1]}")[0]
        thread.join()
    assert set(heard) == {b"CAPABILITY"}
