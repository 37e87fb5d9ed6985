"""Write a file so that it appears complete or not at all, and tell whether it is still the same."""

import errno
import hashlib
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ...model import ExdateError

DRAFTS = ".*.tmp"
DISK_FAULTS = (errno.ENOSPC, errno.EFBIG, errno.EROFS, errno.EIO, getattr(errno, "EDQUOT", errno.ENOSPC))
PAUSES = (0.05, 0.2)


class BlockedError(ExdateError):
    """This one file cannot be written, as when another program on Windows has it open. Others may be."""


def refusal(path: Path, error: OSError) -> ExdateError:
    message = f"{path}: cannot be written: {error.strerror or error}"
    if error.errno in DISK_FAULTS:
        return ExdateError(message)
    return BlockedError(message + (". Is it open in another program?" if isinstance(error, PermissionError) else ""))


def _replace(draft: Path, path: Path) -> None:
    """On Windows a virus scanner or an indexer holds a new file for a moment."""
    for pause in PAUSES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


@contextmanager
def whole_file(path: Path, *, durable: bool = False) -> Iterator[IO[bytes]]:
    draft = path.parent / f".{secrets.token_hex(6)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        _replace(draft, path)
    except OSError as error:
        raise refusal(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def write_file(path: Path, data: bytes, *, durable: bool = False) -> None:
    with whole_file(path, durable=durable) as stream:
        stream.write(data)


def file_hash(path: Path) -> str | None:
    """None if the file cannot be read."""
    with suppress(OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest()
    return None
