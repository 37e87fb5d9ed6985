"""What people said that the unknown columns of their files hold."""

from pathlib import Path

from ....ingest.tables import check_mapping, title_key
from ..store import DATABASE, Store

PREFIX = "column."


def remembered_columns(store: Store) -> dict[str, str]:
    return {name.removeprefix(PREFIX): field for name, field in store.settings().items() if name.startswith(PREFIX)}


def column_mapping(desk: Path, given: dict[str, str] | None) -> dict[str, str]:
    """What is given now beats what the desk remembers; there need be no desk yet."""
    mapping: dict[str, str] = {}
    if (desk / DATABASE).is_file():
        with Store(desk, create=True) as store:
            mapping = remembered_columns(store)
    mapping |= {title_key(title): field for title, field in (given or {}).items()}
    return {title: field for title, field in mapping.items() if field}


def remember_columns(store: Store, mapping: dict[str, str], who: str) -> None:
    """An empty field forgets the title."""
    check_mapping({title: field for title, field in mapping.items() if field})
    for title, field in mapping.items():
        store.set_setting(PREFIX + title_key(title), field, who)
