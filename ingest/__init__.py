"""Opens files and recovers their text and layout, without regard to what they are about."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..model import Document, ExdateError

__all__ = ["Part", "page_image", "read_parts"]


class Part(NamedTuple):
    """One document of a file, or the reason that it cannot be read. `name` is None for the file itself."""

    name: str | None
    document: Document | None
    error: str | None = None
    mailed: bool = False
    """It came in an e-mail or a cover PDF."""


def read_parts(data: bytes, on_page: Callable[[], object] = lambda: None) -> Iterator[Part]:
    """`on_page` is called as the work advances, so that a caller can tell a long file from a hung one."""
    from .parts import open_parts  # Reading a table should not load the readers of notices.

    for part in open_parts(data, on_page):
        yield Part(part.name, part.document, part.error, part.envelope is not None)


def page_image(data: bytes, part: str | None, number: int, turn: int) -> bytes:
    """Return a page (the first is 1) of a PDF or scan as PNG, turned clockwise by `turn` degrees."""
    from .containers import leaves
    from .pdf import page_png

    for leaf in leaves(data):
        if leaf.name == part and leaf.kind in ("pdf", "image"):
            return page_png(leaf.data, number, turn, is_pdf=leaf.kind == "pdf")
    raise ExdateError("has no pages")
