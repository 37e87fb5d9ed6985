"""No output may land on an input, or on a desk's own files."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..model import ExdateError
from .desk.store import DATABASE, Store
from .reader.pool import printable

OWN_FILES = re.compile(
    rf"{re.escape(DATABASE)}[^/]*(/.*)?|(originals|templates|reports/approved)(/.*)?|reports|reports/\d{{4,}}[^/]*\.(html|md)",
    re.I,
)


def check_output(out: Path, desk: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Any desk is protected, not only the one in use."""
    target = out.resolve()
    for source in filter(None, inputs):
        if target == source.resolve() or (target.exists() and source.exists() and target.samefile(source)):
            raise ExdateError(f"{out}: is an input of this command: give --out another name")
    for folder in target.parents:
        if (folder / DATABASE).exists() and OWN_FILES.fullmatch(target.relative_to(folder).as_posix()):
            raise ExdateError(f"{out}: belongs to the desk in {folder}: give --out another name")
    if target.is_file() and _is_notice(desk, target):
        raise ExdateError(f"{out}: is a notice that the desk has read: give --out another name")


def _is_notice(desk: Path, path: Path) -> bool:
    with suppress(ExdateError), Store(desk) as store:  # A command that needs the desk reports its fault.
        sql = "SELECT 1 FROM files JOIN notices USING (sha256) WHERE path = ? AND action NOT NULL"
        return store.one(sql, printable(str(path))) is not None
    return False
