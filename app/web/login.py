"""Signing in and out: by password where the desk has accounts, and otherwise by its token and a stated name."""

import re
from urllib.parse import quote

from starlette.responses import RedirectResponse, Response

from ...model import ExdateError
from ..desk.store import DeniedError
from ..team import signing_in
from .guard import SESSION_COOKIE, matches, session_of
from .identity import SIGN_IN_COOKIE, peer_of
from .visit import USER_COOKIE, Visit

OWN_PAGE = re.compile(r"/(?!/|login)[!-\[\]-~]*")
"""Browsers take a backslash for a slash and drop tabs, so neither may stand in it."""


def _asked_for(visit: Visit) -> str:
    return visit.text("next") if OWN_PAGE.fullmatch(visit.text("next")) else "/"


def form(visit: Visit) -> Response:
    if visit.identity.account or not (visit.identity.team or visit.site.token):
        return RedirectResponse(_asked_for(visit), 303)
    return visit.page("login.html", next=_asked_for(visit))


def _is_behind_tls(visit: Visit) -> bool:
    """Whoever forges these headers only makes their own cookie stricter."""
    headers = visit.request.headers
    signs = (visit.request.scope["scheme"], headers.get("x-forwarded-proto", ""), headers.get("origin", ""))
    return any(sign.lower().startswith("https") for sign in signs)


def signed_in_as(visit: Visit, name: str, password: str, location: str, message: str = "") -> Response:
    """The cookie is Lax, so that a link in a mail opens the action. Guard refuses what other sites post."""
    secret = signing_in.sign_in(visit.store, name, password, peer_of(visit.request))
    signing_in.sign_out(visit.store, visit.request.cookies.get(SIGN_IN_COOKIE, ""))
    response, seconds = visit.done(location, message), int(signing_in.LIFETIME.total_seconds())
    response.set_cookie(SIGN_IN_COOKIE, secret, seconds, secure=_is_behind_tls(visit), httponly=True, samesite="lax")
    return response


def sign_in(visit: Visit) -> Response:
    if visit.identity.team:
        return signed_in_as(visit, visit.text("user"), visit.password("password"), _asked_for(visit))
    token = visit.site.token
    if not token or not matches(visit.text("token"), token):
        raise ExdateError("That is not this desk's token.")
    response = state_name(visit)
    response.set_cookie(SESSION_COOKIE, session_of(token), httponly=True, samesite="strict")
    return response


def sign_out(visit: Visit) -> Response:
    signing_in.sign_out(visit.store, visit.request.cookies.get(SIGN_IN_COOKIE, ""))
    response = visit.done("/login", "You are signed out.")
    response.delete_cookie(SIGN_IN_COOKIE)
    return response


def state_name(visit: Visit) -> Response:
    if visit.identity.team:
        raise DeniedError(f"This desk has accounts, so the history names you {visit.user}.")
    response = visit.done("/", "Your name is saved.")
    name = quote(visit.text("user")[:80])
    response.set_cookie(USER_COOKIE, name, max_age=400 * 86400, httponly=True, samesite="strict")
    return response
