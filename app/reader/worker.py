"""The process that opens untrusted files. It answers pickled requests on its standard streams until they close."""

import faulthandler
import gc
import os
import pickle
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

from ...model import Document, ExdateError

MEMORY_BYTES = 4 * 1024**3


def _arm() -> None:
    """End the process if one page takes too long. The timer runs outside Python, so it also ends a hang in C."""
    faulthandler.dump_traceback_later(float(sys.argv[1]), exit=True)


def read(data: bytes) -> Any:
    from .pipeline import read_bytes

    notices = read_bytes(data, _arm)
    if not gc.get_freeze_count():
        gc.freeze()  # The libraries' objects live for ever; no collection need look at them again.

    def for_display(document: Document | None) -> Document | None:
        return document and document.model_copy(update={"plain": "", "words": b""})

    return [notice._replace(document=for_display(notice.document)) for notice in notices]


def page(data: bytes, part: str | None, number: int, turn: int) -> Any:
    from ...ingest import page_image

    return page_image(data, part, number, turn)


def document(data: bytes, part: str | None) -> Any:
    """With the places of its words, which the desk does not store."""
    from ...ingest import read_parts

    for found in read_parts(data, _arm):
        if found.name == part and found.document:
            return found.document
    raise ExdateError("has no text")


def selection(whole: Document, start: int, end: int) -> Any:
    from ...extract.selection import read_selection

    return read_selection(whole, start, end)


TASKS = {"read": read, "page": page, "document": document, "selection": selection}


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not mix with the answers.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            task, arguments = pickle.load(sys.stdin.buffer)
            if task in ("read", "selection"):
                import_module("...extract", __package__)  # Loading spaCy does not count against the file's time.
            _arm()
            try:
                answer = TASKS[task](*arguments)
            except ExdateError as error:
                answer = error
            except Exception as error:  # A fault of ours must cost this file alone, like one of the PDF library.
                answer = ExdateError(f"could not be read ({type(error).__name__}: {error})")
            faulthandler.cancel_dump_traceback_later()
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    main()
    os._exit(0)  # Unloading spaCy takes longer than reading a dozen notices.
