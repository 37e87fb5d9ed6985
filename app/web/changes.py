"""A mark that moves when the desk changes. An open list asks for it often, and fetches itself anew only then."""

from starlette.responses import PlainTextResponse, Response

from .visit import Visit

NEWEST = "SELECT (SELECT max(id) FROM notices), (SELECT max(id) FROM history), (SELECT max(id) FROM books)"


def mark(visit: Visit) -> Response:
    return PlainTextResponse(".".join(str(newest or 0) for newest in visit.store.all(NEWEST)[0]))
