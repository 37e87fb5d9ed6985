"""Who may reach the desk: only this machine or the holders of the token, and only from the desk's own pages."""

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...ingest import limits

BODY_BYTES = limits.FILE_BYTES + limits.MB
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
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app, self.token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        headers, path = request.headers, request.scope["path"]
        host = headers.get("host", "")
        try:
            name, origin = urlsplit(f"//{host}").hostname, urlsplit(headers.get("origin", f"//{host}")).netloc
        except ValueError:
            return PlainTextResponse("Malformed Host or Origin.", 400)
        # Without a token, a foreign name is a web page that has pointed its own domain at this machine.
        if not self.token and (not is_loopback(name) or "@" in host):
            return PlainTextResponse("This desk answers only to localhost.", 403)
        writes = request.method not in ("GET", "HEAD")
        site = headers.get("sec-fetch-site", "none")
        embedded = headers.get("sec-fetch-mode", "navigate") != "navigate"
        if origin != host or (site not in ("same-origin", "none") and (writes or embedded)):
            return PlainTextResponse("Requests from other sites are refused.", 403)
        length = headers.get("content-length", "")
        if writes and not (length.isdecimal() and int(length) <= (BODY_BYTES if path != "/login" else 4096)):
            return PlainTextResponse(
                f"An upload must state its length, and is limited to {limits.FILE_BYTES // limits.MB} MB.", 413
            )
        if self.token and path != "/login" and not path.startswith("/static/"):
            known = matches(request.cookies.get(SESSION_COOKIE, ""), session_of(self.token))
            if not (known or matches(headers.get("authorization", ""), f"Bearer {self.token}")):
                browsing = not writes and "text/html" in headers.get("accept", "")
                return (
                    RedirectResponse("/login", 303)
                    if browsing
                    else PlainTextResponse("This desk needs its token.", 401)
                )
        return None
