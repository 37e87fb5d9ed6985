"""How each mail channel last fared. It is kept in the desk, so that an outage shows whichever process met it."""

import shlex
from datetime import datetime, timedelta
from sqlite3 import Row

from ..desk.store import NotFoundError, Store, now


def report(store: Store, channel: str, fault: str | None) -> None:
    """`channel` begins a sentence on Today, as "Mail out" does. None says that it works."""
    with store.transaction():
        store.run("INSERT OR IGNORE INTO mail_channels (channel) VALUES (?)", channel)
        if fault:
            sql = "UPDATE mail_channels SET fault = ?, since = coalesce(since, ?) WHERE channel = ?"
            store.run(sql, fault, now().isoformat(), channel)
        else:
            store.run("UPDATE mail_channels SET fault = NULL, since = NULL WHERE channel = ?", channel)


def expect(store: Store, channel: str, within: timedelta) -> None:
    """Note a sign of life. Without another one in time, the channel counts as failing."""
    store.run(
        "INSERT INTO mail_channels (channel, polled, due) VALUES (?1, ?2, ?3) "
        "ON CONFLICT (channel) DO UPDATE SET polled = ?2, due = ?3",
        channel,
        now().isoformat(),
        (now() + within).isoformat(),
    )


def channels(store: Store) -> list[Row]:
    return store.all("SELECT * FROM mail_channels ORDER BY channel")


def clock(moment: str) -> str:
    return f"{datetime.fromisoformat(moment):%Y-%m-%d %H:%M} UTC"


def fault_of(row: Row) -> str | None:
    name, sentences = row["channel"], []
    if row["fault"]:
        sentences.append(f"{name} has failed since {clock(row['since'])}: {row['fault'].rstrip('.')}.")
    if row["due"] and datetime.fromisoformat(row["due"]) < now():
        sentences.append(
            f"{'It' if sentences else name} has not been polled since {clock(row['polled'])}. "
            "Start `serve` or `watch` with --imap. "
            f"If polling is given up, `exdate mailbox --forget {shlex.quote(name)}` clears this."
        )
    return " ".join(sentences) or None


def faults(store: Store) -> list[str]:
    """Sentences for Today: what fails, and since when."""
    return [fault for row in channels(store) if (fault := fault_of(row))]


def forget(store: Store, channel: str, who: str) -> None:
    """A channel that is still in use comes back with its next report."""
    with store.transaction():
        if (row := store.one("SELECT * FROM mail_channels WHERE channel = ?", channel)) is None:
            raise NotFoundError(f"the desk knows no {channel!r}; `exdate mailbox` lists what it knows")
        store.run("DELETE FROM mail_channels WHERE channel = ?", channel)
        store.record(None, who, "mailbox forgotten", channel, fault_of(row))
