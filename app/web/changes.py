"""A mark that moves when the desk changes. An open list asks for it often, and fetches itself anew only then."""

from pathlib import Path

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from ...model import ExdateError
from ..desk.store import DeniedError, Store
from .identity import SingleSignOn, identify

NEWEST = "SELECT (SELECT max(id) FROM notices), (SELECT max(id) FROM history), (SELECT max(id) FROM books)"


def route(desk: Path, sso: SingleSignOn | None) -> Route:
    def answer(request: Request) -> Response:
        try:
            with Store(desk) as store:
                if not identify(store, request, sso).may("viewer"):
                    return Response(status_code=401, headers={"www-authenticate": "Bearer"})
                return PlainTextResponse(".".join(str(newest or 0) for newest in store.all(NEWEST)[0]))
        except ExdateError as error:
            return Response(status_code=403 if isinstance(error, DeniedError) else 503)

    return Route("/changes", answer)
