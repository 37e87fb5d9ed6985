"""Make a document of each file within a file."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..model import Document, ExdateError
from .containers import ZIP_ERRORS, Leaf, kind_of, leaves
from .decode import decode, encoding_doubts
from .docx import docx_text
from .markup import seen_document
from .rtf import rtf_text
from .text import text_document
from .webpage import html_text


class Opened(NamedTuple):
    """One document of a file, or the reason that it cannot be read. `name` is None for the file itself."""

    name: str | None
    document: Document | None
    error: str | None = None
    envelope: str | None = None
    """The e-mail or cover PDF that it came in. Parts that share one may belong together."""


def open_parts(data: bytes, on_page: Callable[[], object] = lambda: None) -> Iterator[Opened]:
    """`on_page` is called as the work advances, so that a caller can tell a long file from a hung one."""
    for leaf in leaves(data):
        on_page()
        try:
            if leaf.error:
                raise ExdateError(leaf.error)
            document = _document(leaf, on_page)
            document = document.model_copy(update={"doubts": (*document.doubts, *leaf.doubts)})
            yield Opened(leaf.name, document, envelope=leaf.envelope)
        except ExdateError as error:
            is_cover = leaf.kind == "pdf" and leaf.envelope == (leaf.name or "")
            if not (is_cover and str(error) == "holds no text"):
                yield Opened(leaf.name, None, str(error), leaf.envelope)


def _document(leaf: Leaf, on_page: Callable[[], object]) -> Document:
    if leaf.kind in ("pdf", "image"):
        from .pdf import image_document, pdf_document

        return (pdf_document if leaf.kind == "pdf" else image_document)(leaf.data, on_page)
    if leaf.kind == "text":
        return text_document(decode(leaf.data)).model_copy(update={"doubts": tuple(encoding_doubts(leaf.data))})
    if leaf.kind == "html":
        return seen_document(*_html(leaf.data))
    if leaf.kind == "rtf":
        return seen_document(*rtf_text(leaf.data))
    try:
        return seen_document(*docx_text(leaf.data, _inserted_text))
    except ZIP_ERRORS as error:
        raise ExdateError(f"is a damaged DOCX file: {error}") from error


def _html(data: bytes) -> tuple[str, list[str]]:
    declared = re.search(rb"charset=[\"']?([\w-]+)", data[:4096])
    charset = declared[1].decode() if declared else None
    return html_text(decode(data, charset)), encoding_doubts(data, charset)


def _inserted_text(data: bytes) -> str | None:
    """The text of a file that is set into a DOCX, if it can be read beyond doubt."""
    readers = {"html": _html, "rtf": rtf_text, "text": lambda data: (decode(data), encoding_doubts(data))}
    try:
        text, doubts = readers[kind_of(data)](data)
    except (ExdateError, KeyError):
        return None
    return None if doubts else text
