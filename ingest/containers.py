"""Find a file's type by its content, and unpack archives and e-mail."""

import email
import email.policy
import re
import zipfile
import zlib
from collections.abc import Iterator
from email.message import EmailMessage
from io import BytesIO
from typing import Literal, NamedTuple

from ..model import ExdateError
from . import limits
from .decode import decode

Kind = Literal["pdf", "image", "docx", "zip", "email", "html", "text"]
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError)
IMAGE = re.compile(rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*|GIF8[79]a|BM....\x00{4}|RIFF....WEBP", re.S)
HEADER = re.compile(r"^(from|to|subject|mime-version|received|message-id|content-type|date):", re.I | re.M)
PAGE = re.compile(r"<!doctype html|<html[\s>]|<body[\s>]|\A\s*<(?:meta|div|p|table|h\d|pre|main|article)[\s>]", re.I)


class Leaf(NamedTuple):
    """A file that holds no other files. `error` is set for a member that could not be unpacked."""

    name: str | None
    kind: Kind
    data: bytes
    error: str | None = None
    mailed: bool = False


def kind_of(data: bytes) -> Kind:
    if not data.strip():
        raise ExdateError("is empty")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_kind(data)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise ExdateError("is a .doc, .xls, .msg or .rtf file, or a locked DOCX: save it as PDF, DOCX or .eml")
    if IMAGE.match(data):
        return "image"
    headers = data[:20000].lstrip(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").split(b"\n\n")[0].decode("latin-1")
    names = {name.lower() for name in HEADER.findall(headers)}
    is_mail = len(names) >= 3 and re.match(r"[\w-]+:|From ", headers)
    if is_mail and names & {"mime-version", "content-type", "received", "message-id"}:
        return "email"
    if re.search(rb"%PDF-\d\.\d", data[:4096]):
        return "pdf"
    return "html" if PAGE.search(decode(data[:8192])) else "text"


def _zip_kind(data: bytes) -> Kind:
    try:
        names = zipfile.ZipFile(BytesIO(data)).namelist()
    except ZIP_ERRORS as error:
        raise ExdateError("is a damaged or incomplete ZIP or DOCX file") from error
    if "word/document.xml" in names:
        return "docx"
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise ExdateError("is a spreadsheet or another office file: save a notice as PDF or DOCX")
    return "zip"


class _Budget:
    """What is left of the limits on one file, over all that is nested in it."""

    def __init__(self) -> None:
        self.bytes, self.members = limits.EXPANDED_BYTES, limits.MEMBERS

    def spend(self, size: int, members: int) -> None:
        self.bytes, self.members = self.bytes - size, self.members - members
        if self.bytes < 0:
            raise ExdateError(f"expands to more than the limit of {limits.EXPANDED_BYTES // limits.MB} MB")
        if self.members < 0:
            raise ExdateError(f"holds more than the limit of {limits.MEMBERS:,} files")


def leaves(data: bytes) -> Iterator[Leaf]:
    """Yield the files within a file, or the file itself. Names are unique, and are never used as paths."""
    seen = set()
    for leaf in _unpack(None, data, _Budget(), 0, mailed=False):
        name = leaf.name
        while name in seen:
            name = f"{name}+"
        seen.add(name)
        yield leaf._replace(name=name)


def _unpack(name: str | None, data: bytes, budget: _Budget, depth: int, *, mailed: bool) -> Iterator[Leaf]:
    try:
        if len(data) > limits.FILE_BYTES:
            raise ExdateError(f"is larger than the limit of {limits.FILE_BYTES // limits.MB} MB")
        kind = kind_of(data)
        if kind not in ("zip", "email"):
            yield Leaf(name, kind, data, mailed=mailed)
            return
        if depth >= limits.NESTING:
            raise ExdateError(f"is nested deeper than the limit of {limits.NESTING} archives or e-mails")
        members = _zip_members(data, budget) if kind == "zip" else _mail_members(data, budget)
        found = False
        for member, content in members:
            path, found = f"{name}/{member}" if name else member, True
            if isinstance(content, str):
                yield Leaf(path, "text", b"", error=content)
            else:
                yield from _unpack(path, content, budget, depth + 1, mailed=kind == "email")
        if not found:
            raise ExdateError("holds no files or text")
    except ExdateError as error:
        yield Leaf(name, "text", b"", error=str(error))


def _zip_members(data: bytes, budget: _Budget) -> Iterator[tuple[str, bytes | str]]:
    """Yield each member's content, or the reason that it has none. zipfile never reads past a declared size."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        members = [
            m for m in archive.infolist() if not m.is_dir() and not re.search(r"(^|/)(\.\w|__MACOSX)", m.filename)
        ]
        budget.spend(sum(member.file_size for member in members), len(members))
        for member in members:
            try:
                if member.flag_bits & 1:
                    yield member.filename, "is protected by a password: unpack it and add the notice itself"
                else:
                    with archive.open(member) as stream:
                        yield member.filename, stream.read(limits.FILE_BYTES + 1)
            except ZIP_ERRORS as error:
                yield member.filename, f"cannot be unpacked: {error}"


def _mail_members(data: bytes, budget: _Budget) -> Iterator[tuple[str, bytes]]:
    message = email.message_from_bytes(data.lstrip(b"\xef\xbb\xbf"), policy=email.policy.default)
    for number, part in enumerate(_mail_parts(message), 1):
        content = part.as_bytes() if part.is_multipart() else part.get_payload(decode=True)
        if not isinstance(content, bytes) or not content.strip():
            continue
        budget.spend(len(content), 1)
        name = part.get_filename()
        if part.get_content_maintype() == "text" and not name:
            content, name = decode(content, part.get_content_charset()).encode(), "body"
            if part.get_content_subtype() == "html":
                content = b"<!doctype html>" + content
        yield name or f"attachment {number}", content


def _mail_parts(message: EmailMessage) -> Iterator[EmailMessage]:
    """Of alternative bodies take the richest; leave out signatures, and the logos and styles of a body."""
    main, sub = message.get_content_maintype(), message.get_content_subtype()
    if main in ("multipart", "message") and message.is_multipart():
        parts = [part for part in message.get_payload() if isinstance(part, EmailMessage)]
        if main == "message":
            yield from parts
            return
        if sub == "alternative":
            parts = [part for part in parts if part.get_content_subtype() != "calendar"][-1:]
        for part in parts[:1] if sub == "related" else parts:
            yield from _mail_parts(part)
    elif "signature" not in sub:
        yield message
