import pytest
from exdate.app.mail.account import Account
from exdate.app.mail.heads import Head, Senders
from exdate.app.mail.secrets import secret
from exdate.model import ExdateError


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("imaps://ops@Mail.example", "imaps://ops@mail.example/INBOX"),
        ("imaps://ops%40firm.example@mail.example:993/inbox", "imaps://ops@firm.example@mail.example/INBOX"),
        ("imap://ops@[::1]:1143/INBOX/Notices%20#1?", "imap://ops@[::1]:1143/INBOX/Notices #1?"),
    ],
)
def test_a_mailbox_has_one_name(address, name):
    assert Account.of(address, "token").name == name


@pytest.mark.parametrize(
    "address",
    [
        "imaps://ops:hush@mail.example",
        "imaps://ops:hush/x@mail.example",
        "imaps://hush.example",
        "pop3://hush@mail.example",
        "imaps://ops@mail.example:hush",
        "imaps://ops@mail.example/hush%0D%0A",
    ],
)
def test_a_bad_address_is_refused_and_not_repeated(address):
    with pytest.raises(ExdateError, match="--imap") as refusal:
        Account.of(address, "token")
    assert "hush" not in str(refusal.value)


def test_a_missing_secret_is_named_at_the_start(monkeypatch):
    monkeypatch.delenv("EXDATE_IMAP_PASSWORD", raising=False)
    monkeypatch.delenv("EXDATE_IMAP_PASSWORD_FILE", raising=False)
    with pytest.raises(ExdateError, match="EXDATE_IMAP_PASSWORD_FILE"):
        Account.of("imaps://ops@mail.example")


def test_a_secret_comes_from_the_variable_or_else_its_file(monkeypatch, tmp_path):
    assert secret("EXDATE_TRIAL") is None
    monkeypatch.setenv("EXDATE_TRIAL_FILE", str(file := tmp_path / "hush"))
    with pytest.raises(ExdateError, match=r"^the file that EXDATE_TRIAL_FILE names cannot be read: [\w ]+$"):
        secret("EXDATE_TRIAL")
    file.write_bytes(b" two words \r\n")
    assert secret("EXDATE_TRIAL") == " two words "
    monkeypatch.setenv("EXDATE_TRIAL", "direct")
    assert secret("EXDATE_TRIAL") == "direct"


@pytest.mark.parametrize(
    ("header", "is_allowed"),
    [
        ("Notices <CA@Exchange.example>", True),
        ("ca@mail.exchange.example", True),
        ("ann@broker.example", True),
        ("joann@broker.example", False),
        ("jo.ann@broker.example", False),
        ("ca@notexchange.example", False),
        ("ca@exchange.example.other.example", False),
        ('"ca@exchange.example" <x@other.example>', False),
        ("=?utf-8?q?ca=40exchange.example?= <x@other.example>", False),
        ("ca@exchange.example, x@other.example", False),
        ("", False),
        ("(" * 1900, False),
    ],
    ids=lambda value: str(value)[:40],
)
def test_senders(header, is_allowed):
    sender = Head.of(f"From: {header}\r\n\r\n".encode()).sender
    assert Senders.of(["@exchange.example", "Ann@broker.example"]).allow(sender) is is_allowed
    assert Senders.of([]).allow(sender)


@pytest.mark.parametrize("entry", ["", "*.example", "a.example,b.example", "Ann <ann@broker.example>"])
def test_a_sender_that_could_never_match_is_refused(entry):
    with pytest.raises(ExdateError, match="--sender"):
        Senders.of([entry])


def test_a_subject_makes_a_plain_file_name():
    assert Head.of(b"Subject: =?utf-8?q?../a=00b=0Ac=5C?=\r\n\r\n").file_name == "a b c.eml"
