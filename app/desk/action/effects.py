"""A change may reach actions that it does not name, through a price, a book, a notice or a neighbour.

On a team's desk each such action's history says so, which makes the person one of its makers.
"""

from ....model import Event
from ..store import Maker, Store
from .fields import differences

AFFECTED = "affected"
LISTED = 5


def follow(store: Store, who: str) -> None:
    """All that this connection changes from now on is that person's doing."""
    if store.one("SELECT 1 FROM users UNION ALL SELECT 1 FROM settings WHERE name = 'four_eyes' LIMIT 1"):
        newest = "SELECT coalesce(max(id), 0), (SELECT coalesce(max(id), 0) FROM history) FROM actions"
        store.maker = Maker(who, *store.all(newest)[0])


def record_effect(store: Store, action: int, before: Event, after: Event) -> None:
    """For an action whose figures or findings have just changed."""
    maker = store.maker
    if maker is None or action > maker.newest_action:
        return
    named = "SELECT 1 FROM history WHERE action = ? AND id > ? AND who = ? AND what != 'uploaded'"
    if not store.one(named, action, maker.newest_entry, maker.who):
        why = "by a notice, a file, a lesson or another action"
        for field, old, new in differences(before, after)[:LISTED] or [("figures or findings", None, None)]:
            store.record(action, maker.who, AFFECTED, field, old, new, why)
