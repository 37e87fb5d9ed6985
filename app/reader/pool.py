"""Read files in worker processes, so that a file that hangs or crashes a library costs that file alone.

The workers are plain subprocesses: multiprocessing's pools lose all pending work when one process dies, and need
a main-module guard in every script that calls us.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import LifoQueue
from typing import Any, Self, TypeVar

from ...ingest import limits
from ...model import ExdateError, Extraction
from .pipeline import JsonLine, Notice

SECONDS_PER_PAGE = 60
FILES_PER_WORKER = 40
"""A worker takes about as long to start as to read this many notices."""
Item = TypeVar("Item")
Result = TypeVar("Result")


def file_bytes(path: Path) -> bytes:
    """Raises OSError. A file past the limit is cut just above it, which is enough for it to be refused."""
    with path.open("rb") as stream:
        return stream.read(min(os.fstat(stream.fileno()).st_size or limits.FILE_BYTES, limits.FILE_BYTES) + 1)


class Workers:
    """Processes start when first needed. Several threads may share one Workers."""

    def __init__(self, count: int = 1) -> None:
        self.count = count
        self._idle: LifoQueue[subprocess.Popen[bytes] | None] = LifoQueue()
        self._started: set[subprocess.Popen[bytes]] = set()
        for _ in range(count):
            self._idle.put(None)

    @classmethod
    def for_batch(cls, files: int, jobs: int | None) -> Self:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return cls(max(1, min(jobs, files) if jobs else min(cores, 8, 1 + files // FILES_PER_WORKER)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in list(self._started):
            self._stop(process)

    def _stop(self, process: subprocess.Popen[bytes]) -> None:
        self._started.discard(process)
        process.kill()
        with suppress(OSError):
            process.__exit__(None, None, None)

    def call(self, task: str, *arguments: Any) -> Any:
        process = self._idle.get()
        try:
            if process is None or process.poll() is not None:
                command = [sys.executable, "-P", "-m", f"{__package__}.worker", str(SECONDS_PER_PAGE)]
                pipe, environment = subprocess.PIPE, os.environ | {"OPENBLAS_NUM_THREADS": "1"}
                process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
                self._started.add(process)
            assert process.stdin and process.stdout
            try:
                pickle.dump((task, arguments), process.stdin)
                process.stdin.flush()
                answer = pickle.load(process.stdout)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError) as error:
                self._stop(process)
                raise ExdateError(
                    f"crashed the reader, or kept it on one page for {SECONDS_PER_PAGE} seconds"
                ) from error
        finally:
            self._idle.put(process)
        if isinstance(answer, ExdateError):
            raise answer
        return answer

    def read(self, data: bytes) -> list[Notice]:
        try:
            return self.call("read", data)
        except ExdateError as error:
            return [Notice(_refusal(error), interrupted=True)]

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Yield results in order, with only a few in hand at a time."""
        pending: deque[Future[Result]] = deque()
        threads = ThreadPoolExecutor(self.count + 1)
        try:
            for item in items:
                pending.append(threads.submit(work, item))
                if len(pending) > 8 * self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def read_files(paths: list[str | Path], jobs: int | None = None) -> Generator[list[Extraction]]:
    """Yield the results of each file, in order."""
    with Workers.for_batch(len(paths), jobs) as workers:

        def read(path: str | Path) -> list[Extraction]:
            try:
                results = [notice.extraction for notice in workers.read(file_bytes(Path(path)))]
            except OSError as error:
                results = [_refusal(error)]
            return [result.model_copy(update={"file": printable(str(path))}) for result in results]

        yield from workers.map(read, paths)


def read_files_as_json(paths: list[str | Path], jobs: int | None = None) -> Generator[list[JsonLine]]:
    """Like `read_files`, for a caller that only prints the results."""
    with Workers.for_batch(len(paths), jobs) as workers:

        def read(path: str | Path) -> list[JsonLine]:
            name = printable(str(path))
            try:
                return workers.call("read_json", file_bytes(Path(path)), name)
            except (OSError, ExdateError) as error:
                return [JsonLine.of(_refusal(error), name)]

        yield from workers.map(read, paths)


def _refusal(error: OSError | ExdateError) -> Extraction:
    cause = f"cannot be opened: {error.strerror}" if isinstance(error, OSError) else error
    return Extraction.refusal("unreadable", f"The file {cause}.")


def printable(name: str) -> str:
    """A file name need not be valid Unicode, but JSON and SQLite want that."""
    return name.encode(errors="backslashreplace").decode()
