"""Accounts and their roles. A desk without accounts is open to whoever reaches it."""

import hashlib
import os
import secrets
from sqlite3 import Row
from typing import Literal, NamedTuple, get_args

from argon2 import PasswordHasher

from ...model import ExdateError
from ..desk.action.effects import follow
from ..desk.store import DeniedError, NotFoundError, Store, current_user, folded

Role = Literal["viewer", "analyst", "approver", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that the earlier ones may."""
KEY_VARIABLE, KEY_PREFIX = "EXDATE_KEY", "exd_"
LONGEST_NAME, SHORTEST_PASSWORD, LONGEST_PASSWORD = 80, 8, 256
HASHER = PasswordHasher()


class UnknownUserError(DeniedError):
    """No identity was given, or not a valid one."""


class User(NamedTuple):
    name: str
    role: Role
    disabled: bool
    has_password: bool

    @classmethod
    def of(cls, row: Row) -> "User":
        return cls(row["name"], row["role"], bool(row["disabled"]), row["password_hash"] is not None)

    def may(self, role: Role) -> bool:
        return not self.disabled and ROLES.index(self.role) >= ROLES.index(role)

    def require(self, role: Role) -> None:
        if not self.may(role):
            raise DeniedError(f"this needs the role {role}, and {self.name} has the role {self.role}")


def secret_hash(secret: str) -> str:
    """For keys and sign-ins, which are too random to be guessed and so need no slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def has_accounts(store: Store) -> bool:
    return store.one("SELECT 1 FROM users LIMIT 1") is not None


def users(store: Store) -> list[User]:
    return [User.of(row) for row in store.all("SELECT * FROM users ORDER BY folded")]


def active_user(store: Store, name: str) -> User | None:
    row = store.one("SELECT * FROM users WHERE folded = ? AND NOT disabled", folded(name))
    return User.of(row) if row else None


def user_by_key(store: Store, key: str) -> User | None:
    row = store.one("SELECT * FROM users WHERE key_hash = ? AND NOT disabled", secret_hash(key.strip()))
    return User.of(row) if row else None


def acting_as(store: Store, role: Role, stated: str | None = None) -> str:
    """The name under which a command changes the desk. `stated` counts only on a desk without accounts."""
    who = _key_owner(store, role) if has_accounts(store) else stated or current_user()
    begin(store, role, who)
    return who


def begin(store: Store, role: str, who: str) -> None:
    """What needs an analyst is making. Approving, confirming and upkeep make nobody a maker, whatever they move."""
    if role == "analyst":
        follow(store, who)


def _key_owner(store: Store, role: Role) -> str:
    if not (key := os.environ.get(KEY_VARIABLE, "").strip()):
        raise UnknownUserError(f"the desk in {store.folder} has accounts: put your key in {KEY_VARIABLE}")
    if (user := user_by_key(store, key)) is None:
        raise UnknownUserError(f"the key in {KEY_VARIABLE} is not valid for the desk in {store.folder}")
    user.require(role)
    return user.name


def _named(store: Store, name: str) -> User:
    if (row := store.one("SELECT * FROM users WHERE folded = ?", folded(name))) is None:
        raise NotFoundError(f"there is no user {name!r}; `exdate users` lists them")
    return User.of(row)


def _role(text: str) -> Role:
    if text not in ROLES:
        raise ExdateError(f"a role is one of {', '.join(ROLES)}, not {text!r}")
    return text


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise ExdateError(f"a password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return HASHER.hash(password.encode(errors="replace"))


def _new_key() -> str:
    return KEY_PREFIX + secrets.token_urlsafe(32)


def add_user(store: Store, name: str, role: str, password: str | None, who: str) -> str:
    """Return the user's key, which the desk cannot tell again. Without a password there is no sign-in by form."""
    name, key, hashed = " ".join(name.split()), _new_key(), None if password is None else _hashed(password)
    if not (name.isprintable() and 0 < len(name) <= LONGEST_NAME) or folded(name) == "exdate":
        raise ExdateError(f"a name has 1 to {LONGEST_NAME} printable characters, and is not exdate")
    with store.transaction():
        if _role(role) != "admin" and not has_accounts(store):
            raise ExdateError("the first user must be an admin, who then adds the others")
        if store.one("SELECT 1 FROM users WHERE folded = ?", folded(name)):
            raise ExdateError(f"there is a user {name!r} already")
        store.run("INSERT INTO users VALUES (?, ?, ?, ?, ?, 0)", folded(name), name, role, hashed, secret_hash(key))
        store.record(None, who, "user added", name, None, role)
    return key


def _update(store: Store, user: User, column: str, value: object) -> None:
    store.run(f"UPDATE users SET {column} = ? WHERE folded = ?", value, folded(user.name))
    if not store.one("SELECT 1 FROM users WHERE role = 'admin' AND NOT disabled"):
        raise ExdateError(f"{user.name} is the last admin; make another first")


def set_role(store: Store, name: str, role: str, who: str) -> None:
    with store.transaction():
        user = _named(store, name)
        _update(store, user, "role", _role(role))
        store.record(None, who, "role", user.name, user.role, role)


def set_disabled(store: Store, name: str, disabled: bool, who: str) -> None:
    with store.transaction():
        user = _named(store, name)
        _update(store, user, "disabled", disabled)
        store.run("DELETE FROM sign_ins WHERE folded = ? AND ?", folded(name), disabled)
        store.record(None, who, "user disabled" if disabled else "user enabled", user.name)


def set_password(store: Store, name: str, password: str, who: str) -> None:
    """It ends the user's sign-ins."""
    hashed = _hashed(password)
    with store.transaction():
        user = _named(store, name)
        _update(store, user, "password_hash", hashed)
        store.run("DELETE FROM sign_ins WHERE folded = ?", folded(name))
        store.run("DELETE FROM guesses WHERE name_hash = ?", secret_hash(folded(name)))
        store.record(None, who, "password set", user.name)


def renew_key(store: Store, name: str, who: str) -> str:
    """The former key stops working."""
    with store.transaction():
        user, key = _named(store, name), _new_key()
        _update(store, user, "key_hash", secret_hash(key))
        store.record(None, who, "key renewed", user.name)
    return key


def end_sign_ins(store: Store, name: str, who: str) -> None:
    with store.transaction():
        user = _named(store, name)
        store.run("DELETE FROM sign_ins WHERE folded = ?", folded(name))
        store.record(None, who, "signed out everywhere", user.name)
