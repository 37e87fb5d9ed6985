"""Put the pages, the API and the static files together."""

import secrets
from datetime import date
from pathlib import Path

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from ..reader.pool import Workers
from . import api
from .admitting import endpoint, not_found
from .guard import Guard
from .identity import SingleSignOn
from .routes import PAGES
from .visit import Site

MEDIA_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}


class _Static(StaticFiles):
    """Python takes media types from the Windows registry, where a script is often text/plain and so would not run."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        if media_type := MEDIA_TYPES.get(Path(path).suffix):
            response.headers["content-type"] = media_type
        return response


def create_site(
    desk: Path,
    readers: Workers,
    painters: Workers,
    *,
    token: str | None = None,
    watched: Path | None = None,
    as_of: date | None = None,
    sso: SingleSignOn | None = None,
) -> Starlette:
    """`as_of` is the day that Today, the queue and the calendar take for today."""
    site = Site(desk, readers, painters, secrets.token_urlsafe(24), token, watched, as_of, sso)
    pages = [Route(page.path, endpoint(site, page.role, page.handler), methods=[page.method]) for page in PAGES]
    return Starlette(
        routes=[*pages, *api.routes(site), Mount("/static", _Static(directory=Path(__file__).parent / "static"))],
        middleware=[Middleware(Guard, desk=desk, token=token)],
        exception_handlers={404: lambda request, _: not_found(site, request)},  # pyright: ignore[reportArgumentType]
    )
