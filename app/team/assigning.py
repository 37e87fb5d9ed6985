"""Whose turn an action is. An assignment gives and takes no right."""

from ...model import ExdateError
from ..desk.action.cases import live_id
from ..desk.store import Store
from .users import LONGEST_NAME, active_user, has_accounts


def assignee_of(store: Store, action: int) -> str | None:
    return store.column("SELECT assignee FROM actions WHERE id = ?", live_id(store, action))[0]


def assign(store: Store, action: int, name: str, who: str, why: str = "") -> None:
    """An empty name leaves the action to anyone."""
    name = " ".join(name.split())[:LONGEST_NAME]
    with store.transaction():
        action = live_id(store, action)
        if name and has_accounts(store):
            user = active_user(store, name)
            if not (user and user.may("analyst")):
                raise ExdateError(f"{name!r} is no user who can work on an action; `exdate users` lists them")
            name = user.name
        if (old := assignee_of(store, action)) != (name or None):
            store.run("UPDATE actions SET assignee = ? WHERE id = ?", name or None, action)
            store.record(action, who, "assigned", None, old, name or None, why)
