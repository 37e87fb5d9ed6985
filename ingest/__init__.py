"""Opens files and recovers their text and layout, without regard to what they are about."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..model import Document, ExdateError
from .containers import ZIP_ERRORS, Leaf, leaves
from .decode import decode
from .text import text_document

__all__ = ["Part", "page_image", "read_parts"]


class Part(NamedTuple):
    """One document of a file, or the reason that it cannot be read. `name` is None for the file itself."""

    name: str | None
    document: Document | None
    error: str | None = None
    mailed: bool = False


def read_parts(data: bytes, on_page: Callable[[], object] = lambda: None) -> Iterator[Part]:
    """`on_page` is called as the work advances, so that a caller can tell a long file from a hung one."""
    for leaf in leaves(data):
        on_page()
        try:
            if leaf.error:
                raise ExdateError(leaf.error)
            yield Part(leaf.name, _document(leaf, on_page), mailed=leaf.mailed)
        except ExdateError as error:
            yield Part(leaf.name, None, str(error))


def _document(leaf: Leaf, on_page: Callable[[], object]) -> Document:
    if leaf.kind in ("pdf", "image"):
        from .pdf import image_document, pdf_document

        return (pdf_document if leaf.kind == "pdf" else image_document)(leaf.data, on_page)
    if leaf.kind == "text":
        return text_document(decode(leaf.data))
    from .markup import docx_text, html_text

    if leaf.kind == "html":
        declared = re.search(rb"charset=[\"']?([\w-]+)", leaf.data[:4096])
        return text_document(html_text(decode(leaf.data, declared[1].decode() if declared else None)))
    try:
        return text_document(docx_text(leaf.data))
    except ZIP_ERRORS as error:
        raise ExdateError(f"is a damaged DOCX file: {error}") from error


def page_image(data: bytes, part: str | None, number: int, turn: int) -> bytes:
    """Return a page (the first is 1) of a PDF or scan as PNG, turned clockwise by `turn` degrees."""
    from .pdf import page_png

    for leaf in leaves(data):
        if leaf.name == part and leaf.kind in ("pdf", "image"):
            return page_png(leaf.data, number, turn, is_pdf=leaf.kind == "pdf")
    raise ExdateError("has no pages")
