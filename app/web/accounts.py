"""One's own account, and the admins' page of all users."""

from starlette.responses import Response

from ...model import ExdateError
from ..desk.reviewing import four_eyes
from ..desk.store import NotFoundError
from ..team import signing_in, users
from .identity import peer_of
from .login import signed_in_as
from .visit import Visit

ENTRIES = (
    "user added",
    "role",
    "user disabled",
    "user enabled",
    "password set",
    "key renewed",
    "signed out everywhere",
)
LATEST = 50


def _own(visit: Visit) -> users.User:
    """The first admin is made on the command line, or any visitor could lock the others out."""
    if visit.identity.account is None:
        raise NotFoundError("This desk has no accounts. `exdate users add NAME --role admin` makes the first.")
    return visit.identity.account


def _with_key(visit: Visit, location: str, name: str, key: str) -> Response:
    return visit.done(location, notes=[f"The key of {name} is shown only now. Copy it to a safe place:", key])


def _check_password(visit: Visit) -> None:
    """A screen that was left open must not be enough to take the account over."""
    try:
        signing_in.check_password(visit.store, visit.user, visit.password("current"), peer_of(visit.request))
    except users.UnknownUserError as error:
        raise ExdateError("That is not your present password.") from error


def show_own(visit: Visit) -> Response:
    own = _own(visit)
    return visit.page("account.html", own=own, sign_ins=signing_in.sign_in_counts(visit.store).get(own.name, 0))


def set_own_password(visit: Visit) -> Response:
    own, password = _own(visit), visit.password("password")
    if password != visit.password("again"):
        raise ExdateError("The two new passwords differ.")
    _check_password(visit)
    users.set_password(visit.store, own.name, password, own.name)
    return signed_in_as(visit, own.name, password, "/account", "Your password is set, and your other sign-ins ended.")


def renew_own_key(visit: Visit) -> Response:
    own = _own(visit)
    if visit.identity.by == "password":
        _check_password(visit)
    return _with_key(visit, "/account", own.name, users.renew_key(visit.store, own.name, own.name))


def end_own_sign_ins(visit: Visit) -> Response:
    users.end_sign_ins(visit.store, _own(visit).name, visit.user)
    return visit.done("/login", "You are signed out everywhere.")


def show_all(visit: Visit) -> Response:
    _own(visit)
    latest = f"SELECT * FROM history WHERE action IS NULL AND what IN {ENTRIES} ORDER BY id DESC LIMIT {LATEST}"
    return visit.page(
        "users.html",
        users=users.users(visit.store),
        roles=users.ROLES,
        sign_ins=signing_in.sign_in_counts(visit.store),
        four_eyes=four_eyes.is_on(visit.store),
        history=visit.store.all(latest),
    )


def add(visit: Visit) -> Response:
    name, password = visit.text("name"), visit.password("password") or None
    key = users.add_user(visit.store, name, visit.text("role"), password, _own(visit).name)
    return _with_key(visit, "/users", name, key)


def set_role(visit: Visit) -> Response:
    name, role = visit.text("name"), visit.text("role")
    users.set_role(visit.store, name, role, _own(visit).name)
    return visit.done("/" if name == visit.user else "/users", f"{name} has the role {role}.")


def set_password(visit: Visit) -> Response:
    users.set_password(visit.store, visit.text("name"), visit.password("password"), _own(visit).name)
    return visit.done("/users", f"The password of {visit.text('name')} is set.")


def renew_key(visit: Visit) -> Response:
    name = visit.text("name")
    return _with_key(visit, "/users", name, users.renew_key(visit.store, name, _own(visit).name))


def end_sign_ins(visit: Visit) -> Response:
    users.end_sign_ins(visit.store, visit.text("name"), _own(visit).name)
    return visit.done("/users", f"{visit.text('name')} is signed out everywhere.")


def disable(visit: Visit) -> Response:
    users.set_disabled(visit.store, visit.text("name"), True, _own(visit).name)
    return visit.done("/users", f"{visit.text('name')} is disabled.")


def enable(visit: Visit) -> Response:
    users.set_disabled(visit.store, visit.text("name"), False, _own(visit).name)
    return visit.done("/users", f"{visit.text('name')} is enabled.")
