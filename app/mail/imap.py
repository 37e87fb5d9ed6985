"""One read-only visit to an IMAP folder. Errors are put in our own words: a server's answer may echo the secret."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from imapclient import IMAPClient
from imapclient.exceptions import CapabilityError, IMAPClientAbortError, IMAPClientError

from ...model import ExdateError
from .account import Account

PATIENCE_SECONDS = 30
"""For the connection and for each read, not for a whole mail."""
LISTED_AT_ONCE = 20_000
"""The UIDs come in one line, and imaplib limits its length."""
HEAD_BYTES = 64 * 1024


class ServerError(ExdateError):
    """The server or the line failed, so the connection is of no more use."""


def _cause(error: Exception) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return f"its certificate is not trusted ({error.verify_message}); name a private CA in SSL_CERT_FILE"
        case TimeoutError():
            return f"the server did not answer within {PATIENCE_SECONDS} seconds"
        case IMAPClientAbortError() | ssl.SSLEOFError() | ConnectionResetError() | BrokenPipeError():
            return "the connection was lost"
        case ssl.SSLError():
            return f"TLS failed ({error.reason}); imaps:// is for TLS from the start, imap:// for STARTTLS"
        case OSError():
            return error.strerror or "the connection was lost"
        case CapabilityError():
            return "the server does not offer it"
        case IMAPClientError():
            return "the server refused"
    return "the server's answer cannot be understood"


@contextmanager
def _step(failure: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A garbled answer gives any kind of error in the library's parser.
        raise ServerError(f"{failure}: {_cause(error)}") from None


class Visit:
    """The folder is opened by EXAMINE, and read by PEEK, so no flag changes."""

    def __init__(self, client: IMAPClient, folder: str) -> None:
        self._client = client
        with _step("the folder cannot be opened"):
            facts = client.select_folder(folder, readonly=True)
            self.validity, self._count = int(facts[b"UIDVALIDITY"]), int(facts[b"EXISTS"])
            self.next_uid: int | None = facts.get(b"UIDNEXT")

    def uids(self) -> list[int]:
        found: set[int] = set()
        with _step("the folder cannot be listed"):
            for first in range(1, self._count + 1, LISTED_AT_ONCE):
                found.update(self._client.search(f"{first}:{min(first + LISTED_AT_ONCE - 1, self._count)}"))
        return sorted(found)

    def head(self, uid: int) -> bytes:
        return self._fetch(uid, f"BODY.PEEK[HEADER.FIELDS (FROM SUBJECT DATE MESSAGE-ID)]<0.{HEAD_BYTES}>")

    def content(self, uid: int, most: int) -> bytes | None:
        """None if it has more than `most` bytes. Some servers only estimate the size, so the fetch is bounded too."""
        with _step("the mail cannot be fetched"):
            answer: dict[Any, Any] = self._client.fetch([uid], ["RFC822.SIZE"]).get(uid, {})
            if answer.get(b"RFC822.SIZE", 0) > most:
                return None
        if not (data := self._fetch(uid, f"BODY.PEEK[]<0.{most + 1}>")):
            raise ServerError("the mail cannot be fetched: the server gave an empty one")
        return data if len(data) <= most else None

    def _fetch(self, uid: int, item: str) -> bytes:
        with _step("the mail cannot be fetched"):
            answer: dict[Any, Any] = self._client.fetch([uid], [item]).get(uid, {})
        for key, value in answer.items():
            if key.startswith(b"BODY[") and isinstance(value, bytes):
                return value
        raise ServerError("the mail cannot be fetched: the server no longer has it")


def _log_in(client: IMAPClient, account: Account, secret: str) -> None:
    with _step(f"the login by {'token' if account.token_command else 'password'} failed"):
        if account.token_command:
            client.oauth2_login(account.user, secret)
        elif (account.user + secret).isascii() and secret.isprintable():
            client.login(account.user, secret)
        else:  # LOGIN carries only plain ASCII.
            client.plain_login(account.user, secret)


@contextmanager
def visiting(account: Account) -> Iterator[Visit]:
    secret = account.token() if account.token_command else account.password()
    context, implicit = ssl.create_default_context(), account.scheme == "imaps"
    with _step("the server cannot be reached"):
        client = IMAPClient(account.host, account.port, ssl=implicit, ssl_context=context, timeout=PATIENCE_SECONDS)
    try:
        if not implicit:
            with _step("STARTTLS failed, and exdate never logs in without TLS"):
                client.starttls(context)
        _log_in(client, account, secret)
        yield Visit(client, account.folder)
        with suppress(ServerError), _step("the logout failed"):
            client.logout()
    finally:
        with suppress(OSError):
            client.shutdown()
