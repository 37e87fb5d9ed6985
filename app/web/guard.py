"""Who may reach the desk: only its own pages and, until it has accounts, only this machine or the token's holders."""

import hashlib
import hmac
import ipaddress
from pathlib import Path
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...ingest import limits
from .identity import is_for_team

BODY_BYTES = limits.FILE_BYTES + limits.MB
LOGIN_BYTES = 8192
API = "/api/"
SESSION_COOKIE = "exdate_session"
HEADERS = {
    "content-security-policy": (
        "default-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'none'; object-src 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def session_of(token: str) -> str:
    return hmac.new(token.encode(), b"exdate session", hashlib.sha256).hexdigest()


def matches(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())


class Guard:
    def __init__(self, app: ASGIApp, desk: Path, token: str | None) -> None:
        self.app, self.desk, self.token = app, desk, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = await self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, send_with_headers)

    async def _refusal(self, request: Request) -> Response | None:
        """With accounts, each route asks who is there, and neither the token nor the host's name counts."""
        host = request.headers.get("host", "")
        try:
            name, origin = urlsplit(f"//{host}").hostname, urlsplit(request.headers.get("origin", f"//{host}")).netloc
        except ValueError:
            return _refuse(request, 400, "Malformed Host or Origin.")
        if refusal := _from_elsewhere(request, origin != host) or _too_long(request):
            return refusal
        refusal = self._without_token(request) if self.token else _not_local(request, name, host)
        return None if refusal and await run_in_threadpool(is_for_team, self.desk) else refusal

    def _without_token(self, request: Request) -> Response | None:
        path, token = request.scope["path"], self.token or ""
        known = matches(request.cookies.get(SESSION_COOKIE, ""), session_of(token))
        given = matches(request.headers.get("authorization", ""), f"Bearer {token}")
        if known or given or path == "/login" or path.startswith("/static/"):
            return None
        if is_browsing(request) and not path.startswith(API):
            return RedirectResponse("/login", 303)
        return _refuse(request, 401, "This desk needs its token.")


def _writes(request: Request) -> bool:
    return request.method not in ("GET", "HEAD")


def is_browsing(request: Request) -> bool:
    return not _writes(request) and "text/html" in request.headers.get("accept", "")


def _refuse(request: Request, status: int, message: str) -> Response:
    if request.scope["path"].startswith(API):
        return JSONResponse({"error": message}, status)
    return PlainTextResponse(message, status)


def _not_local(request: Request, name: str | None, host: str) -> Response | None:
    """A foreign name is a web page that has pointed its own domain at this machine."""
    if is_loopback(name) and "@" not in host:
        return None
    return _refuse(request, 403, "This desk answers only to localhost.")


def is_from_another_site(request: Request) -> bool:
    return request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")


def _from_elsewhere(request: Request, foreign_origin: bool) -> Response | None:
    embedded = request.headers.get("sec-fetch-mode", "navigate") != "navigate"
    if foreign_origin or (is_from_another_site(request) and (_writes(request) or embedded)):
        return _refuse(request, 403, "Requests from other sites are refused.")
    return None


def _too_long(request: Request) -> Response | None:
    # A request with neither header has no body.
    length = request.headers.get("content-length", "" if "transfer-encoding" in request.headers else "0")
    most = LOGIN_BYTES if request.scope["path"] == "/login" else BODY_BYTES
    if _writes(request) and not (length.isdecimal() and int(length) <= most):
        megabytes = limits.FILE_BYTES // limits.MB
        return _refuse(request, 413, f"An upload must state its length, and is limited to {megabytes} MB.")
    return None
