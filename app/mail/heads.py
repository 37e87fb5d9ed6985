"""What a mail's headers say: who sent it, what to call it, and whether it is one that was met before."""

import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from email.errors import MessageError
from email.header import decode_header, make_header
from email.parser import HeaderParser
from email.utils import getaddresses
from typing import Self

from ...model import ExdateError

LONGEST_TEXT = 120
LONGEST_FROM = 2000
SENDER = re.compile(r"(?:[^\s@,;<>*]+@)?[\w-]+(?:\.[\w-]+)*")
END_OF_HEADERS = re.compile(rb"(?:\A|\n)\r?\n")
NOT_IN_FILE_NAMES = re.compile(r'[\\/:*?"<>|]')


@dataclass(frozen=True)
class Head:
    sender: str = ""
    """The addresses in From, with spaces between them."""
    subject: str = ""
    sent: str = ""
    digest: str = ""

    @classmethod
    def of(cls, data: bytes) -> Self:
        """Whatever the bytes are, there is a head."""
        message = HeaderParser().parsestr(data.decode(errors="replace"))
        values = [
            " ".join(", ".join(map(str, message.get_all(name, []))).split())
            for name in ("From", "Subject", "Date", "Message-ID")
        ]
        digest = hashlib.sha256("\n".join(values).encode()).hexdigest()
        return cls(_addresses(values[0]), _shown(values[1]), _shown(values[2]), digest)

    @property
    def file_name(self) -> str:
        return f"{' '.join(NOT_IN_FILE_NAMES.sub(' ', self.subject).split()).strip('. ') or 'mail'}.eml"

    def identity(self, content: bytes) -> str:
        """Servers add headers to a mail that is moved. Message-ID alone will not do: two mails may share one."""
        end = END_OF_HEADERS.search(content)
        body = content[end.end() :] if end else content
        return hashlib.sha256(self.digest.encode() + body).hexdigest()


def _addresses(header: str) -> str:
    """The header is not decoded first, for a display name must not pass as the address."""
    with suppress(RecursionError):
        if len(header) <= LONGEST_FROM:
            return " ".join(address.lower() for _, address in getaddresses([header]) if "@" in address)
    return ""


def _shown(header: str) -> str:
    with suppress(MessageError, ValueError, LookupError):
        header = str(make_header(decode_header(header)))
    return " ".join("".join(sign if sign.isprintable() else " " for sign in header).split())[:LONGEST_TEXT]


@dataclass(frozen=True)
class Senders:
    """Addresses, and domains with their subdomains. An empty list allows everyone."""

    entries: frozenset[str] = frozenset()

    @classmethod
    def of(cls, entries: Iterable[str]) -> Self:
        cleaned = frozenset(entry.strip().lower().removeprefix("@") for entry in entries)
        if wrong := sorted(entry for entry in cleaned if not SENDER.fullmatch(entry)):
            raise ExdateError(f"--sender takes one address or domain, such as example.com, not {wrong[0]!r}")
        return cls(cleaned)

    def allow(self, sender: str) -> bool:
        return not self.entries or (bool(sender) and all(map(self._has, sender.split())))

    def _has(self, address: str) -> bool:
        domain = f".{address.rpartition('@')[2]}"
        return any(address == entry or domain.endswith(f".{entry}") for entry in self.entries)
