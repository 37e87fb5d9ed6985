"""The bodies and attachments of Outlook's own formats: .msg ([MS-OXMSG]) and winmail.dat ([MS-OXTNEF])."""

import struct
from collections.abc import Iterator
from io import BytesIO

import compressed_rtf
from olefile import OleFileIO

from ..model import ExdateError
from . import limits
from .decode import decode
from .mail import Member, body, is_decoration, richest

PLAIN, RTF, HTML = 0x1000, 0x1009, 0x1013
DATA, SHORT_NAME, LONG_NAME, DISPLAY_NAME, CONTENT_ID = 0x3701, 0x3704, 0x3707, 0x3001, 0x3712
INTERNET_CODE_PAGE, MESSAGE_CODE_PAGE = 0x3FDE, 0x3FFD
UNICODE, EIGHT_BIT, BINARY, STORAGE = 0x001F, 0x001E, 0x0102, 0x000D
PROPERTIES = "__properties_version1.0"
TNEF_BODY, TNEF_TITLE, TNEF_DATA, TNEF_PROPERTIES, TNEF_ATTACHMENT = 0x800C, 0x8010, 0x800F, 0x9003, 0x9002
NOT_A_MESSAGE = "is a .doc or .xls file, or a locked DOCX: save it as PDF or DOCX"


def _charset(code_page: int | None) -> str | None:
    if code_page and 28591 <= code_page <= 28605:
        return f"iso8859-{code_page - 28590}"
    return {20866: "koi8-r", 21866: "koi8-u"}.get(code_page, f"cp{code_page}") if code_page else None


def _rtf_body(packed: bytes) -> Member:
    if int.from_bytes(packed[4:8], "little") > limits.FILE_BYTES:
        return Member("body", f"expands to more than the limit of {limits.FILE_BYTES // limits.MB} MB")
    try:
        return Member("body", bytes(compressed_rtf.decompress(packed)))
    except Exception as error:  # The library raises nothing narrower.
        return Member("body", f"is damaged: {error}")


def msg_members(data: bytes, depth: int) -> Iterator[Member]:
    """`depth` is the number of archives and e-mails around the message."""
    try:
        with OleFileIO(BytesIO(data)) as file:
            if not file.exists(PROPERTIES):
                raise ExdateError(NOT_A_MESSAGE)
            yield from _Message(file, "").members(depth)
            if getattr(file, "parsing_issues", None):
                yield Member("part of the message", "is damaged or missing")
    except (OSError, ValueError, IndexError, OverflowError, struct.error, RecursionError) as error:
        raise ExdateError("is a damaged or incomplete .msg, .doc or .xls file: save it as PDF, DOCX or .eml") from error


class _Message:
    def __init__(self, file: OleFileIO, folder: str) -> None:
        self.file, self.folder = file, folder
        table = (self._stream(PROPERTIES) or b"")[24 if folder else 32 :]
        self.numbers = {key: value for _, key, value in struct.iter_unpack("<HH4xI4x", table[: len(table) // 16 * 16])}

    def _stream(self, name: str) -> bytes | None:
        path = self.folder + name
        return self.file.openstream(path).read() if self.file.exists(path) else None

    def _property(self, key: int, kind: int, within: str = "") -> bytes | None:
        return self._stream(f"{within}__substg1.0_{key:04X}{kind:04X}")

    def _text(self, key: int, within: str = "") -> str:
        if wide := self._property(key, UNICODE, within):
            return wide.decode("utf-16-le", "replace").rstrip("\0")
        charset = _charset(self.numbers.get(MESSAGE_CODE_PAGE) or self.numbers.get(INTERNET_CODE_PAGE))
        return decode((self._property(key, EIGHT_BIT, within) or b"").rstrip(b"\0"), charset)

    def _bodies(self) -> Iterator[Member]:
        plain = Member("body", self._text(PLAIN).encode())
        if page := self._property(HTML, BINARY) or self._text(HTML).encode():
            yield from richest(body(page, _charset(self.numbers.get(INTERNET_CODE_PAGE)), is_html=True), plain)
        elif packed := self._property(RTF, BINARY):
            yield from richest(_rtf_body(packed), plain)
        elif plain.content.strip():
            yield plain

    def members(self, depth: int) -> Iterator[Member]:
        yield from self._bodies()
        level = self.folder.count("/")
        paths = (path for path in self.file.listdir(storages=True) if "/".join(path).startswith(self.folder))
        folders = sorted({path[level] for path in paths if path[level].startswith("__attach_version1.0_")})
        for number, folder in enumerate((f"{name}/" for name in folders), 1):
            names = (self._text(key, folder) for key in (LONG_NAME, SHORT_NAME, DISPLAY_NAME))
            name = next(filter(None, names), f"attachment {number}")
            inner = f"{self.folder}{folder}__substg1.0_{DATA:04X}{STORAGE:04X}/"
            if (content := self._property(DATA, BINARY, folder)) is not None:
                if not is_decoration(name, content, inline=bool(self._text(CONTENT_ID, folder))):
                    yield Member(name, content)
            elif not self.file.exists(inner + PROPERTIES):
                yield Member(name, "is a link or an embedded object, not a file: save it from Outlook and add it")
            elif depth + 1 >= limits.NESTING:
                yield Member(name, f"is nested deeper than the limit of {limits.NESTING} archives or e-mails")
            else:
                for member in _Message(self.file, inner).members(depth + 1):
                    yield member._replace(name=f"{name}/{member.name}")


def _tnef_value(properties: bytes, key: int) -> bytes | None:
    """Find a binary property by its tag and its count of one, which spares parsing every other type."""
    rest = properties.partition(struct.pack("<HHI", BINARY, key, 1))[2]
    return rest[4 : 4 + int.from_bytes(rest[:4], "little")] or None


def tnef_members(data: bytes) -> Iterator[Member]:
    position, name, plain, rich = 6, "attachment", None, None
    awaited = 0
    while data[position : position + 9].strip(b"\r\n\0"):
        size = int.from_bytes(data[position + 5 : position + 9], "little")
        if position + 11 + size > len(data):
            raise ExdateError("is a damaged or incomplete winmail.dat: ask for the e-mail in HTML or plain text")
        key, value = (
            int.from_bytes(data[position + 1 : position + 3], "little"),
            data[position + 9 : position + 9 + size],
        )
        position += 11 + size
        if key == TNEF_ATTACHMENT:
            awaited += 1
        elif key == TNEF_TITLE:
            name = decode(value.rstrip(b"\0")) or name
        elif key == TNEF_DATA:
            awaited -= 1
            if not is_decoration(name, value, inline=False):
                yield Member(name, value)
        elif key == TNEF_BODY:
            plain = body(value.rstrip(b"\0"), None, is_html=False)
        elif key == TNEF_PROPERTIES and (page := _tnef_value(value, HTML)):
            rich = body(page, None, is_html=True)
        elif key == TNEF_PROPERTIES and (packed := _tnef_value(value, RTF)):
            rich = _rtf_body(packed)
    yield from richest(rich, plain) if rich and plain else filter(None, (rich, plain))
    if awaited > 0:
        yield Member("embedded item", "is an Outlook object, not a file: save it from Outlook and add it")
