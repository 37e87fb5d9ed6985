"""The process that opens untrusted files. It answers pickled requests on its standard streams until they close."""

import faulthandler
import gc
import os
import pickle
import signal
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from ...model import Document, ExdateError
from .pipeline import JsonLine, Notice, read_bytes

MEMORY_BYTES = 4 * 1024**3
OBJECTS_PER_COLLECTION = 50_000
"""More than a usual notice holds at once. At Python's 700, the collector visits each word of it several times."""


def _end_after(seconds: float) -> None:
    """0 is never. The timer runs outside Python, so it also ends a hang in C."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_REAL, seconds)
    elif seconds:  # This starts a thread each time, which takes far longer.
        faulthandler.dump_traceback_later(seconds, exit=True)
    else:
        faulthandler.cancel_dump_traceback_later()


def _let_alarm_kill() -> None:
    """Whatever started us may have ignored or blocked the timer's signal, and we inherit that."""
    if sys.platform != "win32":
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])


def _arm() -> None:
    """End the process if one page takes too long."""
    _end_after(float(sys.argv[1]))


@cache
def _freeze_libraries() -> None:
    """Their objects live for ever; no collection need look at them again."""
    gc.freeze()


def _notices(data: bytes) -> list[Notice]:
    notices = read_bytes(data, _arm)
    _freeze_libraries()
    return notices


def read(data: bytes) -> Any:
    def for_display(document: Document | None) -> Document | None:
        return document and document.model_copy(update={"plain": "", "words": b""})

    return [notice._replace(document=for_display(notice.document)) for notice in _notices(data)]


def read_json(data: bytes, file: str) -> Any:
    return [JsonLine.of(notice.extraction, file) for notice in _notices(data)]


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


TASKS = {"read": read, "read_json": read_json, "page": page, "document": document, "selection": selection}


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not mix with the answers.
    _let_alarm_kill()
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            task, arguments = pickle.load(sys.stdin.buffer)
            if task in ("read", "read_json", "selection"):
                import_module("...extract", __package__)  # Loading spaCy does not count against the file's time.
            _arm()
            try:
                answer = TASKS[task](*arguments)
            except ExdateError as error:
                answer = error
            except Exception as error:  # A fault of ours must cost this file alone, like one of the PDF library.
                answer = ExdateError(f"could not be read ({type(error).__name__}: {error})")
            _end_after(0)
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    main()
    os._exit(0)  # Unloading spaCy takes longer than reading a dozen notices.
