"""Find a file's type by its content, and unpack archives, e-mail and the files that a PDF carries."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from io import BytesIO
from typing import Literal, NamedTuple

from ..model import ExdateError
from . import limits
from .decode import decode
from .mail import Member, mail_members

Kind = Literal["pdf", "image", "docx", "zip", "email", "msg", "tnef", "rtf", "html", "text"]
MAIL = ("email", "msg", "tnef")
SIGNATURES: dict[bytes, Kind] = {b"\xd0\xcf\x11\xe0": "msg", b"\x78\x9f\x3e\x22": "tnef"}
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
    envelope: str | None = None
    """The name of the outermost e-mail or cover PDF that holds it; empty where that is the file itself."""
    doubts: tuple[str, ...] = ()


def kind_of(data: bytes) -> Kind:
    if not data.strip():
        raise ExdateError("is empty")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_kind(data)
    if data[:4] in SIGNATURES:
        return SIGNATURES[data[:4]]
    if data[:100].lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{\\rtf"):
        return "rtf"
    if IMAGE.match(data):
        return "image"
    if _is_email(data[:20000].lstrip(b"\xef\xbb\xbf").decode("latin-1")):
        return "email"
    if re.search(rb"%PDF-\d\.\d", data[:4096]):
        return "pdf"
    return "html" if PAGE.search(decode(data[:8192])) else "text"


def _is_email(head: str) -> bool:
    if not re.match(r"[\w-]+:|From ", head):
        return False
    names = {name.lower() for name in HEADER.findall(head.replace("\r\n", "\n").split("\n\n")[0])}
    return len(names) >= 3 and bool(names & {"mime-version", "content-type", "received", "message-id"})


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
    for leaf in _unpack(Leaf(None, "text", data), _Budget(), 0):
        name = leaf.name
        while name in seen:
            name = f"{name}+"
        seen.add(name)
        yield leaf._replace(name=name)


def _unpack(file: Leaf, budget: _Budget, depth: int) -> Iterator[Leaf]:
    try:
        if len(file.data) > limits.FILE_BYTES:
            raise ExdateError(f"is larger than the limit of {limits.FILE_BYTES // limits.MB} MB")
        file = file._replace(kind=kind_of(file.data))
        embedded = _pdf_members(file.data, budget) if file.kind == "pdf" else []
        if file.envelope is None and (embedded or file.kind in MAIL):
            file = file._replace(envelope=file.name or "")
        if file.kind not in ("zip", *MAIL):
            yield file
            if not embedded:
                return
        if depth >= limits.NESTING:
            raise ExdateError(f"is nested deeper than the limit of {limits.NESTING} archives or e-mails")
        found = False
        for name, content, doubts in embedded or _members(file, budget, depth):
            member = Leaf(f"{file.name}/{name}" if file.name else name, "text", b"", None, file.envelope, doubts)
            found = True
            if isinstance(content, str):
                yield member._replace(error=content)
            else:
                yield from _unpack(member._replace(data=content), budget, depth + 1)
        if not found:
            raise ExdateError("holds no files or text")
    except ExdateError as error:
        yield file._replace(kind="text", data=b"", error=str(error))


def _members(file: Leaf, budget: _Budget, depth: int) -> Iterator[Member]:
    if file.kind == "zip":
        yield from (Member(name, content) for name, content in _zip_members(file.data, budget))
        return
    if file.kind == "email":
        members = mail_members(file.data)
    else:
        from .outlook import msg_members, tnef_members

        members = msg_members(file.data, depth) if file.kind == "msg" else tnef_members(file.data)
    for member in members:
        budget.spend(len(member.content), 1)
        yield member


def _pdf_members(data: bytes, budget: _Budget) -> list[Member]:
    """The files of a portfolio or a cover. What is wrong with the PDF itself is left to its reader to say."""
    import pypdfium2

    try:
        pdf = pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError:
        return []
    members = []
    with closing(pdf):
        for index in range(pdf.count_attachments()):
            name, content = f"attachment {index + 1}", "is embedded in the PDF, but cannot be unpacked"
            with suppress(pypdfium2.PdfiumError):
                attachment = pdf.get_attachment(index)
                name = attachment.get_name() or name
                content = bytes(attachment.get_data())
            budget.spend(len(content), 1)
            if not name.endswith(".joboptions"):  # Distiller's settings
                members.append(Member(name, content))
    return members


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
