"""Passwords come from the environment or a file, so that no desk, process list or shell history holds them."""

import os
from pathlib import Path

from ...model import ExdateError


def secret(name: str) -> str | None:
    """From $NAME, or else the file that $NAME_FILE names. The file is read each time, so it may be replaced."""
    if value := os.environ.get(name):
        return value
    if not (path := os.environ.get(f"{name}_FILE")):
        return None
    # The errors leave out the path, which may be the secret itself, put into the wrong variable.
    try:
        value = Path(path).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise ExdateError(f"the file that {name}_FILE names cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise ExdateError(f"the file that {name}_FILE names is not UTF-8 text") from None
    if not value:
        raise ExdateError(f"the file that {name}_FILE names is empty")
    return value
