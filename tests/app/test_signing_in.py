"""Signing in to the page, by password and through a proxy, and the pages for accounts."""

from datetime import timedelta

import pytest
from exdate.app.desk.store import now
from exdate.app.team import signing_in, users
from exdate.app.web.identity import SIGN_IN_COOKIE, SingleSignOn
from exdate.app.web.server import serve
from exdate.app.web.site import create_site
from exdate.model import ExdateError
from samples import BRENNHOLT
from visiting import Visitor, words

PASSWORD = " correct horse "
BROWSER = {"accept": "text/html"}


@pytest.fixture
def site(store, workers):
    users.add_user(store, "Zoë", "admin", PASSWORD, "setup")
    return create_site(store.folder, workers, workers, sso=SingleSignOn.of("X-Remote-User", ["10.0.4.0/28"]))


def sign_in(visitor, name="zoë", password=PASSWORD, **form):
    secret = visitor.tree("/login").xpath("//input[@name='secret']/@value")[0]
    form |= {"secret": secret, "user": name, "password": password}
    return visitor.post("/login", data=form, follow_redirects=False)


@pytest.fixture
def admin(site):
    visitor = Visitor(site, "http://desk.example")
    sign_in(visitor)
    return visitor


def test_the_first_account_closes_a_desk_that_is_being_served(store, workers):
    visitor = Visitor(create_site(store.folder, workers, workers))
    assert visitor.get("/").status_code == 200
    users.add_user(store, "Zoë", "admin", None, "setup")
    assert visitor.get("/").status_code == 401


def test_a_sign_in_leads_back_to_the_page_that_was_asked_for(site):
    visitor = Visitor(site)
    form = visitor.get("/queue?q=a%26b", headers=BROWSER)
    assert form.url.path == "/login"
    asked = visitor.tree(str(form.url)).xpath("//input[@name='next']/@value")[0]
    assert sign_in(visitor, next=asked).headers["location"] == "/queue?q=a%26b"


@pytest.mark.parametrize("target", ["//else.example", "https://else.example", "/\\else.example", "/\t/else.example"])
def test_but_never_to_another_site(admin, target):
    assert admin.get("/login", params={"next": target}, follow_redirects=False).headers["location"] == "/"


@pytest.mark.parametrize(("headers", "secure"), [({}, False), ({"x-forwarded-proto": "https"}, True)])
def test_the_cookie_is_hidden_from_scripts_and_secure_behind_tls(site, headers, secure):
    cookie = sign_in(Visitor(site, headers=headers)).headers["set-cookie"]
    assert all(part in cookie for part in ("HttpOnly", "SameSite=lax", "Max-Age=43200"))
    assert ("; Secure" in cookie) == secure


def test_a_sign_in_ends_by_time_and_by_signing_out(site, admin, monkeypatch):
    copy = Visitor(site, cookies={SIGN_IN_COOKIE: admin.cookies[SIGN_IN_COOKIE]})
    with monkeypatch.context() as later:
        later.setattr(signing_in, "now", lambda: now() + timedelta(hours=12))
        assert copy.get("/").status_code == 401
    assert copy.get("/").status_code == 200
    admin.submit("/logout")
    assert copy.get("/").status_code == 401


def test_guessing_is_slowed(site, monkeypatch):
    visitor, moment = Visitor(site), now()
    monkeypatch.setattr(signing_in, "now", lambda: moment)
    assert [sign_in(visitor, password="wrong").status_code for _ in range(5)] == [401] * 5
    refused = sign_in(visitor)
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "15")


def test_the_history_names_the_real_user_and_the_public_secret_signs_no_form(site, admin, store, take):
    action = take(BRENNHOLT)
    form = {"field": "cum_price", "value": "50.90", "revision": store.column("SELECT revision FROM actions")[0]}
    public = Visitor(site).tree("/login").xpath("//input[@name='secret']/@value")[0]
    assert admin.submit(f"/actions/{action}/set", secret=public, **form).status_code == 403
    admin.cookies.set("exdate_user", "Head")
    assert admin.submit(f"/actions/{action}/set", user="Head", **form).status_code == 200
    assert store.column("SELECT who FROM history WHERE what = 'set'") == ["Zoë"]


def test_a_link_from_another_site_opens_a_page_but_records_no_messages(admin):
    statuses = [admin.get(path, headers={"sec-fetch-site": "cross-site"}) for path in ("/queue", "/export/seev.zip")]
    assert [response.status_code for response in statuses] == [200, 403]


@pytest.mark.parametrize(
    ("peer", "names", "status"),
    [
        ("10.0.4.3", ["zoë"], 200),
        ("::ffff:10.0.4.3", ["Zoë"], 200),
        ("10.0.4.16", ["Zoë"], 401),
        ("10.0.4.3", [""], 401),
        ("10.0.4.3", ["Zoë", "Zoë"], 403),
        ("10.0.4.3", ["stranger"], 403),
        ("10.0.4.3", ["gone"], 403),
    ],
)
def test_only_the_proxy_may_name_a_user(site, store, peer, names, status):
    users.add_user(store, "gone", "viewer", None, "setup")
    users.set_disabled(store, "gone", True, "setup")
    headers = [(b"x-forwarded-for", b"10.0.4.3"), *((b"x-remote-user", name.encode()) for name in names)]
    assert Visitor(site, client=(peer, 4000)).get("/", headers=headers).status_code == status


@pytest.mark.parametrize(
    ("header", "proxies"), [("X-User", []), (None, ["::1"]), ("X User", ["::1"]), ("X", ["proxy"]), ("X", ["::/0"])]
)
def test_single_sign_on_needs_a_header_and_a_proxy(header, proxies):
    with pytest.raises(ExdateError, match="--sso-"):
        SingleSignOn.of(header, proxies)


def test_single_sign_on_needs_accounts(store):
    with pytest.raises(ExdateError, match="has none"):
        serve(store.folder, None, [], "127.0.0.1", 0, None, 1, print, browser=False, sso=SingleSignOn.of("X", ["::1"]))


def test_an_admin_adds_changes_and_disables_a_user(site, admin):
    key = admin.submit("/users/add", name="<b>Ben", role="viewer").json()["notes"][1]
    ben = Visitor(site, headers={"authorization": f"Bearer {key}"})
    assert key not in admin.get("/users").text
    admin.submit("/users/role", name="<b>Ben", role="analyst")
    assert words(ben.tree("/").get_element_by_id("account")) == "<b>Ben (analyst)"
    admin.submit("/users/disable", name="<b>Ben")
    assert ben.get("/").status_code == 401
    assert "last admin" in admin.submit("/users/disable", name="Zoë").json()["error"]


def test_ones_own_password_and_key_need_the_present_password(site, admin):
    other, new = Visitor(site), {"password": "another horse", "again": "another horse"}
    sign_in(other)
    assert admin.submit("/account/key", current="wrong").status_code == 422
    assert admin.submit("/account/password", current="wrong", **new).status_code == 422
    assert admin.submit("/account/password", current=PASSWORD, **new).status_code == 200
    assert (admin.get("/").status_code, other.get("/").status_code) == (200, 401)
    assert admin.submit("/account/key", current="another horse").json()["notes"][1].startswith("exd_")


def test_with_accounts_another_address_needs_no_token(site, store, monkeypatch):
    def occupied(*_, **__):
        raise OSError(98, "in use")

    monkeypatch.setattr("socket.create_server", occupied)
    with pytest.raises(ExdateError, match="cannot listen on"):
        serve(store.folder, None, [], "0.0.0.0", 0, None, 1, print, browser=False)
