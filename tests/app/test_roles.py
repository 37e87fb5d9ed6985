"""Every route, of the page and of the API, with every role and with none."""

import re
import sqlite3
from contextlib import closing

import pytest
from argon2 import PasswordHasher
from exdate.app.team import signing_in, users
from exdate.app.web.guard import SESSION_COOKIE, session_of
from exdate.app.web.identity import SIGN_IN_COOKIE
from exdate.app.web.site import create_site
from samples import BRENNHOLT
from starlette.routing import Route
from visiting import Visitor

TOKEN, PASSWORD = "a-long-enough-test-token", "correct horse"
EXPECTED = {
    "anyone": "GET /login; POST /login",
    "viewer": """GET / /changes /queue /learned /calendar /files /account /actions/{action}
        /actions/{action}/report.{form}
        /actions/{action}/letters.zip /actions/{action}/letter.{form} /approvals/{approval}.{form}
        /notices/{notice}/original /notices/{notice}/pages/{page}.png /export/{what}.{form}
        /api/v1/openapi.json /api/v1/me /api/v1/actions /api/v1/actions/{action} /api/v1/actions/{action}/history
        /api/v1/actions/{action}/report /api/v1/actions/{action}/letter /api/v1/actions/{action}/letters
        /api/v1/changes /api/v1/impact;
        POST /user /logout /account/password /account/key /account/signout""",
    "analyst": """GET /enter /notices/{notice}/selection /export/seev.{form};
        POST /upload /enter /notices/{notice}/enter /files/dismiss /files/restore /learned/undo /positions /reconcile
        /breaks/settle /prices /columns /actions/{action}/set /actions/{action}/save /actions/{action}/add
        /actions/{action}/series /actions/{action}/link /actions/{action}/assign /actions/{action}/answer
        /actions/{action}/dismiss /actions/{action}/restore /actions/{action}/withdraw /actions/{action}/fill
        /api/v1/notices /api/v1/actions/{action}/set /api/v1/actions/{action}/assign
        /api/v1/actions/{action}/findings/{finding}/answer /api/v1/actions/{action}/findings/{finding}/dismiss
        /api/v1/actions/{action}/findings/{finding}/restore""",
    "approver": """POST /approve /actions/{action}/decide /proposals/{proposal} /api/v1/actions/{action}/approve
        /api/v1/actions/{action}/reject /api/v1/actions/{action}/reopen""",
    "admin": """GET /users;
        POST /users/add /users/role /users/password /users/key /users/signout /users/disable /users/enable""",
}
NEEDS = {
    (part.split()[0], path): role
    for role, text in EXPECTED.items()
    for part in text.split(";")
    for path in part.split()[1:]
}
RANKS = ("anyone", "viewer", "analyst", "approver", "admin")
UNKNOWN_TO_THE_API = "/api/{rest:path}"
ADMITTED = (200, 201, 400, 404, 415, 422)
FORM = {"field": "cum_price", "value": "50.90", "decision": "approved", "comment": "x", "why": "x", "name": "other"}
FORM |= {"role": "analyst", "password": PASSWORD, "assignee": "admin", "company": "X", "title": "x"}


@pytest.fixture
def site(store, take, workers, monkeypatch):
    monkeypatch.setattr(users, "HASHER", PasswordHasher(1, 8, 1))
    take(BRENNHOLT)
    for role in reversed(users.ROLES):
        users.add_user(store, role, role, PASSWORD, "setup")
    users.add_user(store, "other", "viewer", None, "setup")
    return create_site(store.folder, workers, workers, token=TOKEN)


def contents(store):
    with closing(sqlite3.connect(store.folder / "desk.sqlite")) as database:
        return list(database.iterdump()), sorted(path for path in store.folder.glob("*/**/*"))


def ask(visitor, store, method, path, secret):
    address = re.sub(r"{\w+}", "1", path.replace("{what}", "events").replace("seev.{form}", "seev.zip"))
    address = re.sub(r"\.1$", ".json", address)
    revision = store.column("SELECT revision FROM actions WHERE id = 1")[0]
    if method == "GET":
        return visitor.get(address)
    if path.startswith("/api/"):
        return visitor.post(address, json={"revision": revision})
    form = FORM | {"secret": secret, "revision": revision, "action": f"1:{revision}"}
    return visitor.post(address, data=form, headers={"accept": "application/json"})


def secret_of(visitor, path):
    return re.search(r'name="secret" value="(.*?)"', visitor.get(path).text)[1]


def test_every_route_is_known_here(site):
    routes = [route for route in site.routes if isinstance(route, Route) and route.path != UNKNOWN_TO_THE_API]
    assert {(method, route.path) for route in routes for method in route.methods - {"HEAD"}} == NEEDS.keys()
    assert [route.path for route in site.routes if not isinstance(route, Route)] == ["/static"]


@pytest.mark.parametrize("means", ["nothing", "token", "wrong key", "disabled"])
def test_without_an_identity_every_route_refuses_and_nothing_changes(site, store, means):
    visitor = Visitor(site)
    secret = secret_of(visitor, "/login")
    if means == "token":
        visitor.headers["authorization"] = f"Bearer {TOKEN}"
        visitor.cookies.update({SESSION_COOKIE: session_of(TOKEN), "exdate_user": "admin"})
    elif means == "wrong key":
        visitor.headers["authorization"] = "Bearer exd_wrong"
    elif means == "disabled":
        visitor.headers["authorization"] = f"Bearer {users.renew_key(store, 'approver', 'setup')}"
        users.set_disabled(store, "approver", True, "setup")
    before = contents(store)
    for (method, path), role in NEEDS.items():
        if role != "anyone":
            assert ask(visitor, store, method, path, secret).status_code == 401, (method, path)
    assert contents(store) == before


@pytest.mark.parametrize("means", ["key", "cookie"])
@pytest.mark.parametrize("role", users.ROLES)
def test_each_role_reaches_its_routes_and_no_others(site, store, role, means, monkeypatch):
    monkeypatch.setattr(signing_in, "HASHER", users.HASHER)
    visitor, secret = Visitor(site), ""
    for (method, path), needed in NEEDS.items():
        if (method, path) == ("POST", "/login"):
            continue
        if means == "key":  # Anew each time, since some routes end a key or a sign-in.
            visitor.headers["authorization"] = f"Bearer {users.renew_key(store, role, 'setup')}"
        else:
            visitor.cookies.set(SIGN_IN_COOKIE, signing_in.sign_in(store, role, PASSWORD, "test"))
            secret = secret or secret_of(visitor, "/account")
        no_key = means == "cookie" and path.startswith("/api/")
        if no_key or RANKS.index(role) < RANKS.index(needed) or path == "/user":
            before = contents(store)
            assert ask(visitor, store, method, path, secret).status_code == (401 if no_key else 403), (method, path)
            assert contents(store) == before, (method, path)
        else:
            assert ask(visitor, store, method, path, secret).status_code in ADMITTED, (method, path)
    assert set(store.column("SELECT who FROM history WHERE what IN ('set', 'approved', 'assigned')")) == (
        set() if role == "viewer" else {role}
    )


def test_without_accounts_the_token_and_localhost_rules_hold_for_every_route(store, take, workers):
    take(BRENNHOLT)
    shared, local = (create_site(store.folder, workers, workers, token=token) for token in (TOKEN, None))
    before = contents(store)
    for (method, path), role in NEEDS.items():
        assert ask(Visitor(local, "http://desk.example"), store, method, path, "").status_code == 403, path
        assert role == "anyone" or ask(Visitor(shared), store, method, path, "").status_code == 401, path
    assert contents(store) == before
    assert Visitor(local).get("/api/v1/actions").status_code == 200
    assert Visitor(shared).get("/api/v1/actions", headers={"authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert Visitor(local).submit("/users/add", name="me", role="admin").status_code == 404
    assert not users.has_accounts(store)
