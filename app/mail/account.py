"""Where a mailbox is, and what opens it. No error here repeats what it was given, which may hold a secret."""

import os
import re
import shlex
import subprocess
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from ...model import ExdateError
from .secrets import secret

PASSWORD_VARIABLE = "EXDATE_IMAP_PASSWORD"
PORTS = {"imaps": 993, "imap": 143}
FORM = "--imap takes imaps://USER@HOST[:PORT]/FOLDER, or imap://... for STARTTLS"
WHERE_THE_PASSWORD_GOES = f"put the password in {PASSWORD_VARIABLE}, or in a file that {PASSWORD_VARIABLE}_FILE names"
TOKEN_SECONDS = 60
BEARER_TOKEN = re.compile(rb"[\w.~+/!*$-]+=*")


@dataclass(frozen=True)
class Account:
    scheme: str
    user: str
    host: str
    port: int
    folder: str
    token_command: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, address: str, token_command: str | None = None) -> Self:
        try:
            parts = urlsplit(address.replace("?", "%3F"), allow_fragments=False)
            port = PORTS.get(parts.scheme) if parts.port is None else parts.port
            (parts.hostname or "").encode("idna")
        except ValueError:
            raise ExdateError(FORM) from None
        if parts.password is not None:
            raise ExdateError(f"--imap may not hold a password: {WHERE_THE_PASSWORD_GOES}")
        if not (parts.scheme in PORTS and parts.username and parts.hostname and port):
            raise ExdateError(FORM)
        user, folder = unquote(parts.username), unquote(parts.path.strip("/"))
        if not (user + folder).isprintable():
            raise ExdateError(FORM)
        folder = "INBOX" if folder.upper() in ("", "INBOX") else folder
        account = cls(parts.scheme, user, parts.hostname, port, folder, _words(token_command))
        if not account.token_command:
            account.password()
        return account

    @property
    def name(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        port = "" if self.port == PORTS[self.scheme] else f":{self.port}"
        return f"{self.scheme}://{self.user}@{host}{port}/{self.folder}"

    def password(self) -> str:
        if not (password := secret(PASSWORD_VARIABLE)):
            raise ExdateError(f"--imap needs a secret: {WHERE_THE_PASSWORD_GOES}, or give --imap-token-command")
        return password

    def token(self) -> str:
        """A token is short-lived, so the command runs for every connection."""
        try:
            done = subprocess.run(
                self.token_command, stdin=subprocess.DEVNULL, capture_output=True, timeout=TOKEN_SECONDS, check=False
            )
        except subprocess.TimeoutExpired:
            raise ExdateError(f"the token command did not end within {TOKEN_SECONDS} seconds") from None
        except OSError as error:
            raise ExdateError(f"the token command cannot be started: {error.strerror}") from None
        if done.returncode:
            raise ExdateError(f"the token command ended with status {done.returncode}; run it yourself to see why")
        if not BEARER_TOKEN.fullmatch(token := done.stdout.strip()):
            raise ExdateError("the token command must print the access token, and nothing else")
        return token.decode()


def _words(command: str | None) -> tuple[str, ...]:
    if command is None:
        return ()
    try:
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError:
        raise ExdateError("--imap-token-command has a quotation that is not closed") from None
    if not words:
        raise ExdateError("--imap-token-command is empty")
    return tuple(words)
