"""The routes of the review page."""

import secrets
from datetime import date
from pathlib import Path

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from ..pool import Workers
from . import action, checking, downloads, learned, lists, queue, settling, tables, today
from .guard import Guard
from .visit import Site, endpoint, failure

GET = {
    "/": today.show,
    "/queue": queue.show,
    "/learned": learned.show,
    "/calendar": lists.calendar,
    "/files": lists.files,
    "/enter": lists.entry_form,
    "/login": lists.login_form,
    "/actions/{action}": action.show,
    "/actions/{action}/report.{form}": downloads.report,
    "/approvals/{approval}.{form}": downloads.approved,
    "/notices/{notice}/original": downloads.original,
    "/notices/{notice}/pages/{page}.png": downloads.page_image,
    "/export/{what}.{form}": downloads.export,
    **downloads.GET,
    **settling.GET,
}
POST = {
    "/upload": lists.upload,
    "/approve": queue.approve,
    "/files/dismiss": lists.dismiss,
    "/files/restore": lists.restore,
    "/learned/undo": learned.undo,
    "/positions": today.upload_book,
    "/reconcile": checking.upload_check,
    "/breaks/settle": checking.settle,
    "/prices": tables.upload_prices,
    "/columns": tables.map_column,
    "/enter": lists.enter,
    "/login": lists.login,
    "/user": lists.set_user,
    "/actions/{action}/set": action.set_fields,
    "/actions/{action}/save": action.save_all,
    "/actions/{action}/add": action.add_row,
    "/actions/{action}/series": tables.attach_series,
    "/actions/{action}/decide": action.decide,
    "/actions/{action}/link": action.change_link,
    **settling.POST,
}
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
) -> Starlette:
    """`as_of` is the day that Today, the queue and the calendar take for today."""
    site = Site(desk, readers, painters, secrets.token_urlsafe(24), token, watched, as_of)
    routes = [
        Route(path, endpoint(site, handler), methods=[method])
        for method, table in (("GET", GET), ("POST", POST))
        for path, handler in table.items()
    ]
    return Starlette(
        routes=[*routes, Mount("/static", _Static(directory=Path(__file__).parent / "static"))],
        middleware=[Middleware(Guard, token=token)],
        exception_handlers={404: lambda request, _: failure(site, request, 404, "There is no such page.")},  # pyright: ignore[reportArgumentType]
    )
