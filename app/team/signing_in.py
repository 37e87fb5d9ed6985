"""Sign in by password, slowly for whoever guesses, and for a limited time."""

import secrets
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache

from argon2.exceptions import InvalidHashError, VerificationError

from ..desk.store import DeniedError, Store, folded, now
from .users import HASHER, UnknownUserError, User, secret_hash

LIFETIME = timedelta(hours=12)
REMEMBERED = timedelta(hours=1)
FREE_GUESSES = {"name_hash": 5, "address": 30}
"""Behind a proxy a whole team has one address."""
FIRST_WAIT, LONGEST_WAIT = timedelta(seconds=15), timedelta(minutes=15)


class TooManyGuessesError(DeniedError):
    def __init__(self, seconds: int) -> None:
        super().__init__(f"too many wrong passwords; try again in {seconds} seconds")
        self.seconds = seconds


@cache
def _decoy() -> str:
    return HASHER.hash(secrets.token_bytes())


def _count_guess(store: Store, name_hash: str, address: str) -> None:
    """Counted before the password is tried, so that guesses made side by side count too."""
    with store.transaction():
        store.run("DELETE FROM guesses WHERE at < ?", (now() - REMEMBERED).isoformat())
        for column, value in (("name_hash", name_hash), ("address", address)):
            count, last = store.all(f"SELECT count(*), max(at) FROM guesses WHERE {column} = ?", value)[0]
            if (beyond := count - FREE_GUESSES[column]) >= 0:
                left = datetime.fromisoformat(last) + min(FIRST_WAIT * 2 ** min(beyond, 10), LONGEST_WAIT) - now()
                if left > timedelta():
                    raise TooManyGuessesError(int(left.total_seconds()))
        store.run("INSERT INTO guesses VALUES (?, ?, ?)", name_hash, address, now().isoformat())


def check_password(store: Store, name: str, password: str, address: str) -> User:
    """An unknown name takes as long as a wrong password, and gets the same answer."""
    name_hash = secret_hash(folded(name))  # People type their password into the name's field.
    _count_guess(store, name_hash, address)
    row = store.one("SELECT * FROM users WHERE folded = ? AND NOT disabled AND password_hash NOT NULL", folded(name))
    with suppress(VerificationError, InvalidHashError):
        if HASHER.verify(row["password_hash"] if row else _decoy(), password.encode(errors="replace")) and row:
            store.run("DELETE FROM guesses WHERE name_hash = ?", name_hash)
            return User.of(row)
    raise UnknownUserError("the name or the password is wrong")


def sign_in(store: Store, name: str, password: str, address: str) -> str:
    """Return the secret for the cookie."""
    user, secret = check_password(store, name, password, address), secrets.token_urlsafe(32)
    with store.transaction():
        store.run("DELETE FROM sign_ins WHERE expires <= ?", now().isoformat())
        times = (now().isoformat(), (now() + LIFETIME).isoformat())
        store.run("INSERT INTO sign_ins VALUES (?, ?, ?, ?)", secret_hash(secret), folded(user.name), *times)
    return secret


def signed_in(store: Store, secret: str) -> User | None:
    row = store.one(
        "SELECT users.* FROM sign_ins JOIN users USING (folded) WHERE secret_hash = ? AND expires > ? AND NOT disabled",
        secret_hash(secret),
        now().isoformat(),
    )
    return User.of(row) if row else None


def sign_out(store: Store, secret: str) -> None:
    store.run("DELETE FROM sign_ins WHERE secret_hash = ?", secret_hash(secret))


def sign_in_counts(store: Store) -> dict[str, int]:
    sql = "SELECT name, count(*) FROM sign_ins JOIN users USING (folded) WHERE expires > ? GROUP BY name"
    return {row[0]: row[1] for row in store.all(sql, now().isoformat())}
