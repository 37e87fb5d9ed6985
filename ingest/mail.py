"""The bodies and attachments of an e-mail, and the rules that MIME and Outlook messages share."""

import email
import email.policy
import re
from collections.abc import Iterator
from email.message import EmailMessage
from typing import NamedTuple

from ..model import ExdateError
from .decode import decode, encoding_doubts
from .markup import visible
from .pictures import is_sizeable, is_strip, pixel_size
from .rtf import rtf_text
from .terms import values
from .webpage import html_text

LINE_PIXELS = 660
"""A mail's letterhead is no wider than its column, which is about 600 pixels; a pasted line of text is."""


class Member(NamedTuple):
    """A file within another. `content` is a text where it gives the reason that the file cannot be had."""

    name: str
    content: bytes | str
    doubts: tuple[str, ...] = ()


def body(content: bytes, charset: str | None, *, is_html: bool) -> Member:
    if is_html and not charset and (named := re.search(rb"charset=[\"']?([\w-]+)", content[:4096])):
        charset = named[1].decode()
    try:
        text = "<!doctype html>" * is_html + decode(content, charset)
    except ExdateError:
        return Member("body", content)  # Not text, whatever it declares: its content will tell what it is.
    return Member("body", text.encode(), tuple(encoding_doubts(content, charset)))


def richest(rich: Member, plain: Member) -> Iterator[Member]:
    """Choose between two forms of one body. A mail program shows either, so they must agree."""
    try:
        if isinstance(rich.content, str) or isinstance(plain.content, str):
            raise ExdateError("has no body")
        marked = rtf_text(rich.content)[0] if rich.content.startswith(b"{") else html_text(decode(rich.content))
        shown, stated = values(visible(marked)), values(decode(plain.content))
    except ExdateError:
        yield from (member for member in (rich, plain) if member.content.strip())
        return
    if stated and not shown:
        yield from (plain, rich)
    elif differing := sorted(stated - shown):
        doubt = (
            f"The plain text of the e-mail gives values that its formatted text does not: {', '.join(differing[:5])}."
        )
        yield rich._replace(doubts=(*rich.doubts, doubt))
    else:
        yield rich


def is_decoration(name: str, content: bytes, *, inline: bool) -> bool:
    size = pixel_size(content) if not content.startswith(b"%") else None
    if size is None:
        return False
    pasted_line = size[0] >= LINE_PIXELS and is_strip(*size)
    return not (is_sizeable(*size) or pasted_line if inline else is_strip(*size)) or bool(
        re.search("logo|banner", name, re.I)
    )


def mail_members(data: bytes) -> Iterator[Member]:
    message = email.message_from_bytes(data.lstrip(b"\xef\xbb\xbf"), policy=email.policy.default)
    for number, member in enumerate(_members(message, related=False), 1):
        yield member._replace(name=member.name or f"attachment {number}")


def _members(message: EmailMessage, *, related: bool) -> Iterator[Member]:
    return _multipart(message) if message.is_multipart() else _single(message, related=related)


def _multipart(message: EmailMessage) -> Iterator[Member]:
    parts = [part for part in message.get_payload() if isinstance(part, EmailMessage)]
    sub = message.get_content_subtype()
    if message.get_content_maintype() == "message":
        yield from (Member(part.get_filename() or "", part.as_bytes()) for part in parts)
    elif sub == "alternative":
        yield from _alternatives([part for part in parts if part.get_content_subtype() != "calendar"])
    else:
        yield from (member for part in parts for member in _members(part, related=sub == "related"))
    if any(type(defect).__name__ == "CloseBoundaryNotFoundDefect" for defect in message.defects):
        yield Member("end of the e-mail", "is missing, so the e-mail may be incomplete")


def _single(message: EmailMessage, *, related: bool) -> Iterator[Member]:
    """Leave out signatures, and the logos and styles of a body."""
    main, sub, name = message.get_content_maintype(), message.get_content_subtype(), message.get_filename() or ""
    content = message.get_payload(decode=True)
    if "signature" in sub or (related and (main == "font" or sub in ("css", "javascript", "svg+xml"))):
        return
    if not isinstance(content, bytes) or not content.strip():
        yield from [Member(name, "is empty")] if name else []
    elif main == "text" and sub in ("plain", "html") and not name:
        yield body(content, message.get_content_charset(), is_html=sub == "html")
    elif main == "text" and message.get_content_charset() and sub in ("plain", "html") and b"%PDF" not in content:
        yield body(content, message.get_content_charset(), is_html=sub == "html")._replace(name=name)
    elif not is_decoration(name, content, inline=related or message.get_content_disposition() == "inline"):
        yield Member(name, content)


def _alternatives(parts: list[EmailMessage]) -> Iterator[Member]:
    members = [member for part in parts for member in _members(part, related=False)]
    bodies = [member for member in members if member.name == "body"]
    pages = [member for member in bodies if isinstance(member.content, bytes) and member.content[:9] == b"<!doctype"]
    texts = [member for member in bodies if member not in pages]
    if len(pages) == 1 and texts:
        yield from richest(pages[0], texts[0])
    else:
        yield from pages or texts
    yield from (member for member in members if member.name != "body")
