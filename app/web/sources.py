"""A stored notice, as the page shows it beside the fields."""

from typing import NamedTuple

from ...model import Document
from ..desk.store import NotFoundError, Store


class Source(NamedTuple):
    id: int
    name: str
    sha256: str
    part: str | None
    reason: str | None
    document: Document | None


def source_of(store: Store, notice: int) -> Source:
    row = store.one(
        "SELECT id, name, sha256, part, reason, document FROM notices JOIN originals USING (sha256) WHERE id = ?",
        notice,
    )
    if row is None:
        raise NotFoundError(f"there is no notice {notice}")
    document = Document.model_validate_json(row["document"]) if row["document"] else None
    return Source(row["id"], row["name"], row["sha256"], row["part"], row["reason"], document)
