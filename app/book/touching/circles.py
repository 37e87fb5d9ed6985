"""The actions that must be seen together, because the same positions may pass through them."""

import json
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from ....model import Event
from ...desk.action.relations import keys_of
from ...desk.store import Store

CACHED_EVENTS = 4096
_MOVES_CONTRACTS = " OR ".join(
    f"instr(event, '{mark}')" for mark in ('"new_code":"', '"new_isin":"', '"new_underlying_isin":"', '"weight":')
)
"""Word for word the condition of the index `actions_moving`."""
ENTRY = "id, revision, digest, status, event"


class Entry(NamedTuple):
    """An action as its row has it."""

    id: int
    revision: int
    digest: str
    status: str
    event: Event


@lru_cache(maxsize=CACHED_EVENTS)
def _event(stored: str) -> Event:
    return Event.model_validate_json(stored)


def entries(store: Store, where: str, *values: object) -> list[Entry]:
    sql = f"SELECT {ENTRY} FROM actions WHERE merged_into IS NULL AND event NOT NULL AND ({where}) ORDER BY id"
    return [Entry(*row)._replace(event=_event(row["event"])) for row in store.all(sql, *values)]


def desk_stamp(store: Store) -> tuple[object, ...]:
    """It differs after any change to an action, a book or a setting."""
    sql = "SELECT count(*), total(revision), count(merged_into) FROM actions INDEXED BY actions_by_deadline"
    actions = store.all(sql)[0]
    latest = store.one("SELECT * FROM history ORDER BY id DESC LIMIT 1")
    return (store.folder.resolve(), *actions, *(latest or ()))


def codes_of(event: Event) -> set[str]:
    """The product codes that the action's contracts have before or after it."""
    return {code for product in event.products for code in (product.code, product.new_code) if code}


def isins_of(event: Event) -> set[str]:
    """Likewise the ISINs of their underlyings."""
    own = (isin for product in event.products for isin in (product.underlying_isin, product.new_underlying_isin))
    return {isin for isin in (event.isin, event.terms.new_isin, *own) if isin}


def _own_keys(event: Event) -> set[str]:
    """As the table `keys` spells them."""
    parts = (key for part in event.basket for key in keys_of(Event(isin=part.isin, company=part.name)))
    return {*(f"code:{code}" for code in codes_of(event)), *(f"isin:{isin}" for isin in isins_of(event)), *parts}


class Circles:
    """The table `keys` knows an action by its old codes. The new ones, and a basket's parts, are indexed here."""

    def __init__(self, store: Store) -> None:
        self._moved: dict[str, set[int]] = defaultdict(set)
        self._keys: dict[int, set[str]] = {}
        moving = f"id IN (SELECT id FROM actions INDEXED BY actions_moving WHERE {_MOVES_CONTRACTS})"
        for entry in entries(store, moving):
            own = _own_keys(entry.event)
            self._keys[entry.id] = own | (keys_of(entry.event) if entry.event.basket else set())
            for key in own:
                self._moved[key].add(entry.id)

    def reached_from(self, keys: set[str]) -> set[str]:
        """These keys, and all that contracts under them had or may get."""
        reached, fresh = set(keys), keys
        while fresh:
            actions = {action for key in fresh & self._moved.keys() for action in self._moved[key]}
            fresh = {key for action in actions for key in self._keys[action]} - reached
            reached |= fresh
        return reached

    def around(self, store: Store, first: Entry) -> list[Entry]:
        found, fresh, asked = {first.id: first}, [first], set[str]()
        while fresh:
            keys = {key for entry in fresh for key in _own_keys(entry.event)} - asked
            asked |= keys
            sql = "SELECT action FROM keys WHERE key IN (SELECT value FROM json_each(?))"
            linked = set(store.column(sql, json.dumps(list(keys))))
            for key in keys.union(*(keys_of(entry.event) for entry in fresh)):
                linked.update(self._moved.get(key, ()))
            new = list(linked - found.keys())
            fresh = entries(store, "id IN (SELECT value FROM json_each(?))", json.dumps(new)) if new else []
            found.update((entry.id, entry) for entry in fresh)
        return [found[action] for action in sorted(found)]


_latest: dict[tuple[object, ...], Circles] = {}


def circles(store: Store) -> Circles:
    if (found := _latest.get(stamp := desk_stamp(store))) is None:
        found = Circles(store)
        _latest.clear()
        _latest[stamp] = found
    return found
